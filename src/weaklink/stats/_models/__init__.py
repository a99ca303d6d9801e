"""Strength distributions, one family a module."""
