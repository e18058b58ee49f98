"""What every output of a run is."""

from alphamon.stream import Item
from alphamon.terms.events import Event
from alphamon.terms.messages import Status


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
