"""The exceptions that the package raises."""


class Error(Exception):
    """Base class of every error that packethalver raises."""

    __module__ = "ph"


class InvalidGame(Error, ValueError):
    """Bad input. The message names the entry, its value and the remedy."""

    __module__ = "ph"


class LimitExceeded(Error):
    """A limit on size or time was reached. The message says how to go on."""

    __module__ = "ph"


class InputWarning(UserWarning):
    """Part of the input was not read, or was read but is doubtful. The message names it, and what to do."""

    __module__ = "ph"
