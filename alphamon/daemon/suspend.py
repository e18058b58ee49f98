"""Notices that the computer slept, which no source can: the clock that they time by stands still too."""

import time

from alphamon.outputs.output import Output
from alphamon.stream import Item, Notice
from alphamon.text import clock

_LEAST_JUMP = 10.0


def _offset() -> float:
    return time.time() - time.monotonic()


class SuspendWatch(Output):
    """Compares the time of day with that clock."""

    title = "The watch for sleep"

    def __init__(self) -> None:
        self._offset = _offset()

    def poll(self) -> list[Item]:
        before, self._offset = self._offset, _offset()
        if (jump := self._offset - before) < _LEAST_JUMP:
            return []
        message = (
            f"The computer slept for {clock(jump)} until {time.strftime('%H:%M')} (or its clock was set), "
            "and nothing was monitored meanwhile. Turn sleep off in its power settings."
        )
        return [Notice("slept", message)]
