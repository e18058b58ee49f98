"""Runs today's engine over a stored session, and compares its events with those that were logged.

The log is the record, and a replay is a re-analysis. Under the log's own revision of the engine the two are the
same bytes. Under another, `differences` says how they differ in what matters to a user.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.stored import protocol_of, with_logged_draws
from alphamon.engine.engine import EDITION, Engine
from alphamon.errors import InputError
from alphamon.sessions.reader import Session
from alphamon.terms.events import EVENT_TYPES, EndEvent, Event, RewardEvent, SpindleEvent, to_json
from alphamon.terms.messages import parse_message
from alphamon.terms.stream import Command
from alphamon.text import clock, listing

SAME_HZ = 0.05
"""Readings that are closer show as the same number."""


class Replay:
    """Read `events` to its end; the counts then say how it compared with the log."""

    def __init__(self, session: Session) -> None:
        self._session, self._log = session, session.lines()
        protocol = with_logged_draws(protocol_of(session), session)
        self._engine = Engine(protocol, session.info)
        training = protocol.training
        self.guessed = bool(
            training and training.mode == "scp" and training.seed is None and not training.cues
        )
        """Whether neither a seed nor the log tells the cues."""
        start = session.start()
        self.logged_by = (start and start.replayed_by) or session.manifest.engine.revision
        """The revision that made the log."""
        self.same = 0
        """Events that equal the log's, byte for byte, before any that differs."""
        self.unlogged = 0
        """Events after the end of the log."""
        self.unreplayed = 0
        """Logged events after the end of the replay."""
        self.difference: Event | None = None
        """The first event that differs from the log's."""
        self._logged, self._replayed = Digest(), Digest()

    def events(self) -> Iterator[tuple[Event, bytes]]:
        """Each event, and its line of JSON."""
        manifest = self._session.manifest
        replayed_by = None if manifest.engine.revision == EDITION.revision else EDITION.revision
        yield from self._compared(self._engine.start(manifest.folder, replayed_by))
        for item in self._session.items():
            try:
                events = self._engine.feed(item)
            except InputError:
                if not isinstance(item, Command):
                    raise
                continue  # a command of a later release; the comparison will show it
            yield from self._compared(events)
        yield from self._ending(*self._engine.finish())
        for line in self._log:
            self.unreplayed += 1
            self._take_logged(line)

    def _take_logged(self, line: bytes) -> None:
        if isinstance(event := parse_message(line), EVENT_TYPES):
            self._logged.add(event)

    def _ending(self, open_events: list[Event], end: EndEvent) -> Iterator[tuple[Event, bytes]]:
        events = [*open_events, end]
        if self._session.closed:
            yield from self._compared(events)
            return
        lines = [to_json(event) + b"\n" for event in events]
        logged = [] if self.difference else list(islice(self._log, len(events)))
        if lines == logged:  # only the file's footer is missing
            self.same += len(lines)
            yield from zip(events, lines, strict=True)
            return
        # The live run went on, so what was still open here, such as a spindle, did not end here.
        self.unreplayed, end.cut_short = len(logged), True
        if end.spindles:
            end.spindles -= sum(isinstance(event, SpindleEvent) for event in events)
        yield end, to_json(end) + b"\n"

    def _compared(self, events: list[Event]) -> Iterator[tuple[Event, bytes]]:
        for event in events:
            line = to_json(event) + b"\n"
            if self.difference is None:
                logged = next(self._log, None)
                self.same += line == logged
                self.unlogged += logged is None
                if logged is not None and logged != line:
                    self.difference = event
                    self._take_logged(logged)
            if self.difference is not None:
                self._replayed.add(event)
            yield event, line

    def differences(self) -> list[str]:
        """Sentences on the alarms, points and readings from the first `difference` on, as far as both go."""
        sides = self._logged, self._replayed
        end = min(side.duration for side in sides)
        sentences = []
        for name in dict.fromkeys(alarm.name for side in sides for alarm in side.alarms):
            old, new = (_raised(side, name, end) for side in sides)
            if old != new:
                sentences.append(f"{name} was raised {old}, and is now raised {new}.")
        sentences = sentences or ["The alarms are the same."]
        if self._engine.protocol.training:
            won, wins = (sum(reward.t <= end for reward in side.of(RewardEvent)) for side in sides)
            changed = f"It won {won} points, and now wins {wins}."
            sentences.append("The points are the same." if won == wins else changed)
        return [*sentences, _compare_readings(*sides)]


def _raised(digest: Digest, name: str, end: float) -> str:
    times = [clock(alarm.raised) for alarm in digest.alarms if alarm.name == name and alarm.raised <= end]
    return f"at {listing(times, 12)}" if times else "at no time"


def _compare_readings(logged: Digest, replayed: Digest) -> str:
    _, theirs, ours = np.intersect1d(logged.t, replayed.t, return_indices=True)
    old, new = logged.hz[theirs], replayed.hz[ours]
    shifts = np.abs(new - old)
    moved = shifts[shifts > SAME_HZ]
    counts = {
        f"moved, by up to {moved.max(initial=0):.2f} Hz": len(moved),
        "new": np.count_nonzero(np.isnan(old) & ~np.isnan(new)),
        "gone": np.count_nonzero(~np.isnan(old) & np.isnan(new)),
    }
    changes = [f"{count:,} {what}" for what, count in counts.items() if count]
    return f"Readings: {listing(changes)}." if changes else f"The readings agree within {SAME_HZ:g} Hz."
