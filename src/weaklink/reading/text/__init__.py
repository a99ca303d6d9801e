"""Bytes to rows of text: encodings, separators and workbooks."""
