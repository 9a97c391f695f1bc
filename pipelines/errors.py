"""The fault that a user can mend."""


class InputError(Exception):
    """The review file, a command's arguments or the data are at fault.

    The message names the place and the remedy. A command prints it without a traceback and exits 2, and a
    flow never retries it.
    """
