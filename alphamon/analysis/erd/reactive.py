"""Each contact's most reactive band (Chládek), chosen on some trials and measured on the others."""

from collections.abc import Sequence

import numpy as np

from alphamon.analysis.erd.power import time_course
from alphamon.analysis.erd.settings import Rhythm, Settings, Span
from alphamon.analysis.erd.trials import Singles, Trials
from alphamon.arrays import Bools

RANGES: dict[Rhythm, Span] = {"theta": (3.0, 7.0), "alpha": (7.0, 14.0), "beta": (16.0, 24.0)}


def held_out_course(
    trials: Trials, channel: int, rhythm: Rhythm, folds: Sequence[tuple[Bools, Bools]], settings: Settings
) -> tuple[Span, Singles]:
    """The 2 Hz band that all trials choose, and (trials, samples) each in the band that the others chose.

    The most reactive of several bands of noise looks reactive too, on the trials that chose it.
    """
    low, high = RANGES[rhythm]
    bands = [(float(edge), edge + 2.0) for edge in range(int(low), int(high) - 1)]
    values = np.array([time_course(trials, channel, band, settings) for band in bands])
    spans = settings.reference, settings.first_interval
    reference, active = (values[..., trials.during(span)].mean(axis=-1) + 1e-20 for span in spans)
    best = _most_reactive(reference, active)
    course = np.empty_like(values[best])
    for training, held_out in folds:
        own = _most_reactive(reference[:, training], active[:, training])
        # Bands differ in power; at one size, the trials can be averaged.
        scale = reference[best, training].mean() / reference[own, training].mean()
        course[held_out] = scale * values[own, held_out]
    return bands[best], course


def _most_reactive(reference: Singles, active: Singles) -> int:
    """Of means as (bands, trials), the band whose power changes by the largest factor, up or down."""
    return int(np.abs(np.log(active.mean(axis=1) / reference.mean(axis=1))).argmax())
