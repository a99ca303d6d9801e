"""Parts of a report, one topic a module. Each takes stored results and returns HTML."""
