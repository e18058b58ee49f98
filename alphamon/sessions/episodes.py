"""What lasts for a while, put together from the events that begin and end it."""

from collections.abc import Iterable
from dataclasses import dataclass

from alphamon.terms.alarms import Priority
from alphamon.terms.events import AlarmEvent, BlockEndEvent, BlockEvent, Event


@dataclass
class Episode:
    """One alarm, from its raising. A time is None if that never happened."""

    name: str
    priority: Priority
    message: str
    raised: float
    cleared: float | None = None
    acknowledged: float | None = None

    def duration(self, end: float) -> float:
        """For how long its cause held, in a session that ended at `end`."""
        return max((end if self.cleared is None else self.cleared) - self.raised, 0.0)


def alarm_episodes(events: Iterable[Event]) -> list[Episode]:
    """The alarms in the order in which they were raised."""
    episodes: list[Episode] = []
    showing: dict[str, list[Episode]] = {}
    for event in (event for event in events if isinstance(event, AlarmEvent)):
        # An alarm raised again while it is latched has two episodes, and one acknowledgement ends both.
        own, t = showing.setdefault(event.name, []), event.t
        if event.state == "raised":
            own.append(Episode(event.name, event.priority, event.message, t))
            episodes.append(own[-1])
        elif event.state == "acknowledged":
            for episode in own:
                episode.acknowledged = t if episode.acknowledged is None else episode.acknowledged
            own[:] = [episode for episode in own if episode.cleared is None]
        elif own:
            own[-1].cleared = t
            if not event.latched:
                own.clear()
    return episodes


def block_spans(events: Iterable[Event], end: float) -> list[tuple[float, float, str]]:
    """The start, duration and name of each training block, pauses included."""
    edges = [event for event in events if isinstance(event, BlockEvent | BlockEndEvent)]
    stops = [*(event.t for event in edges[1:]), end]
    return [
        (event.t, max(stop - event.t, 0.0), event.name)
        for event, stop in zip(edges, stops, strict=False)
        if isinstance(event, BlockEvent)
    ]
