"""Each module draws the Matplotlib figures of one topic from stored results."""
