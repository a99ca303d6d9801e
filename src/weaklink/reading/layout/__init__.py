"""This package finds the header, the specimens' rows, and the role of each column."""
