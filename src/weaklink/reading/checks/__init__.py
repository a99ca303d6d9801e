"""This package warns of what was read, or passed over, although it looks out of place."""
