"""This private package holds geometries, size scaling and crack growth, in mm, N and MPa."""
