"""The errors that reach a user. Each message is one line that names the cause and the cure."""


class AlphamonError(Exception):
    """A failure that is not the input's fault, such as a missing library. The command line exits with 1."""


class InputError(AlphamonError, ValueError):
    """A file, name, flag or value that cannot be used. The command line exits with 2."""
