"""What is usual for this person: learnt in the first minutes, followed slowly while all is well, and held if not."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

EVERY = 5
"""Seconds between the samples that are kept."""
MEMORY, NEWEST = 900 // EVERY, 45 // EVERY
"""In samples: how many are kept, and how many of the newest are left out, since trouble may have begun in them."""
FEWEST, LEARNT = 5, 120 // EVERY
"""The samples that a first range needs, and those after which learning is over."""
SHARES = (0.1, 0.5, 0.9)


class Range(NamedTuple):
    """The tenth percentile of a value, its median and its ninetieth."""

    low: float
    usual: float
    high: float


class OwnValues:
    """Ranges of some named values. `ranges` lacks those that have too few samples."""

    def __init__(self, slowest_fall: dict[str, float]) -> None:
        """Once learnt, the values named in `slowest_fall` follow a decline by at most so much a minute."""
        self._fall = {name: fall * EVERY / 60 for name, fall in slowest_fall.items()}
        self._samples: deque[list[float]] = deque(maxlen=MEMORY)
        self._unsettled = 0
        self.ranges: dict[str, Range] = {}
        self.seen: dict[str, float] = {}
        """The share of the samples that have each value."""
        self.learnt = False

    def add(self, values: dict[str, float]) -> None:
        """Take a sample, always of the same names. NaN is a value that is missing."""
        self._samples.append(list(values.values()))
        self._unsettled = min(self._unsettled + 1, NEWEST, len(self._samples) // 3)
        ordered = np.sort(np.array(self._samples)[: len(self._samples) - self._unsettled], axis=0)
        counts = np.count_nonzero(ordered == ordered, axis=0)
        places = np.rint(np.outer(SHARES, counts - 1)).astype(np.int64)
        found = np.take_along_axis(ordered, places, axis=0).T.tolist()
        for name, count, (low, usual, high) in zip(values, counts.tolist(), found, strict=True):
            self.seen[name] = count / len(ordered)
            if count < FEWEST:
                continue
            if self.learnt and name in self.ranges:
                before, fall = self.ranges[name], self._fall.get(name, math.inf)
                low, usual = max(low, before.low - fall), max(usual, before.usual - fall)
            self.ranges[name] = Range(low, usual, max(high, usual))
        self.learnt = self.learnt or len(self._samples) >= LEARNT

    def forget_newest(self) -> None:
        """Drop the samples that have not entered the ranges yet: an alarm shows that trouble had begun in them."""
        for _ in range(self._unsettled):
            self._samples.pop()
        self._unsettled = 0
