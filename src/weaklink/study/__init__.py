"""Config, workflow steps, result files and provenance. Private."""
