"""Up to a day of values in time, in constant memory, and their thinning for a screen."""

import numpy as np
from numpy.typing import ArrayLike

from alphamon.arrays import Floats

DAY = 86400


class Series:
    """Rows of `width` values, each at a time. Holds at least the last `most`; NaN stands for no value."""

    def __init__(self, width: int, most: int = DAY) -> None:
        self._most, self._count = most, 0
        self._times = np.empty(most + most // 8 + 1)
        self._rows = np.empty((len(self._times), width), np.float32)

    @property
    def end(self) -> float:
        return float(self._times[self._count - 1]) if self._count else 0.0

    def extend(self, times: ArrayLike, rows: ArrayLike) -> None:
        """Add rows, in which None is no value. Those that are no later than `end` are already here."""
        t = np.asarray(times, float)
        values = np.asarray(rows, float).reshape(len(t), self._rows.shape[1])
        new = t > self.end
        t, values = t[new][-self._most :], values[new][-self._most :]
        if self._count + len(t) > len(self._times):
            kept = self._most - len(t)
            for store in (self._times, self._rows):
                store[:kept] = store[self._count - kept : self._count]
            self._count = kept
        place = slice(self._count, self._count + len(t))
        self._times[place], self._rows[place], self._count = t, values, place.stop

    def between(self, start: float, stop: float) -> tuple[Floats, Floats]:
        """The times and rows with `start` < time <= `stop`."""
        first, last = np.searchsorted(self._times[: self._count], [start, stop], "right")
        return self._times[first:last], self._rows[first:last].astype(float)

    def binned(self, start: float, step: float, count: int) -> tuple[Floats, Floats, Floats]:
        """The least, mean and greatest of each of `count` bins from `start`, as (count, width) each."""
        times, rows = self.between(start, start + step * count)
        least, mean, greatest = np.full((3, count, rows.shape[1]), np.nan)
        if len(times):
            bins = np.clip(np.ceil((times - start) / step).astype(int) - 1, 0, count - 1)
            filled, firsts = np.unique(bins, return_index=True)
            known = np.add.reduceat(~np.isnan(rows), firsts, dtype=int)
            mean[filled] = np.add.reduceat(np.nan_to_num(rows), firsts) / np.where(known, known, np.nan)
            least[filled], greatest[filled] = np.fmin.reduceat(rows, firsts), np.fmax.reduceat(rows, firsts)
        return least, mean, greatest
