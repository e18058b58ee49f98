"""Relates an LSL sender's clock to ours, so that markers from another stream fall at the right sample."""

import math

from alphamon.sources.options import GATHER

_SAME_CLOCK, _OLDEST_MARKER = 5.0, 60.0
_FORGETTING = 0.02
_WANDERED, _DRIFTED = GATHER + 0.02, 0.5  # a sample's arrival is known no better than it is waited for


class SenderClock:
    """All times are in seconds. Stamps have LSL's clock correction added, and `now` is our LSL clock."""

    def __init__(self) -> None:
        self._skew = math.inf
        """Arrival less stamp, for the samples that came soonest."""
        self._first_skew: float | None = None
        self._newest = self._now = math.nan
        self._jumps = 0
        self._scale = 1.0
        self._astray = False

    def update(self, stamp: float, now: float, *, scale: float, jumps: int, settled: bool) -> None:
        """Note the newest sample. `scale` was applied to its stamp; `jumps` counts the clock's steps."""
        if not math.isfinite(stamp):
            return
        if self._first_skew is None and settled and scale == self._scale and math.isfinite(self._skew):
            self._first_skew = self._skew
        # Until its unit and correction are known, the stamps say nothing that lasts.
        fresh = jumps != self._jumps or scale != self._scale
        # One very old stamp may only be the head of a backlog.
        astray = now - stamp - self._skew > _SAME_CLOCK
        fresh, self._astray = fresh or (astray and self._astray), astray
        forgotten = _FORGETTING * min(now - self._now, 1.0)
        self._skew = now - stamp if fresh else min(now - stamp, self._skew + forgotten)
        self._newest, self._now, self._jumps, self._scale = stamp, now, jumps, scale

    @property
    def _wander(self) -> float:
        return 0.0 if self._first_skew is None else self._skew - self._first_skew

    def oddity(self) -> str:
        """What is unusual in the stamps, if anything."""
        if self._first_skew is None:
            return ""
        if self._scale != 1:
            return "are not in seconds"
        if abs(self._first_skew) > _SAME_CLOCK:
            return "are not on the LSL clock"
        if self._jumps:
            return "jump"
        return "drift" if abs(self._wander) > _DRIFTED else ""

    def after_newest(self, stamp: float, correction: float, arrived: float) -> float:
        """Seconds from the newest sample to a marker that has this raw `stamp` and came at `arrived`."""
        if not math.isfinite(self._newest):
            return 0.0
        newest = self._newest + self._skew
        times = [stamp * self._scale + correction + self._skew]
        if abs(self._wander) > _WANDERED:  # the marker's clock may have stayed behind, or gone along
            times.append(times[0] - self._wander)
        for time in (min(times, key=lambda time: abs(time - arrived)), stamp + correction):
            if -_OLDEST_MARKER < time - arrived < _SAME_CLOCK:
                return time - newest
        return arrived - newest
