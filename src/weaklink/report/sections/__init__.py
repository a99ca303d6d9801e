"""Each module selects and computes from stored results what the templates of one topic show."""
