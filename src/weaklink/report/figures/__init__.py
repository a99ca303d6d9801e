"""Figures, one a module. Each takes stored results and returns a Matplotlib figure."""
