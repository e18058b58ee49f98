"""A run's events on stdout, as JSON lines or as sentences, and its notices on stderr."""

import sys
from collections.abc import Callable

from alphamon.outputs import words
from alphamon.outputs.output import Output
from alphamon.outputs.writer import Writer
from alphamon.terms.events import (
    BaselineEvent,
    EndEvent,
    Event,
    NoticeEvent,
    StartEvent,
    WindowEvent,
    json_lines,
    to_json,
)
from alphamon.terms.stream import Item
from alphamon.text import printable

_STDERR_PATIENCE = 2.0


def _dropped(count: int) -> str:
    return f"{count} lines were dropped, because nothing read them in time."


class Terminal(Output):
    """Plain lines and a summary. The other views build on it."""

    title = "The terminal's view"

    def __init__(self, *, lossless: bool = False) -> None:
        self.out = Writer(sys.stdout, self._apology, lossless=lossless)
        self._err = Writer(sys.stderr, lambda count: f"alphamon: {_dropped(count)}\n".encode())
        self._told_of_error = self._training = False
        self._keeping = ""

    def say(self, message: str) -> None:
        """Tell the user something that is no result."""
        self._err.put_text(f"alphamon: {printable(message)}\n")

    def send(self, events: list[Event]) -> None:
        self._print(events)
        for event in events:
            if isinstance(event, NoticeEvent) and event.message:
                self._notice(event.message)

    def poll(self) -> list[Item]:
        if self.out.error and not self._told_of_error:
            self._told_of_error = True
            self.say(f"Nothing more can be written to stdout: {self.out.error.strerror}.")
        return []

    def finish(self, patience: Callable[[], float]) -> None:
        """Wait until all is written, or stdout has taken nothing for `patience()` seconds."""
        if not self.out.close(patience):
            self.say("Nothing reads stdout, so its last lines were not written.")
        if self.out.dropped:
            self.say(f"On stdout, {_dropped(self.out.dropped)}")
        self._err.close(lambda: _STDERR_PATIENCE)

    def _notice(self, message: str) -> None:
        self.say(message)

    def _line(self, event: Event) -> str | None:
        """The person's own values come each minute, and get a line only when their state changes."""
        if isinstance(event, BaselineEvent):
            if event.state == self._keeping:
                return None
            self._keeping = event.state
        return words.line(event)

    def _print(self, events: list[Event]) -> None:
        # In training a line a second about alpha would bury the blocks and their results.
        self._training = self._training or (isinstance(events[0], StartEvent) and bool(events[0].training))
        shown = (event for event in events if not (self._training and isinstance(event, WindowEvent)))
        lines = [line for event in shown if (line := self._line(event))]
        if isinstance(events[-1], EndEvent):
            lines += words.summary(events[-1])
        if lines:
            self.out.put_text("".join(f"{printable(line)}\n" for line in lines))

    def _apology(self, count: int) -> bytes:
        return f"{_dropped(count)}\n".encode()


class JsonLines(Terminal):
    """One event a line."""

    _t = 0.0

    def _print(self, events: list[Event]) -> None:
        self._t = events[-1].t
        self.out.put(json_lines(events))

    def _apology(self, count: int) -> bytes:
        return to_json(NoticeEvent(self._t, "stdout_dropped", _dropped(count), count)) + b"\n"
