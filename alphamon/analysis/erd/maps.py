"""ERD/ERS over time and frequency, with the significance of every cell (Graimann 2006)."""

import math

import numpy as np

from alphamon.analysis.erd.power import FilterBank, blocks
from alphamon.analysis.erd.results import ChannelMap, Maps
from alphamon.analysis.erd.settings import MAP_RANGE, Settings, Span, length
from alphamon.analysis.erd.significance import Bootstrap, percent_change, significant
from alphamon.analysis.erd.study import Advance, Study, unwatched
from alphamon.errors import InputError

BLOCK_SECONDS = 0.125
MOST_CELLS = 30_000_000
_CACHED_SIGNALS = 160


def map_range(settings: Settings) -> Span:
    """The lowest and the highest centre frequency."""
    if settings.iaf or settings.reactive:
        raise InputError("a map covers a range of frequencies; give it with band=, not iaf= or reactive=")
    return settings.band or MAP_RANGE


def maps(study: Study, settings: Settings, advance: Advance = unwatched) -> Maps:
    """Every channel's map, in steps of 1 Hz. A few channels are transformed at a time."""
    trials, band = study.trials, map_range(settings)
    freqs = band[0] + np.arange(math.floor(length(band) + 1e-9) + 1, dtype=np.float64)
    spans = blocks(settings, BLOCK_SECONDS)
    shape = (len(trials.labels), len(freqs), len(spans))
    if max(shape[0], len(trials) + _CACHED_SIGNALS) * shape[1] * shape[2] > MOST_CELLS:
        raise InputError(f"the maps would pass the limit of {MOST_CELLS:,} cells; give a longer --smooth")
    bank = FilterBank(trials, freqs.tolist(), np.vstack([spans, settings.reference]), settings)
    bootstrap = Bootstrap(len(trials), settings, study.widening)
    erd, p = np.empty((2, *shape))
    group = math.ceil(_CACHED_SIGNALS / len(trials))
    for first in range(0, len(trials.labels), group):
        channels = slice(first, first + group)
        for channel, means in enumerate(bank(channels).swapaxes(0, 1), first):
            erd[channel] = percent_change(means[..., :-1], means[..., -1])
            p[channel] = bootstrap.p_values(means[..., :-1], means[..., -1])
            advance(1 / len(trials.labels))
    return Maps(
        **study.account("map", settings, band=band, smooth=float(length(spans[0]))),
        quantity=settings.quantity,
        times=spans.mean(axis=1),
        freqs=freqs,
        channels={
            label: ChannelMap(erd[i], significant(p[i], settings)) for i, label in enumerate(trials.labels)
        },
    )
