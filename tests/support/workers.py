"""Work for other processes, which must be able to import it."""

import os

from alphamon.errors import InputError


def double_or_fail(item):
    if item == "die":
        os._exit(3)
    if item == "refuse":
        raise InputError("no good")
    if item == "break":
        raise KeyError(item)
    return 2 * item, os.getpid()
