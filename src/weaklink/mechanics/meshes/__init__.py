"""This package finds a meshed part's effective sizes, where its risk lies, and its faults."""
