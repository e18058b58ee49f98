"""What every output of a run is, and all of a run's outputs as one."""

import contextlib
from collections.abc import Callable

from alphamon.terms.events import Event
from alphamon.terms.messages import Status
from alphamon.terms.stream import Item, Notice


class Output:
    """Override what you need. All is called on the engine's thread, so none of it but `close` may wait.

    An output that raises is left out, under a notice; the run goes on.
    """

    title = "An output"
    """Names it in that notice."""

    def send(self, events: list[Event]) -> None:
        """Take the newest events, which must not be changed. The first is `start`, and the last `end`."""

    def show(self, status: Status) -> None:
        """Take the status: when it changes, and at least twice a second."""

    def poll(self) -> list[Item]:
        """What it has to tell the engine, such as a `Notice`. It is asked some tens of times a second."""
        return []

    def close(self) -> None:
        """Let go of what it holds."""


class Fanout(Output):
    """The outputs of a run, as one that never raises."""

    def __init__(self) -> None:
        self._outputs: tuple[Output, ...] = ()
        self.broken: list[Output] = []
        self._news: list[Item] = []

    def add(self, *outputs: Output) -> None:
        self._outputs += outputs

    def send(self, events: list[Event]) -> None:
        self._for_each(lambda output: output.send(events))

    def show(self, status: Status) -> None:
        self._for_each(lambda output: output.show(status))

    def poll(self) -> list[Item]:
        self._for_each(lambda output: self._news.extend(output.poll()))
        news, self._news = self._news, []
        return news

    def close(self) -> None:
        outputs, self._outputs, self.broken = (*self._outputs, *self.broken), (), []
        for output in outputs:
            with contextlib.suppress(Exception):  # the run is over, and the others must still be closed
                output.close()

    def _for_each(self, call: Callable[[Output], None]) -> None:
        for output in self._outputs:
            try:
                call(output)
            except Exception as error:
                self._leave_out(output, error)

    def _leave_out(self, output: Output, error: Exception) -> None:
        """It is closed with the rest, because closing may wait."""
        self._outputs = tuple(other for other in self._outputs if other is not output)
        self.broken.append(output)
        cause = f"{type(error).__name__}: {error}"
        message = f"{output.title} has failed ({cause}). Monitoring goes on; restart to get it back."
        self._news.append(Notice(f"output_failed_{len(self.broken)}", message))
