"""Geometry, size scaling and flaw size, in mm, N and MPa; and slow crack growth. Private."""
