"""The statistics of spindles (Chin 1977, chapter 4.3)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphamon.analysis.resting.spindle_search import Spindle
from alphamon.arrays import Floats, Ints

_DURATION_STEP = 0.1
_LONGEST_CLASS = 2.0
_BINS = 20


@dataclass(frozen=True)
class Statistics:
    """Means and standard deviations over spindles; None where there are too few."""

    count: int
    mean_hz: float | None
    """The mean of the zero-crossing frequencies."""
    sd_hz: float | None
    mean_spectral_hz: float | None
    sd_spectral_hz: float | None
    correlation: float | None
    """Pearson's r between the two frequencies."""
    mean_energy: float | None
    sd_energy: float | None


@dataclass(frozen=True)
class DurationClass(Statistics):
    """A row of Chin's table 4.2: the whole spindles that last from `shortest` to under `longest` seconds."""

    shortest: float
    longest: float | None


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts` between `edges`. The last bin also holds whatever lies beyond it."""

    edges: Floats
    counts: Ints


def statistics(spindles: Sequence[Spindle]) -> Statistics:
    pairs = np.array([(spindle.hz, spindle.spectral_hz) for spindle in spindles if spindle.hz is not None])
    crossing, spectral = pairs.reshape(-1, 2).T
    # A rhythm of one frequency leaves only rounding errors to correlate.
    varies = len(pairs) >= 3 and pairs.std(axis=0).min() > 1e-6
    return Statistics(
        len(spindles),
        *_mean_and_sd(crossing),
        *_mean_and_sd(spectral),
        float(np.corrcoef(crossing, spectral)[0, 1]) if varies else None,
        *_mean_and_sd(np.array([spindle.energy for spindle in spindles])),
    )


def _mean_and_sd(values: Floats) -> tuple[float | None, float | None]:
    return float(values.mean()) if len(values) else None, float(values.std(ddof=1)) if len(
        values
    ) > 1 else None


def by_duration(spindles: Sequence[Spindle]) -> tuple[DurationClass, ...]:
    """Classes of 0.1 s, and one for all from 2 s."""
    classes = defaultdict(list)
    for spindle in spindles:
        if spindle.whole:
            classes[math.floor(min(spindle.duration, _LONGEST_CLASS) / _DURATION_STEP + 1e-9)].append(spindle)
    return tuple(
        DurationClass(
            **vars(statistics(members)),
            shortest=round(k * _DURATION_STEP, 1),
            longest=round((k + 1) * _DURATION_STEP, 1) if k * _DURATION_STEP < _LONGEST_CLASS else None,
        )
        for k, members in sorted(classes.items())
    )


def distributions(spindles: Sequence[Spindle]) -> dict[str, Histogram]:
    """Chin's figures 4.5 to 4.8: the energy, interval and duration of the spindles that were seen whole."""
    return {
        "energy": _histogram([spindle.energy for spindle in spindles if spindle.whole]),
        "interval": _histogram([spindle.interval for spindle in spindles if spindle.interval is not None]),
        "duration": _histogram([spindle.duration for spindle in spindles if spindle.whole]),
    }


def _histogram(values: list[float]) -> Histogram:
    """Bins of a round width from 0, which cover 99% of the values."""
    if not values:
        return Histogram(np.zeros(1), np.zeros(0, np.int64))
    top = float(np.quantile(values, 0.99, method="higher"))
    decade = 10.0 ** math.floor(math.log10(top / _BINS))
    width = next(decade * step for step in (1, 2, 5, 10, 20) if decade * step * _BINS * 1.5 >= top)
    edges = np.round(width * np.arange(math.floor(top / width) + 2), 12)
    return Histogram(edges, np.histogram(np.minimum(values, edges[-1]), edges)[0])
