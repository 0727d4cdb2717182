"""The error that both front doors show as one line, with exit status 2."""


class UsageError(Exception):
    """Bad usage or bad input. The message names the cause and is complete without a traceback."""
