"""Stored results as words, tables, figures and HTML. Private."""
