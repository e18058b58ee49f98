"""Where to look for spindles: the band, and the minutes of each channel that hold a rhythm in it.

Noise exceeds its own mean too, so Chin's threshold alone would find alpha in any signal.
"""

from dataclasses import dataclass

import numpy as np

from alphamon.analysis.peaks import (
    ALPHA_HZ,
    RHYTHM_SEARCH_HZ,
    Peak,
    background,
    band_around,
    find_peaks,
    within,
)
from alphamon.analysis.signal import Signal
from alphamon.analysis.welch import MeanSpectrum
from alphamon.arrays import Floats
from alphamon.dsp.bands import Periodogram

STRETCH_SECONDS = 60.0
WINDOW_SECONDS = 2.0
BACKGROUND_FACTOR = 3.0
"""The threshold is at least so many times the power that the background has in the band."""
HIGHEST_HZ = 45.0
_BY_CHANCE = 0.02
"""The share of a long recording's minutes in which a peak proves nothing."""


@dataclass(frozen=True, eq=False)
class Plan:
    band: tuple[float, float]
    stretches: list[range]
    floors: Floats
    """The lowest threshold in µV², as (stretches, channels); infinite where not to look."""
    reasons: list[str | None]
    """Why a channel is not searched at all."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Survey:
    """Spectra in brief: each channel's peaks, and the background under them."""

    freqs: Floats
    peaks: list[list[Peak]]
    backgrounds: Floats
    seconds: Floats

    def background_power(self, band: tuple[float, float]) -> Floats:
        inside = (self.freqs >= band[0]) & (self.freqs <= band[1])
        power: Floats = self.backgrounds[:, inside].mean(axis=1) * (band[1] - band[0])
        return power


def literal_plan(signal: Signal, band: tuple[float, float] | None) -> Plan:
    """Look everywhere, with no floor under the threshold."""
    stretches = _stretches(signal)
    reasons = [quality.shortage(quality.clean * signal.seconds, 1) for quality in signal.quality]
    floors = np.tile([np.inf if reason else 0.0 for reason in reasons], (len(stretches), 1))
    return Plan(band or ALPHA_HZ, stretches, floors, reasons, [])


def guarded_plan(signal: Signal, given: tuple[float, float] | None) -> Plan:
    """Look only where the spectrum has a peak, and above its background."""
    stretches = _stretches(signal)
    whole, parts = _survey(signal, stretches)
    shortages = [
        q.shortage(seconds, 2 * WINDOW_SECONDS)
        for q, seconds in zip(signal.quality, whole.seconds, strict=True)
    ]
    rhythms = [
        None if shortage else _rhythm_hz(whole, parts, c, given or RHYTHM_SEARCH_HZ)
        for c, shortage in enumerate(shortages)
    ]
    found = sorted(hz for hz in rhythms if hz is not None)
    band = given or (band_around(found[len(found) // 2]) if found else ALPHA_HZ)
    band = (band[0], min(band[1], signal.highest))
    reasons = [shortages[c] or _absence(hz, whole.peaks[c], band) for c, hz in enumerate(rhythms)]
    floors = np.array([BACKGROUND_FACTOR * part.background_power(band) for part in parts])
    strayed = 0
    for c in range(len(signal.labels)):
        for k, part in enumerate(parts):
            absent = not within(part.peaks[c], band)
            elsewhere = absent and not given and bool(within(part.peaks[c], RHYTHM_SEARCH_HZ))
            strayed += elsewhere and not reasons[c]
            if (
                reasons[c]
                or not part.seconds[c]
                or elsewhere
                or (absent and not within(whole.peaks[c], band))
            ):
                floors[k, c] = np.inf
    notes = []
    if not given and abs(band[0] - ALPHA_HZ[0]) >= 1:
        notes.append(f"The band was moved to {band[0]:g}-{band[1]:g} Hz to hold the rhythm; --band fixes it.")
    if strayed:
        notes.append("At times the rhythm lay outside the band and was not searched; 'spectrum' follows it.")
    return Plan(band, stretches, floors, reasons, notes)


def _stretches(signal: Signal) -> list[range]:
    count = max(round(signal.seconds / STRETCH_SECONDS), 1)
    edges = [signal.span.start + len(signal.span) * k // count for k in range(count + 1)]
    return list(map(range, edges, edges[1:]))


def _survey(signal: Signal, stretches: list[range]) -> tuple[_Survey, list[_Survey]]:
    """The survey of the whole signal, and of each stretch."""
    hop = round(WINDOW_SECONDS * signal.rate / 2)
    periodogram = Periodogram(2 * hop, signal.rate, HIGHEST_HZ + 5)

    def empty() -> MeanSpectrum:
        return MeanSpectrum(periodogram.freqs, len(signal.labels), 2 * hop / signal.rate)

    whole, part = empty(), empty()
    parts: list[_Survey] = []
    for start, block, clean in signal.windows(2 * hop, hop):
        if start + hop >= stretches[len(parts)].stop:
            parts.append(_in_brief(part))
            part = empty()
        density = periodogram(block)
        whole.add(start / signal.rate, density, clean)
        part.add(start / signal.rate, density, clean)
    return _in_brief(whole), [*parts, _in_brief(part)]


def _in_brief(mean: MeanSpectrum) -> _Survey:
    spectra = list(zip(mean.density, mean.seconds.tolist(), strict=True))
    peaks = [find_peaks(mean.freqs, density, seconds) if seconds else [] for density, seconds in spectra]
    fits = [background(mean.freqs, density, seconds) if seconds else density for density, seconds in spectra]
    return _Survey(mean.freqs, peaks, np.array(fits), mean.seconds)


def _rhythm_hz(whole: _Survey, parts: list[_Survey], c: int, search: tuple[float, float]) -> float | None:
    """The frequency of a channel's rhythm, which in a long recording may show in some minutes only."""
    if peaks := within(whole.peaks[c], search):
        return peaks[0].hz
    found = [peaks[0].hz for part in parts if (peaks := within(part.peaks[c], search))]
    return float(np.median(found)) if len(found) > max(1, _BY_CHANCE * len(parts)) else None


def _absence(hz: float | None, peaks: list[Peak], band: tuple[float, float]) -> str | None:
    """Why a channel has nothing to measure in `band`, or None if it has."""
    if hz is not None and (band[0] <= hz <= band[1] or within(peaks, band)):
        return None
    name = "alpha peak" if band[0] < 10 < band[1] else "peak"
    reason = f"no {name} from {band[0]:g} to {band[1]:g} Hz"
    if others := within(peaks, (3.5, RHYTHM_SEARCH_HZ[1] + 2)):
        low, high = band_around(others[0].hz)
        return f"{reason}; for the rhythm at {others[0].hz:.1f} Hz give --band {low:g} {high:g}"
    return reason
