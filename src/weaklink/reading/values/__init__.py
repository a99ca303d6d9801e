"""This package turns cells into specimens: numbers in one unit, limits, loads and times."""
