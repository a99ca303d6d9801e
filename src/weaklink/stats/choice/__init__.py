"""Evidence for and against each model."""
