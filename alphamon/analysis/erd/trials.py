"""Cuts trials out of recordings, ready for filters that work on their spectra."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from alphamon.analysis.erd.events import TrialOnset
from alphamon.analysis.erd.screening import detrended, sample_range, swing_limits
from alphamon.analysis.erd.settings import Settings, Span, length
from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.artefacts import is_valid
from alphamon.errors import InputError
from alphamon.formats.recording import Recording

Singles: TypeAlias = NDArray[np.float32]

TAPER_SECONDS = 1.0
MOST_SAMPLES = 500_000_000
FOLDS = 4
"""More folds would depend on each other more, and need a larger `significance.HELD_OUT_WIDENING`."""


@dataclass(frozen=True)
class CutTrials:
    """Trials with a margin at both ends that fades to zero."""

    data: Singles
    """(channels, trials, samples) in µV. Offsets are gone, so single precision is ample."""
    rate: float
    span: Span
    """The whole seconds around the event that `data` covers."""
    labels: tuple[str, ...]
    onsets: Sequence[TrialOnset]
    """In order of file and time."""

    def __len__(self) -> int:
        return len(self.onsets)

    @property
    def times(self) -> Floats:
        return self.span[0] + np.arange(self.data.shape[-1]) / self.rate

    def during(self, span: Span) -> slice:
        """The samples of an interval; one at least."""
        first, last = (round((t - self.span[0]) * self.rate) for t in span)
        return slice(first, max(last, first + 1))

    def overlaps(self, span: Span) -> tuple[Ints, Ints]:
        """For each trial, the start and the end of the run of trials that share signal with it in `span`."""
        moments = np.array([1e9 * onset.file + onset.t for onset in self.onsets])
        apart = length(span) - 1e-3
        return np.searchsorted(moments, moments - apart), np.searchsorted(moments, moments + apart)

    def folds(self, settings: Settings) -> list[tuple[Bools, Bools]]:
        """(training, held-out) trials. Neighbours are held out together, and the two share no signal."""
        spans = (*settings.reference, *settings.first_interval)
        start, end = self.overlaps((min(spans), max(spans)))
        numbers = np.arange(len(self))
        folds = [
            ((numbers < start[part[0]]) | (numbers >= end[part[-1]]), np.isin(numbers, part))
            for part in np.array_split(numbers, min(FOLDS, len(self)))
        ]
        if min(training.sum() for training, _ in folds) < 3:
            raise InputError(
                f"{len(self)} trials are too few, or overlap too much, to choose on some and test on others; "
                "pool more files, or choose the band and the channels yourself"
            )
        return folds


def cut_trials(
    recordings: Sequence[Recording],
    onsets: Sequence[TrialOnset],
    labels: Sequence[str],
    settings: Settings,
    reach: float,
    rate: float,
    advance: Callable[[float], None],
) -> CutTrials:
    """Trials at one `rate`, which is at most the slowest recording's, with `reach` s and a taper at each end.

    Vogels (6.1.2) tapers the one second next to the window, which dims the window's ends by some per cent:
    a false ERD. So where the recording has more signal, the taper moves out into it.
    """
    margin = reach + TAPER_SECONDS
    span = (math.floor(settings.window[0] - margin), math.ceil(settings.window[1] + margin))
    shape = (len(labels), len(onsets), round(length(span) * rate))
    if math.prod(shape) > MOST_SAMPLES:
        raise InputError(
            f"the trials hold {math.prod(shape):,} samples, over the limit of {MOST_SAMPLES:,}; "
            "take fewer channels or files at a time, or a shorter window"
        )
    data = np.empty(shape, np.float32)
    limits = swing_limits(labels, settings.reject)
    for number, onset in enumerate(onsets):
        trial = _read(recordings[onset.file], onset.t, labels, span, settings.window, limits)
        data[:, number] = _resampled(trial, shape[2]).T
        advance(1 / len(onsets))
    return CutTrials(data, shape[2] / length(span), span, tuple(labels), onsets)


def _read(
    recording: Recording, t: float, labels: Sequence[str], span: Span, window: Span, limits: Floats
) -> Floats:
    """One trial as (samples, channels): the unbroken signal around the window, tapered, and zero beyond."""
    start, stop = sample_range(recording, t, span)
    first, last = max(start, 0), min(stop, recording.length)
    block = recording.read(first, last, [recording.info.labels.index(label) for label in labels])
    inner = np.subtract(sample_range(recording, t, window), first)
    broken = np.flatnonzero(~is_valid(block).all(axis=1))
    begin = broken[broken < inner[0]].max(initial=-1) + 1
    end = broken[broken > inner[0]].min(initial=len(block))
    signal = detrended(block[begin:end], slice(inner[0] - begin, max(inner[1], inner[0] + 2) - begin))
    # Rejection has not looked at the margins, and a huge spike there would ring into the window.
    signal = np.clip(signal, -limits, limits) * fade(end - begin, round(TAPER_SECONDS * recording.info.rate))
    trial = np.zeros((stop - start, len(labels)))
    trial[first - start + begin : first - start + end] = signal
    return trial


def fade(samples: int, edge: int) -> Floats:
    """Vogels' window as (samples, 1): ones, with half a Hann window of `edge` samples at each end."""
    inward = np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 0.5
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward / max(edge, 1), 1))[:, None] ** 2)


def _resampled(trial: Floats, samples: int) -> Floats:
    """Lower the rate by cutting the spectrum: a tapered trial is whole, so that is exact and delays nothing."""
    if len(trial) == samples:
        return trial
    spectrum = scipy.fft.rfft(trial, axis=0, norm="forward")
    return scipy.fft.irfft(spectrum, samples, axis=0, norm="forward")
