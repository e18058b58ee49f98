"""Hands everything to each output, and keeps one that fails from harming the rest."""

import contextlib
from collections.abc import Iterable

from alphamon.outputs.output import Output
from alphamon.stream import Item, Notice
from alphamon.terms.events import Event
from alphamon.terms.messages import Status


class Fanout(Output):
    """The outputs of a run, as one that never raises."""

    def __init__(self) -> None:
        self._outputs: tuple[Output, ...] = ()
        self.broken: list[Output] = []
        self._news: list[Item] = []

    def add(self, outputs: Iterable[Output]) -> None:
        self._outputs += tuple(outputs)

    def send(self, events: list[Event]) -> None:
        for output in self._outputs:
            try:
                output.send(events)
            except Exception as error:
                self._leave_out(output, error)

    def show(self, status: Status) -> None:
        for output in self._outputs:
            try:
                output.show(status)
            except Exception as error:
                self._leave_out(output, error)

    def poll(self) -> list[Item]:
        for output in self._outputs:
            try:
                self._news += output.poll()
            except Exception as error:
                self._leave_out(output, error)
        news, self._news = self._news, []
        return news

    def close(self) -> None:
        outputs, self._outputs, self.broken = (*self._outputs, *self.broken), (), []
        for output in outputs:
            with contextlib.suppress(Exception):  # the run is over, and the others must still be closed
                output.close()

    def _leave_out(self, output: Output, error: Exception) -> None:
        """It is closed with the rest, because closing may wait."""
        self._outputs = tuple(other for other in self._outputs if other is not output)
        self.broken.append(output)
        cause = f"{type(error).__name__}: {error}"
        message = f"{output.title} has failed ({cause}). Monitoring goes on; restart to get it back."
        self._news.append(Notice(f"output_failed_{len(self.broken)}", message))
