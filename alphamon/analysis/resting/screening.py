"""The first step of every resting analysis: choose the channels and the time, and mark what is spoiled."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from alphamon.analysis.inputs import check_range, open_input, sample_span, split_names
from alphamon.analysis.resting.signal import (
    SETTLING_SECONDS,
    WIDE_HZ,
    ScreenedSignal,
    TimeShares,
    robust_deviation,
    zero_crossing_cut,
    zero_phase,
)
from alphamon.arrays import Floats
from alphamon.dsp.filters import bandpass
from alphamon.errors import InputError
from alphamon.formats.opening import Data
from alphamon.formats.recording import Recording
from alphamon.terms.channels import posterior_channels, select_channels
from alphamon.terms.stream import Overrides
from alphamon.text import listing

LOWEST_RATE = 32.0
RHYTHM_HZ = (6.0, 14.0)
"""Left out of the signal that the automatic limit judges, because real alpha can be larger than a blink."""
SLOWEST_HZ = 0.5
"""The automatic limit sees swings this slow, since they leak into delta."""
LIMIT_RANGE, LIMIT_DEVIATIONS = (75.0, 400.0), 6.0
CEILING = 500.0
"""µV that the whole signal may reach, rhythm included."""
GUARD_SECONDS = 0.25
_PROBES, _PROBE_SECONDS = 24, 8.0


class SignalOptions(TypedDict, total=False):
    """The keyword arguments that every resting analysis takes.

    `channels` names those to use, or is ``all``. `labels`, `rate`, `unit` and a `hardware` profile give what
    the source does not say. `start` and `duration` choose a part, in seconds. `limit`, in µV, replaces the
    automatic amplitude limit. With `reject` false, only missing signal is left out.
    """

    channels: str | Sequence[str] | None
    labels: Sequence[str] | None
    rate: float | None
    unit: str | None
    hardware: str | None
    start: float
    duration: float | None
    reject: bool
    limit: float | None


def screen(
    data: Data,
    sites: Sequence[str] | None = None,
    rhythm: tuple[float, float] = RHYTHM_HZ,
    /,
    *,
    channels: str | Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    rate: float | None = None,
    unit: str | None = None,
    hardware: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
    reject: bool = True,
    limit: float | None = None,
) -> ScreenedSignal:
    """Open `data` and find what is spoiled.

    Unless `channels` are named, it takes all the EEG; or, given `sites`, those of them that there are, or
    else the channels farthest back. The automatic limit overlooks the `rhythm`.
    """
    if limit is not None:
        check_range("the limit", limit, 1, 1e9, "µV")
        if not reject:
            raise InputError("--limit has no effect with --no-reject; give one of them")
    recording = open_input(
        data,
        Overrides(labels=None if labels is None else split_names(labels), rate=rate, unit=unit),
        hardware,
    )
    if recording.info.rate < LOWEST_RATE:
        raise InputError(
            f"the rate is {recording.info.rate:g} Hz, and alpha needs {LOWEST_RATE:g} or more; see --rate"
        )
    span = sample_span(recording, start, duration)
    signal = ScreenedSignal(recording, _choose(recording, channels, sites), span, reject)
    _mark_spoiled(signal, rhythm, limit)
    return signal


def _choose(
    recording: Recording, names: str | Sequence[str] | None, sites: Sequence[str] | None
) -> list[int]:
    info = recording.info
    if names is None and sites is not None:
        usual = [i for i in info.eeg if info.labels[i] in (sites or info.preferred)]
        return usual or posterior_channels(info.labels, info.kinds)
    wanted = ["all"] if names is None else split_names(names)
    if not wanted:
        raise InputError(f"no channel is named; choose from {listing(info.labels)}")
    return select_channels(wanted, info.labels, info.kinds)


def _mark_spoiled(signal: ScreenedSignal, rhythm: tuple[float, float], limit: float | None) -> None:
    """One pass over the signal, which fills in its mask and its quality."""
    low, high = min(rhythm[0], RHYTHM_HZ[0]), max(rhythm[1], RHYTHM_HZ[1])
    sections = bandpass(min(low, signal.highest / 2), min(high, signal.highest), signal.rate)
    automatic = signal.reject and limit is None
    limits = _own_limits(signal, sections) if automatic else np.full(len(signal.labels), limit or np.inf)
    spare, guard = round(SETTLING_SECONDS * signal.rate), round(GUARD_SECONDS * signal.rate)
    counts = np.zeros((3, len(signal.labels)))
    for start in signal.span[:: signal.block]:
        stop = min(start + signal.block, signal.span.stop)
        wide, missing, stuck = signal.wide(
            start - spare, stop + spare, SLOWEST_HZ if automatic else WIDE_HZ[0]
        )
        absent = missing | stuck
        judged = wide - zero_phase(sections, wide) if automatic else wide
        over = (np.abs(judged) > limits) | (np.abs(wide) > (CEILING if automatic else np.inf))
        spoiled = absent | zero_crossing_cut(judged, over & ~absent, guard if automatic else 0)
        signal.mark(start, spoiled[spare:-spare])
        counts += [np.count_nonzero(mask[spare:-spare], axis=0) for mask in (missing, absent, spoiled)]
    shares = (counts.T / len(signal.span)).tolist()
    signal.quality = tuple(
        TimeShares(1 - lost, gone, still - gone, lost - still, float(most) if signal.reject else None)
        for (gone, still, lost), most in zip(shares, limits, strict=True)
    )


def _own_limits(signal: ScreenedSignal, rhythm: Floats) -> Floats:
    """Each channel's automatic limit, judged from stretches all over the recording."""
    size = round(_PROBE_SECONDS * signal.rate)
    deviations: list[list[float]] = [[] for _ in signal.labels]
    for start in signal.span[:: max(size, math.ceil(len(signal.span) / _PROBES))]:
        wide, missing, stuck = signal.wide(start, start + size, SLOWEST_HZ)
        rest, present = wide - zero_phase(rhythm, wide), ~(missing | stuck)
        for c in np.flatnonzero(present.any(axis=0)):
            deviations[c].append(robust_deviation(rest[present[:, c], c]))
    typical = np.array([np.median(found or [0.0]) for found in deviations])
    return np.clip(LIMIT_DEVIATIONS * typical, *LIMIT_RANGE)
