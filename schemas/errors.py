"""Failures that are told to the user in one message, without a traceback."""


class UsageError(Exception):
    """The command or the settings are wrong. Exit status 2."""


class RunError(Exception):
    """The work could not be done; the previous publication stands. Exit status 1."""
