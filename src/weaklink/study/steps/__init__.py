"""One function for each rule, of the same name. It tabulates what other layers compute.

A function takes the rule's inputs, loaded by `stored.READERS`, and its settings. It returns the
content of the rule's output, or of each by its name.
"""
