"""Finds the gaps in an LSL stream from its time stamps.

Stamps may be jittered, shared by a chunk, in another unit or epoch, drifting or stepped. So the order of the
samples is the truth, and a gap must show in the stamps, last, and show in the arrival times as well.
"""

import math
import statistics
from collections import deque
from itertools import pairwise

import numpy as np

from alphamon.arrays import Floats
from alphamon.sources.arrival import Lateness
from alphamon.terms.stream import Gap, Item

MISSING = "the sender left samples out"
_EXACT = 20e-6
"""Stamps that step more evenly than this were computed, and then one missing sample shows."""
_LEAST_GAP, _SURE_GAP = 0.04, 1.0
_HOLD, _LONGEST_HOLD = 0.25, 0.9
_CLOCK_STEP = 0.25
_FORGETTING = 0.05


class StampHabits:
    """Learns, second by second, the unit of a sender's stamps and how unevenly they usually step."""

    def __init__(self, period: float) -> None:
        self.known = False
        self.scale = 1.0
        """Seconds per unit of the stamps."""
        self.usual = 0.0
        """By how many seconds the longest step of a usual second exceeds the period."""
        self.hold = _HOLD
        """Seconds within which a sender that is merely late will have shown it."""
        self._period = period
        self._began: float | None = None
        self._longest = self._wait = self._advance = 0.0
        self._history: deque[tuple[float, float, float]] = deque(maxlen=5)

    def update(self, steps: list[float], now: float, waited: float) -> None:
        """Note the steps, in the stamps' unit, of a chunk that came at `now` after so long a wait."""
        if self._began is None:
            self._began = now
            return
        self._longest, self._wait = max(self._longest, *steps), max(self._wait, waited)
        self._advance += sum(steps)
        if now - self._began < 1:
            return
        if self._advance > 0:
            self._history.append((self._longest, self._wait, self._advance / (now - self._began)))
            longest, wait, pace = map(statistics.median_low, zip(*self._history, strict=True))
            self.scale = 1000.0 ** -min(max(round(math.log(pace, 1000)), 0), 3)
            self.usual, self.known = max(longest * self.scale - self._period, 0.0), True
            self.hold = min(_HOLD + max(self.usual, wait), _LONGEST_HOLD)
        self._began, self._longest, self._wait, self._advance = now, 0.0, 0.0, 0.0


class StampGaps:
    """Passes every sample on, in order, with a gap wherever some were really lost.

    Samples after a suspicious step are held for a moment: if the sender was only late, its stamps come back
    into line as it catches up.
    """

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self.habits = StampHabits(self._period)
        self.jumps = 0
        """How often the sender's clock has been set."""
        self.holding = False
        self._lag = Lateness(rate)
        self._newest = math.nan
        self._late = 0.0
        """Seconds by which the last stamp passed on was later than the earliest stamps would have it."""
        self._samples: list[Floats] = []
        self._steps: list[float] = []
        self._until = 0.0

    def push(self, samples: Floats, stamps: list[float], now: float) -> list[Item]:
        """The items that can go on, now that this chunk has come."""
        steps = [b - a if math.isfinite(b - a) else 0.0 for a, b in pairwise([self._newest, *stamps])]
        self._newest = stamps[-1]
        self._lag.update(len(stamps), now)
        self._samples.append(samples)
        self._steps += [step * self.habits.scale - self._period for step in steps]
        items = self.release(now)
        self.habits.update(steps, now, self._lag.waited)
        return items

    def release(self, now: float) -> list[Item]:
        """The held items on which a verdict can be given by `now`."""
        items: list[Item] = []
        while self._steps:
            if not self.holding:
                self._until = now + self.habits.hold
            else:
                gap = self._verdict(now)
                if gap is None:
                    break
                items += [Gap(gap, MISSING)] if gap else []
            count = self._unsuspicious(first=int(self.holding))
            if count:
                items.append(self._pop(count))
            self.holding = bool(self._steps)
            if self.holding:
                # A step among the newest samples gets its own moment; older ones have had theirs.
                self._until = max(self._until, now + self.habits.hold - len(self._steps) * self._period)
        return items

    def flush(self) -> list[Item]:
        """Whatever is held, without a verdict: the stream has ended."""
        self.holding = False
        return [self._pop(len(self._steps))] if self._steps else []

    def _least_gap(self) -> float:
        usual = self.habits.usual
        return max(0.6 * self._period, 1.5 * usual, 0.0 if usual < _EXACT else _LEAST_GAP)

    def _unsuspicious(self, first: int) -> int:
        """How many samples come before the next suspicious step, from step `first` on."""
        known, least, late = self.habits.known, self._least_gap(), self._late
        leak = _FORGETTING * self._period
        count = 0
        for step in self._steps:
            # Stamps that keep falling behind mean a wrong rate, and then only a long gap can be told.
            if step > least and known and count >= first and (late < _CLOCK_STEP or step > _SURE_GAP):
                break
            if step < -_CLOCK_STEP - self.habits.usual - late and known:
                self.jumps += 1
            late = min(max(late + step - leak, 0.0), 2.0)
            count += 1
        self._late = late if known else 0.0
        return count

    def _verdict(self, now: float) -> float | None:
        """The length of the gap before the held samples: 0 if there is none, None if it is too soon."""
        gap = self._late + float(np.cumsum(self._steps).min())
        if gap < self._least_gap() / 1.5 or gap - self._late < self._period / 2:
            return 0.0
        if now < self._until:
            return None
        if self._lag.seconds < gap / 2 - _LEAST_GAP:  # no time has passed, so it was the clock that jumped
            self.jumps += 1
            self._steps[0] -= gap
            return 0.0
        if self.habits.usual < _EXACT:
            gap = self._steps[0]
        self._steps[0] -= gap
        self._lag.explain(gap)
        return round(gap / self._period) * self._period

    def _pop(self, count: int) -> Floats:
        samples = self._samples[0] if len(self._samples) == 1 else np.concatenate(self._samples)
        del self._steps[:count]
        self._samples = [samples[count:]] if self._steps else []
        return samples[:count] if self._steps else samples
