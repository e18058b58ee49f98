"""What lasts for a while, put together from the events that begin and end it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from alphamon.terms.alarms import AlarmKind, Hemisphere, Priority, alarm_named
from alphamon.terms.events import AlarmEvent, BlockEndEvent, BlockEvent, Event, UpdateEvent


@dataclass
class Episode:
    """One alarm, from its raising. A time is None if that never happened."""

    name: str
    priority: Priority
    kind: AlarmKind
    message: str
    raised: float
    side: Hemisphere | None = None
    cleared: float | None = None
    acknowledged: float | None = None
    raised_again: bool = False
    """Its cause did not end when it was `cleared`: it got worse or changed sides, and the next episode began."""
    updates: list[UpdateEvent] = field(default_factory=list)
    """The words that it was given after its `message`."""

    @property
    def about_person(self) -> bool:
        return self.kind == "physiological"

    @property
    def title(self) -> str:
        return self._with_side(alarm_named(self.name).title)

    @property
    def sided_name(self) -> str:
        return self._with_side(self.name)

    def _with_side(self, text: str) -> str:
        return f"{text} ({self.side})" if self.side else text

    def duration(self, end: float) -> float:
        """For how long its cause held, in a session that ended at `end`."""
        return max((end if self.cleared is None else self.cleared) - self.raised, 0.0)


def alarm_episodes(events: Iterable[Event]) -> list[Episode]:
    """The alarms in the order in which they were raised."""
    episodes: list[Episode] = []
    showing: dict[str, list[Episode]] = {}
    for event in (event for event in events if isinstance(event, AlarmEvent | UpdateEvent)):
        # An alarm raised again while it is latched has two episodes, and one acknowledgement ends both.
        own, t = showing.setdefault(event.name, []), event.t
        standing = own[-1] if own and own[-1].cleared is None else None
        if isinstance(event, UpdateEvent):
            if standing:
                standing.updates.append(event)
        elif event.state == "raised":
            if standing:
                standing.cleared, standing.raised_again = t, True
            own.append(Episode(event.name, event.priority, event.kind, event.message, t, event.side))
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
