"""Finds lost packets from an amplifier's packet counter."""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.sources.arrival import Lag
from alphamon.terms.stream import Gap, Item

LOST = "packets were lost"
_SLACK = 0.45
"""Seconds by which arrival times may mislead."""


@dataclass(frozen=True)
class Counting:
    """How a board counts: by `step` for each packet of `samples` samples, wrapping at `modulus`."""

    modulus: int
    step: int = 1
    samples: int = 1


_COUNTING = {
    Counting(256, step=2): "cyton_daisy",
    Counting(256): "synthetic cyton cyton_wifi freeeeg32 freeeeg128 neuropawn_knight",
    # Either firmware counts a hundred packets, in one of two ranges that lie a hundred apart.
    Counting(100, samples=2): "ganglion ganglion_native",
    Counting(1 << 16, samples=12): "muse_2 muse_s muse_2016 muse_2_bled muse_s_bled muse_2016_bled",
    Counting(1 << 32): "unicorn",
}
COUNTING = {board: counting for counting, boards in _COUNTING.items() for board in boards.split()}
"""The boards whose counter is known to show loss on the way."""


class CounterGaps:
    """Cuts blocks where the counter skips. The clock tells how often a short counter wrapped meanwhile."""

    def __init__(self, counting: Counting, rate: float) -> None:
        self._counting, self._rate = counting, rate
        self._lag = Lag(rate)
        self._last: float | None = None

    def losses(self, counter: Floats, now: float) -> list[tuple[int, Item]]:
        """For a block that came at `now`, each gap with the index of the sample that it comes before."""
        self._lag.update(len(counter), now)
        modulus, step = self._counting.modulus, self._counting.step
        gaps: list[tuple[int, Item]] = []
        for index, value in enumerate(counter.tolist()):
            advance = 0 if self._last is None else (value - self._last) % modulus
            self._last = value
            # The Unicorn counts in float32, which after 18 hours can no longer show a step of one.
            if advance > step and advance > np.spacing(np.float32(value)):
                gaps.append((index, self._gap(math.ceil(advance / step) - 1)))
        return gaps

    def _gap(self, packets: float) -> Gap:
        counting, lag = self._counting, self._lag
        seconds = packets * counting.samples / self._rate
        if seconds > lag.seconds + _SLACK:
            # That much time has not passed, so the counter itself was spoiled; the packets have no checksum.
            return Gap(1 / self._rate, "a packet was damaged")
        cycle = counting.modulus / counting.step * counting.samples / self._rate
        unexplained = min(lag.seconds, lag.waited) - seconds
        seconds += cycle * max((unexplained + min(_SLACK, cycle / 2)) // cycle, 0)
        lag.explain(seconds)
        return Gap(seconds, LOST)
