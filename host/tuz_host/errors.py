"""Errors that a user can mend. The command prints them as one message, without a traceback."""


class TuzError(Exception):
    """Something checked does not hold. The message names place, cause and remedy."""

    exit_status = 1


class InputError(TuzError):
    """A file, name or argument is wrong."""

    exit_status = 2
