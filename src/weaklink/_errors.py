"""The errors that a user can cure. Anything else is a fault of the program."""


class InputError(ValueError):
    """A file, setting or argument is wrong; the message names the place and the cure."""


class NoEstimateError(ValueError):
    """The data are valid but cannot give the number asked for; the message says why."""
