"""A recording, whatever its format: facts up front, and samples read in blocks on demand."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.stream import StreamInfo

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


@dataclass(frozen=True)
class Hole:
    """Signal that is missing: `length` samples from sample `start` of the timeline."""

    start: int
    length: int


@dataclass(kw_only=True, eq=False)
class Recording(ABC):
    """Samples lie on one timeline, holes included, so sample ``i`` is always at ``i / info.rate`` seconds."""

    info: StreamInfo
    format: str
    """The format, in words for the user."""
    length: int
    """Samples on the timeline."""
    holes: Sequence[Hole] = ()
    annotations: Sequence[Annotation] = ()
    units: Sequence[str | None] = ()
    """Per channel, the unit in the file, or None where it states none. Empty where all is known to be µV.

    A reader leaves its samples in these units; `opening` converts every voltage to µV.
    """

    @property
    def duration(self) -> float:
        """Seconds on the timeline."""
        return self.length / self.info.rate

    @abstractmethod
    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        """Samples `start` to `stop` as a new C-contiguous (samples, channels) array; NaN in holes."""

    def blocks(self, size: int, channels: Sequence[int] | None = None) -> Iterator[Floats]:
        """The whole timeline, `size` samples at a time."""
        for start in range(0, self.length, size):
            yield self.read(start, min(start + size, self.length), channels)


@dataclass(kw_only=True, eq=False)
class ArrayRecording(Recording):
    """A recording held in memory."""

    data: Floats
    """The whole timeline, as (samples, channels)."""

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        block = self.data[start:stop]
        return np.array(block if channels is None else block[:, list(channels)], np.float64, order="C")
