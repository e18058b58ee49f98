"""What befell a monitored person, as far as the log tells: the high alarms of one event, and the time watched."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from alphamon.analysis.sessions.digest import Digest
from alphamon.arrays import Bools
from alphamon.sessions.episodes import Episode
from alphamon.terms.alarms import PRIORITIES
from alphamon.terms.measures import MEASURES

GRAVEST = ("eeg_suppressed", "eeg_asymmetric", "eeg_slow")
"""Among alarms of one priority, these are told first."""
SAME_EVENT = 60.0
"""An alarm within so many seconds of another's end belongs to the same event."""
EARLIER = 25, 600
"""The least and the most seconds before an alarm at which the EEG is taken for comparison."""
_COMPARED = ("amplitude", "symmetry", "dominant_hz")


def gravity(alarm: Episode) -> tuple[bool, int, int]:
    """A key that sorts the worst first: the person before the equipment, and then by priority."""
    place = GRAVEST.index(alarm.name) if alarm.name in GRAVEST else len(GRAVEST)
    return not alarm.about_person, PRIORITIES.index(alarm.priority), place


@dataclass
class Incident:
    """High alarms that overlap or follow closely on one another."""

    alarms: list[Episode]
    end: float

    @property
    def start(self) -> float:
        return self.alarms[0].raised

    @property
    def worst(self) -> Episode:
        """Of its gravest alarms the last, since one is raised again when it gets worse."""
        return min(reversed(self.alarms), key=gravity)


def incidents(digest: Digest) -> list[Incident]:
    """The worst first, and of equally grave ones the longest."""
    found: list[Incident] = []
    for alarm in (alarm for alarm in digest.alarms if alarm.priority == "high"):
        if not found or alarm.raised > found[-1].end + SAME_EVENT:
            found.append(Incident([], alarm.raised))
        found[-1].alarms.append(alarm)
        found[-1].end = max(found[-1].end, alarm.raised + alarm.duration(digest.duration))
    return sorted(found, key=lambda each: (gravity(each.worst), each.start - each.end))


def _within(digest: Digest, spans: Iterable[tuple[float, float]]) -> Bools:
    """Which windows end within one of these spans, each a start and a length."""
    inside = np.zeros(len(digest.t), np.bool_)
    for start, length in spans:
        inside[slice(*np.searchsorted(digest.t, [start, start + length], side="right"))] = True
    return inside


def _during(digest: Digest, alarms: Iterable[Episode]) -> Bools:
    return _within(digest, ((alarm.raised, alarm.duration(digest.duration)) for alarm in alarms))


def _alarmed(digest: Digest) -> Bools:
    return _during(digest, (a for a in digest.alarms if a.about_person and a.priority == "high"))


def before(digest: Digest, t: float, seconds: int) -> int | None:
    """Where to take `seconds` from before the change that alarmed at `t`, if there are any.

    They are the latest of those that are cleanest and most like the person's own values: a change may have
    begun minutes before its alarm.
    """
    latest = max(t - EARLIER[0], min(t - 2 * seconds, seconds))  # an early alarm has only the first seconds
    span = slice(*np.searchsorted(digest.t, [t - EARLIER[1], latest], side="right"))
    times = digest.t[span]
    if len(times) < seconds:
        return None
    below, above = digest.beyond_limits()
    merit = 4 * np.mean([codes[span] <= 1 for codes in digest.groups.values()], axis=0)
    merit += np.isfinite(digest.hz[span]) & ~(below | above)[span]
    for key in _COMPARED:
        own, values = digest.own_range(MEASURES[key]), digest.values(MEASURES[key])[span]
        for _, low, high in own[own[:, 0] <= t][-1:]:
            merit += (values >= low) & (values <= high)
    merit[_alarmed(digest)[span] | ~digest.judged[span]] = -np.inf
    means = np.lib.stride_tricks.sliding_window_view(merit, seconds).mean(axis=1)
    means[times[seconds - 1 :] - times[: len(means)] > seconds] = -np.inf
    if not np.isfinite(means.max()):
        return None
    return int(times[np.flatnonzero(means >= means.max() - 0.25)[-1]]) - 1


@dataclass(frozen=True)
class Coverage:
    """How much of a session the monitor could judge, in seconds."""

    watched: float
    missing: float
    poor: float
    """Signal came, but it was too poor to read, or was not EEG."""
    without_alpha: float
    """Of the watched time, with no high alarm about the person."""
    longest: tuple[float, float]
    """The start and length of the longest stretch that was not watched."""
    unusable: dict[str, float]
    """For each channel, the share of the watched time without an alarm in which it could not be used."""


def coverage(digest: Digest) -> Coverage:
    """While a high alarm about the person stands, flat signal or large waves are what it judged, and not poor."""
    gaps, alarmed = digest.gaps(), _alarmed(digest)
    in_gap = _within(digest, ((gap.t, gap.duration) for gap in gaps))
    fake = _during(digest, (alarm for alarm in digest.alarms if alarm.name == "signal_implausible"))
    watched = (digest.judged | alarmed) & ~fake & ~in_gap
    ends = np.concatenate([[0], digest.t[watched], [int(digest.duration) + 1]])
    k = int(np.diff(ends).argmax())
    missing, poor = sum(gap.duration for gap in gaps), int(np.count_nonzero(~watched & ~in_gap))
    calm = watched & ~alarmed
    return Coverage(
        watched=max(digest.duration - missing - poor, 0.0) if watched.any() else 0.0,
        missing=missing,
        poor=poor,
        without_alpha=int(np.count_nonzero(calm & np.isnan(digest.hz))),
        longest=(float(ends[k]), float(ends[k + 1] - ends[k] - 1)),
        unusable={name: float(np.mean(g[calm] > 1)) for name, g in digest.groups.items() if calm.any()},
    )
