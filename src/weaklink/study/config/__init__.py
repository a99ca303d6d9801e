"""This package defines the keys of a study's config file, and reads and checks it."""
