"""Rows to roles: the header, the specimens' rows, and what each column holds."""
