"""This private package turns stored results into words, tables, figures and HTML."""
