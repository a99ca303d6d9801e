"""The study's config file: its keys, and how it is read and checked."""
