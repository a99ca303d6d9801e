"""This package turns bytes into rows of text, whatever the encoding, separator or workbook."""
