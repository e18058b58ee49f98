"""A recording, whatever its format: facts up front, and samples read in blocks on demand."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from alphamon.arrays import Floats, Ints
from alphamon.terms.stream import StreamInfo

MAX_CHANNELS = 2048
MAX_RATE = 1e6
MAX_DAYS = 60
MAX_VALUES = 250_000_000
"""Samples times channels of a format that has to be held in memory."""


@dataclass(frozen=True)
class Annotation:
    """An event of a recording, `t` seconds after its first sample."""

    t: float
    label: str
    duration: float = 0.0


def is_bad(label: str) -> bool:
    """Whether an annotation marks time to leave out. As in MNE, it does so on every channel."""
    return label.lower().startswith("bad")


@dataclass(frozen=True)
class GapSpan:
    """Signal that is missing: `length` samples from sample `start` of the timeline."""

    start: int
    length: int

    @property
    def stop(self) -> int:
        return self.start + self.length


class Segments:
    """Runs of stored samples. `missing[k]` samples are absent before stored sample `breaks[k]`."""

    def __init__(self, stored: int, breaks: Ints | Sequence[int] = (), missing: Ints | Sequence[int] = ()):
        self._edges = np.concatenate([[0], breaks, [stored]]).astype(np.int64)
        self._shifts = np.concatenate([[0], np.cumsum(missing)]).astype(np.int64)
        self._starts = self._edges[:-1] + self._shifts
        self._stops = self._edges[1:] + self._shifts
        self.length = int(self._stops[-1])

    @classmethod
    def at(cls, positions: Ints) -> "Segments":
        """The runs of samples that lie at these rising places, the first at 0."""
        steps = np.diff(positions)
        breaks = np.flatnonzero(steps > 1)
        return cls(len(positions), breaks + 1, steps[breaks] - 1)

    @property
    def gaps(self) -> list[GapSpan]:
        pairs = zip(self._stops[:-1].tolist(), self._starts[1:].tolist(), strict=True)
        return [GapSpan(stop, start - stop) for stop, start in pairs]

    def position(self, stored: Ints) -> Ints:
        """The timeline's index of each stored sample."""
        return stored + self._shifts[np.searchsorted(self._edges[1:-1], stored, side="right")]

    def pieces(self, start: int, stop: int) -> Iterator[tuple[int, range, range]]:
        """For each run within `start` to `stop`: its offset from `start`, the part wanted, and all of it."""
        first, last = np.searchsorted(self._stops, start, side="right"), np.searchsorted(self._starts, stop)
        for k in range(first, last):
            shift, run = int(self._shifts[k]), range(self._edges[k], self._edges[k + 1])
            wanted = range(max(start - shift, run.start), min(stop - shift, run.stop))
            if wanted:
                yield wanted.start + shift - start, wanted, run


@dataclass(kw_only=True, eq=False)
class Recording(ABC):
    """Samples lie on one timeline, gaps included, so sample ``i`` is always at ``i / info.rate`` seconds."""

    info: StreamInfo
    format: str
    """The format, in words for the user."""
    length: int
    """Samples on the timeline."""
    gaps: Sequence[GapSpan] = ()
    annotations: Sequence[Annotation] = ()
    units: Sequence[str | None] = ()
    """Per channel, the unit in the file, or None where it states none. Empty where all is known to be µV.

    A reader leaves its samples in these units; `calibration` converts every voltage to µV.
    """
    unit_assumed: bool = False
    """Whether a unit had to be judged from the signal's size."""

    @property
    def duration(self) -> float:
        """Seconds on the timeline."""
        return self.length / self.info.rate

    @abstractmethod
    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        """Samples `start` to `stop` as a new C-contiguous (samples, channels) array; NaN in gaps."""

    def blocks(self, size: int, channels: Sequence[int] | None = None) -> Iterator[Floats]:
        """The whole timeline, `size` samples at a time."""
        for start in range(0, self.length, size):
            yield self.read(start, min(start + size, self.length), channels)

    def _blank(self, start: int, stop: int, width: int) -> Floats:
        """NaN for as much of `start` to `stop` as is on the timeline, for `read` to fill."""
        return np.full((max(min(stop, self.length) - start, 0), width), np.nan)


@dataclass(kw_only=True, eq=False)
class SegmentedRecording(Recording):
    """A recording held in memory without its gaps, so that a long pause costs nothing."""

    columns: Sequence[NDArray[np.number]]
    segments: Segments

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        columns = self.columns if channels is None else [self.columns[i] for i in channels]
        block = self._blank(start, stop, len(columns))
        for at, wanted, _ in self.segments.pieces(start, stop):
            for k, column in enumerate(columns):
                block[at : at + len(wanted), k] = column[wanted.start : wanted.stop]
        return block
