"""The error that users are meant to read."""


class GaitpipeError(Exception):
    """A problem the user can act on. Its message is one line: the cause and the way out."""


class UnavailableError(GaitpipeError):
    """This machine lacks a package or a file that a method needs. Another machine may have it."""
