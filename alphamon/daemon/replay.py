"""Runs today's engine over a stored session, and compares its events with those that were logged.

The log is the record, and a replay is a re-analysis. Under the log's own revision of the engine the two are the
same bytes. Under another, `differences` says how they differ in what matters to a user.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from alphamon.analysis.training.upgrade import protocol_of, with_logged_draws
from alphamon.engine.engine import EDITION, Engine
from alphamon.errors import InputError
from alphamon.events import Event, to_json
from alphamon.sessions.reader import Session, parse_event
from alphamon.stream import Command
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
        start = next(session.events(), {})
        self.logged_by: int = start.get("replayed_by", session.manifest.engine.revision)
        """The revision that made the log."""
        self.same = 0
        """Events that equal the log's, byte for byte, before any that differs."""
        self.unlogged = 0
        """Events after the end of the log."""
        self.unreplayed = 0
        """Logged events after the end of the replay."""
        self.difference: Event | None = None
        """The first event that differs from the log's."""
        self._logged, self._replayed = _Outcome(), _Outcome()

    def events(self) -> Iterator[tuple[Event, bytes]]:
        """Each event, and its line of JSON."""
        manifest = self._session.manifest
        start, *rest = self._engine.start(manifest.folder)
        if manifest.engine.revision != EDITION.revision:
            start["replayed_by"] = EDITION.revision
        yield from self._compared([start, *rest])
        for item in self._session.items():
            try:
                events = self._engine.feed(item)
            except InputError:
                if not isinstance(item, Command):
                    raise
                continue  # a command of a later release; the comparison will show it
            yield from self._compared(events)
        yield from self._ending(self._engine.finish())
        for line in self._log:
            self.unreplayed += 1
            self._logged.add(parse_event(line))

    def _ending(self, events: list[Event]) -> Iterator[tuple[Event, bytes]]:
        if self._session.closed:
            yield from self._compared(events)
            return
        lines, logged = [to_json(event) + b"\n" for event in events], []
        if self.difference is None:
            logged = list(islice(self._log, len(events)))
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
                if logged is not None and logged != line:
                    self.difference = event
                    self._logged.add(parse_event(logged))
            if self.difference is not None:
                self._replayed.add(event)
            yield event, line

    def differences(self) -> list[str]:
        """Sentences on the alarms, points and readings from the first `difference` on, as far as both go."""
        then, now = self._logged, self._replayed
        end = min(then.end, now.end)
        sentences = []
        for name in dict.fromkeys([*then.alarms, *now.alarms]):
            old, new = ([clock(t) for t in side.alarms[name] if t <= end] for side in (then, now))
            if old != new:
                sentences.append(f"{name} was raised {_times(old)}, and is now raised {_times(new)}.")
        sentences = sentences or ["The alarms are the same."]
        if self._engine.protocol.training:
            old, new = ([t for t in side.rewards if t <= end] for side in (then, now))
            same = "The points are the same."
            sentences.append(
                same if len(old) == len(new) else f"It won {len(old)} points, and now wins {len(new)}."
            )
        return [*sentences, _compare_readings(then, now)]


class _Outcome:
    """What a user would notice of some events: when alarms were raised and points won, and the readings."""

    def __init__(self) -> None:
        self.alarms: defaultdict[str, list[float]] = defaultdict(list)
        self.rewards: list[float] = []
        self.t, self.hz = array("d"), array("d")
        self.end = 0.0

    def add(self, event: Event | None) -> None:
        if event is None:
            return
        self.end = max(self.end, event["t"])
        if event["type"] == "alarm" and event["state"] == "raised":
            self.alarms[event["name"]].append(event["t"])
        elif event["type"] == "reward":
            self.rewards.append(event["t"])
        elif event["type"] == "window":
            self.t.append(event["t"])
            self.hz.append(event.get("alpha_hz") or math.nan)


def _times(moments: list[str]) -> str:
    return f"at {listing(moments, 5)}" if moments else "at no time"


def _compare_readings(then: _Outcome, now: _Outcome) -> str:
    _, ours, theirs = np.intersect1d(then.t, now.t, return_indices=True)
    old, new = np.array(then.hz)[ours], np.array(now.hz)[theirs]
    moved = np.abs(new - old)[np.abs(new - old) > SAME_HZ]
    counts = {
        f"moved, by up to {moved.max(initial=0):.2f} Hz": len(moved),
        "new": np.count_nonzero(np.isnan(old) & ~np.isnan(new)),
        "gone": np.count_nonzero(~np.isnan(old) & np.isnan(new)),
    }
    changes = [f"{count:,} {what}" for what, count in counts.items() if count]
    return f"Readings: {listing(changes)}." if changes else f"The readings agree within {SAME_HZ:g} Hz."
