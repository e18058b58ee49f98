"""What is usual for this person: learnt in the first minutes, followed slowly while all is well, and held if not."""

import math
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
    """Ranges of some named values. A range is NaN while it has too few samples, and `known` once any has enough."""

    def __init__(self, paces: dict[str, tuple[float, float]]) -> None:
        """`paces` names each value, with the most by which its range may fall, and rise, in a minute once learnt."""
        self._paces = {name: (fall * EVERY / 60, rise * EVERY / 60) for name, (fall, rise) in paces.items()}
        self._samples = np.zeros((len(paces), 0))
        self._unsettled = 0
        self.ranges = dict.fromkeys(paces, Range(math.nan, math.nan, math.nan))
        self.known = False
        self.seen: dict[str, float] = {}
        """The share of the samples that have each value."""
        self.first: dict[str, Range] = {}
        """The ranges with which learning ended."""

    @property
    def learnt(self) -> bool:
        return bool(self.first)

    def add(self, values: dict[str, float]) -> None:
        """Take a sample. NaN is a value that is missing."""
        self._samples = np.column_stack(
            (self._samples[:, 1 - MEMORY :], [values[name] for name in self._paces])
        )
        kept = self._samples.shape[1]
        self._unsettled = min(self._unsettled + 1, NEWEST, kept // 3)
        ordered = np.sort(self._samples[:, : kept - self._unsettled])  # NaN goes last
        counts = (ordered == ordered).sum(axis=1).tolist()
        for n, ((name, (fall, rise)), count) in enumerate(zip(self._paces.items(), counts, strict=True)):
            self.seen[name] = count / ordered.shape[1]
            if count < FEWEST:
                continue
            low, usual, high = [ordered.item(n, round(share * (count - 1))) for share in SHARES]
            self.known, before = True, self.ranges[name]
            if self.first and not math.isnan(before.usual):
                usual = min(max(usual, before.usual - fall), before.usual + rise)
                low = max(low, before.low - fall)
            self.ranges[name] = Range(min(low, usual), usual, max(high, usual))
        if kept >= LEARNT and not self.first:
            self.first = dict(self.ranges)

    def forget_newest(self) -> None:
        """Drop the samples that have not entered the ranges yet: an alarm shows that trouble had begun in them."""
        self._samples = self._samples[:, : self._samples.shape[1] - self._unsettled]
        self._unsettled = 0
