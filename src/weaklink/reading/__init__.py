"""This private package turns a user's file into specimens, or into an error that says why not."""
