"""This package turns a solver's result file into a part, or into an error."""
