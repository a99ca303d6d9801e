"""The censored, truncated likelihood and its maximum, for many samples at once."""
