"""Fits a recording's values into the integers of EDF and BDF, and says what that costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.formats.recording import Annotation, Recording
from alphamon.text import listing

BLOCK_VALUES = 500_000
LOWEST, HIGHEST = -9_999_999, 99_999_999
"""What a header's field of eight characters can state."""


@dataclass
class ValueRanges:
    """Per channel: its extremes, its first finite value, and whether it holds whole numbers only."""

    low: Floats
    high: Floats
    first: Floats
    whole: Bools
    invalid: list[list[list[int]]]
    """Per channel, the [start, stop) of its values that are not finite, outside gaps."""


def value_ranges(recording: Recording, advance: Callable[[float], None]) -> ValueRanges:
    count = len(recording.info.labels)
    low, high, first = np.full((3, count), np.nan)
    found = ValueRanges(low, high, first, np.ones(count, np.bool_), [[] for _ in range(count)])
    begins = [0, *(gap.stop for gap in recording.gaps)]
    ends = [*(gap.start for gap in recording.gaps), recording.length]
    size = max(BLOCK_VALUES // count, 1)
    for begin, end in zip(begins, ends, strict=True):
        for start in range(begin, end, size):
            rows = recording.read(start, min(start + size, end)).T.copy()
            _add(found, rows, start, recording.info.rate)
            advance(rows.shape[1])
    return found


def _add(found: ValueRanges, rows: Floats, start: int, rate: float) -> None:
    bad = ~np.isfinite(rows)
    rows[bad] = np.nan
    found.low = np.fmin(found.low, np.fmin.reduce(rows, 1))
    found.high = np.fmax(found.high, np.fmax.reduce(rows, 1))
    found.first = np.where(np.isnan(found.first), rows[np.arange(len(rows)), bad.argmin(axis=1)], found.first)
    for channel in np.flatnonzero(found.whole):
        found.whole[channel] = (bad[channel] | (rows[channel] == np.rint(rows[channel]))).all()
    for channel in np.flatnonzero(bad.any(axis=1)):
        at, runs = np.flatnonzero(bad[channel]) + start, found.invalid[channel]
        for run in np.split(at, np.flatnonzero(np.diff(at) > rate) + 1):  # those within a second are one
            if runs and run[0] - runs[-1][1] < rate:
                runs[-1][1] = int(run[-1]) + 1
            else:
                runs.append([int(run[0]), int(run[-1]) + 1])


def invalid_annotations(recording: Recording, found: ValueRanges, channels: list[int]) -> list[Annotation]:
    """Where values were not finite. It is ``BAD_`` in EEG, unless that channel never had a value."""
    info = recording.info
    shared: dict[tuple[str, int, int], list[str]] = {}
    for channel in channels:
        bad = info.kinds[channel] != "other" and math.isfinite(found.first[channel])
        for start, stop in found.invalid[channel]:
            shared.setdefault(("BAD_nan" if bad else "nan", start, stop), []).append(info.labels[channel])
    return [
        Annotation(start / info.rate, f"{word}: {listing(labels, 8)}", (stop - start) / info.rate)
        for (word, start, stop), labels in shared.items()
    ]


def physical_range(low: float, high: float, counted: bool, digital: tuple[int, int]) -> tuple[float, float]:
    """A range around a channel's own values, so that a DC offset costs no precision.

    What is `counted`, such as a trigger, keeps a step of exactly 1 where it fits.
    """
    if math.isnan(low):
        return digital
    low, high = (min(max(value, LOWEST), HIGHEST) for value in (low, high))
    steps = digital[1] - digital[0]
    if counted and digital[0] <= low and high <= digital[1]:
        return digital
    if counted and high - low <= steps and low + steps <= HIGHEST:
        return low, low + steps
    # With a margin, so that no reader takes the extremes for an amplifier's rails.
    margin = 0.05 * (high - low) or 1.0
    scale = 1000 if max(-low, high) + margin < 100 else 1
    low, high = math.floor((low - margin) * scale) / scale, math.ceil((high + margin) * scale) / scale
    return max(low, LOWEST), min(high, HIGHEST)


def hold_last(block: Floats, last: Floats) -> None:
    """Put each channel's last finite value in place of what is not finite; a zero would be a huge step."""
    bad = ~np.isfinite(block)
    for channel in np.flatnonzero(bad.any(axis=0)):
        source = np.maximum.accumulate(np.where(bad[:, channel], -1, np.arange(len(block))))
        block[:, channel] = np.where(source < 0, last[channel], block[source, channel])
    last[:] = block[-1]
