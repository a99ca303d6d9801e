"""One module a rule. Each `run` takes the rule's files and settings by keyword."""
