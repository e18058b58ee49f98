"""Runs the engine again over a stored session, and compares its events with those that were logged."""

from collections.abc import Iterator
from itertools import islice

from alphamon.engine.engine import Engine
from alphamon.engine.protocol import protocol_from_dict
from alphamon.errors import InputError
from alphamon.events import Event, to_json
from alphamon.sessions.manifest import MANIFEST
from alphamon.sessions.reader import Session
from alphamon.stream import Command


class Replay:
    """Read `events` to its end; the counts then say how it compared with the log."""

    def __init__(self, session: Session) -> None:
        self._session, self._log = session, session.lines()
        protocol = protocol_from_dict(session.manifest.protocol, session.folder / MANIFEST)
        self._engine = Engine(protocol, session.info)
        self.same = 0
        """Events that equal the log's, byte for byte, before any that differs."""
        self.unlogged = 0
        """Events after the end of the log."""
        self.unreplayed = 0
        """Logged events after the end of the replay."""
        self.difference: Event | None = None
        """The first event that differs from the log's."""

    def events(self) -> Iterator[tuple[Event, bytes]]:
        """Each event, and its line of JSON."""
        yield from self._compared(self._engine.start(self._session.manifest.folder))
        for item in self._session.items():
            try:
                events = self._engine.feed(item)
            except InputError:
                if not isinstance(item, Command):
                    raise
                continue  # a command of a later release; the comparison will show it
            yield from self._compared(events)
        yield from self._ending(self._engine.finish())
        self.unreplayed += sum(1 for _ in self._log)

    def _ending(self, events: list[Event]) -> Iterator[tuple[Event, bytes]]:
        if self._session.closed:
            yield from self._compared(events)
            return
        lines, logged = [to_json(event) + b"\n" for event in events], list(islice(self._log, len(events)))
        if lines == logged:  # only the file's footer is missing
            self.same += len(lines)
            yield from zip(events, lines, strict=True)
            return
        # The live run went on, so what was still open here, such as a spindle, did not end here.
        self.unreplayed = len(logged)
        end = events[-1] | {"cut_short": True}
        if end["spindles"]:
            end["spindles"] -= sum(event["type"] == "spindle" for event in events)
        yield end, to_json(end) + b"\n"

    def _compared(self, events: list[Event]) -> Iterator[tuple[Event, bytes]]:
        for event in events:
            line = to_json(event) + b"\n"
            if self.difference is None:
                logged = next(self._log, None)
                self.same += line == logged
                self.unlogged += logged is None
                self.difference = None if logged in (line, None) else event
            yield event, line
