"""Where to look for spindles, and Chin's discrimination there, with the live kernels but without their delay.

Noise exceeds its own mean too, so his threshold alone would find alpha in any signal: only the minutes that hold
a rhythm are searched.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from alphamon.analysis.resting.signal import SETTLING_SECONDS, ScreenedSignal, zero_phase
from alphamon.analysis.resting.welch import Welch
from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp import spindles as columns
from alphamon.dsp.filters import bandpass, power_envelope
from alphamon.dsp.peaks import Peak, background, band_around, find_peaks, within
from alphamon.dsp.spectra import MeanSpectrum
from alphamon.terms.bands import ALPHA, RHYTHM, USUAL_IAF, Band

STRETCH_SECONDS = 60.0
WINDOW_SECONDS = 2.0
BACKGROUND_FACTOR = 3.0
"""The threshold is at least so many times the power that the background has in the band."""
HIGHEST_HZ = 45.0
_BY_CHANCE = 0.02
"""The share of a long recording's minutes in which a peak proves nothing."""
PEAK_EDGES = np.linspace(0, 10, 41)
"""Bins for the envelope's peaks, in multiples of the mean power."""
_STEADY = 0.4
"""The envelope of a steady rhythm varies by less than this share of its mean; that of noise by about 0.9."""
_SPECTRUM_SECONDS = 8.0
_EDGE_SECONDS = 0.15
"""The band-pass fades a rhythm over this long before spoiled signal."""


@dataclass(frozen=True, eq=False)
class SearchPlan:
    band: Band
    stretches: list[range]
    floors: Floats
    """The lowest threshold in µV², as (stretches, channels); infinite where not to look."""
    reasons: list[str | None]
    """Why a channel is not searched at all."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Outline:
    """Spectra in brief: each channel's peaks, and the background under them."""

    freqs: Floats
    peaks: list[list[Peak]]
    backgrounds: Floats
    seconds: Floats

    def background_power(self, band: Band) -> Floats:
        inside = (self.freqs >= band[0]) & (self.freqs <= band[1])
        power: Floats = self.backgrounds[:, inside].mean(axis=1) * (band[1] - band[0])
        return power


def literal_plan(signal: ScreenedSignal, band: Band | None) -> SearchPlan:
    """Look everywhere, with no floor under the threshold."""
    stretches = _stretches(signal)
    reasons = [quality.shortage(quality.clean * signal.seconds, 1) for quality in signal.quality]
    floors = np.tile([np.inf if reason else 0.0 for reason in reasons], (len(stretches), 1))
    return SearchPlan(band or ALPHA, stretches, floors, reasons, [])


def guarded_plan(signal: ScreenedSignal, given: Band | None) -> SearchPlan:
    """Look only where the spectrum has a peak, and above its background."""
    stretches = _stretches(signal)
    whole, parts = _outlines(signal, stretches)
    shortages = [own.shortage(whole.seconds[c], 2 * WINDOW_SECONDS) for c, own in enumerate(signal.quality)]
    rhythms = [
        None if shortage else _rhythm_hz(whole, parts, c, given or RHYTHM)
        for c, shortage in enumerate(shortages)
    ]
    found = sorted(hz for hz in rhythms if hz is not None)
    band = given or (band_around(found[len(found) // 2]) if found else ALPHA)
    band = (band[0], min(band[1], signal.highest))
    reasons = [shortages[c] or _absence(hz, whole.peaks[c], band) for c, hz in enumerate(rhythms)]
    floors = np.array([BACKGROUND_FACTOR * part.background_power(band) for part in parts])
    strayed = 0
    for c in range(len(signal.labels)):
        for k, part in enumerate(parts):
            absent = not within(part.peaks[c], band)
            elsewhere = absent and not given and bool(within(part.peaks[c], RHYTHM))
            strayed += elsewhere and not reasons[c]
            nowhere = absent and not within(whole.peaks[c], band)
            if reasons[c] or not part.seconds[c] or elsewhere or nowhere:
                floors[k, c] = np.inf
    notes = []
    if not given and abs(band[0] - ALPHA[0]) >= 1:
        notes.append(f"The band was moved to {band[0]:g}-{band[1]:g} Hz to hold the rhythm; --band fixes it.")
    if strayed:
        notes.append("At times the rhythm lay outside the band and was not searched; 'spectrum' follows it.")
    return SearchPlan(band, stretches, floors, reasons, notes)


def _stretches(signal: ScreenedSignal) -> list[range]:
    count = max(round(signal.seconds / STRETCH_SECONDS), 1)
    edges = [signal.span.start + len(signal.span) * k // count for k in range(count + 1)]
    return list(map(range, edges, edges[1:]))


def _outlines(signal: ScreenedSignal, stretches: list[range]) -> tuple[_Outline, list[_Outline]]:
    """The outline of the whole signal, and of each stretch."""
    welch = Welch(signal, WINDOW_SECONDS, HIGHEST_HZ + 5)
    whole, part = welch.new_mean(), welch.new_mean()
    parts: list[_Outline] = []
    for t, density, clean in welch:
        if round(t * signal.rate) + welch.hop >= stretches[len(parts)].stop:
            parts.append(_outline(part))
            part = welch.new_mean()
        whole.add(t, density, clean)
        part.add(t, density, clean)
    return _outline(whole), [*parts, _outline(part)]


def _outline(mean: MeanSpectrum) -> _Outline:
    spectra = list(zip(mean.density, mean.seconds.tolist(), strict=True))
    peaks = [find_peaks(mean.freqs, density, seconds) if seconds else [] for density, seconds in spectra]
    fits = [background(mean.freqs, density, seconds) if seconds else density for density, seconds in spectra]
    return _Outline(mean.freqs, peaks, np.array(fits), mean.seconds)


def _rhythm_hz(whole: _Outline, parts: list[_Outline], c: int, search: Band) -> float | None:
    """The frequency of a channel's rhythm, which in a long recording may show in some minutes only."""
    if peaks := within(whole.peaks[c], search):
        return peaks[0].hz
    found = [peaks[0].hz for part in parts if (peaks := within(part.peaks[c], search))]
    return float(np.median(found)) if len(found) > max(1, _BY_CHANCE * len(parts)) else None


def _absence(hz: float | None, peaks: list[Peak], band: Band) -> str | None:
    """Why a channel has nothing to measure in `band`, or None if it has."""
    if hz is not None and (band[0] <= hz <= band[1] or within(peaks, band)):
        return None
    name = "alpha peak" if band[0] < USUAL_IAF < band[1] else "peak"
    reason = f"no {name} from {band[0]:g} to {band[1]:g} Hz"
    if others := within(peaks, (3.5, RHYTHM[1] + 2)):
        low, high = band_around(others[0].hz)
        return f"{reason}; for the rhythm at {others[0].hz:.1f} Hz give --band {low:g} {high:g}"
    return reason


@dataclass(frozen=True, slots=True)
class Spindle:
    """One row of Chin's table 4.3."""

    t: float
    """Seconds at its start."""
    channel: str
    duration: float
    hz: float | None
    """Frequency from zero crossings; None with fewer than two."""
    spectral_hz: float
    """The mean frequency of its own power spectrum within the band."""
    amplitude: float
    """The band-passed signal's largest magnitude, in µV."""
    energy: float
    """The area under the power envelope, in µV²·s."""
    interval: float | None
    """Seconds since the start of the channel's last spindle; None if signal was left out between them."""
    whole: bool
    """False if spoiled signal or an end of the recording may have cut it short."""


@dataclass(frozen=True, eq=False)
class Levels:
    """Per channel, over the signal that is searched."""

    seconds: Floats
    mean_power: Floats
    steady: Bools


class Search:
    """Two passes over a signal: `levels`, which the threshold needs, and then `run`."""

    def __init__(self, signal: ScreenedSignal, plan: SearchPlan, smoothing: float) -> None:
        self.signal, self.plan, self.smoothing = signal, plan, smoothing
        self.peak_counts: Ints = np.zeros(len(PEAK_EDGES) - 1, np.int64)
        self._sections = bandpass(*plan.band, signal.rate)
        self._spare = round(2 * SETTLING_SECONDS * signal.rate)
        self._starts = [stretch.start for stretch in plan.stretches]
        self._previous: dict[int, tuple[int, int]] = {}

    def levels(self) -> Levels:
        count, total, squares = np.zeros((3, len(self.signal.labels)))
        for stretch, floor in zip(self.plan.stretches, self.plan.floors, strict=True):
            if np.isfinite(floor).any():
                _, envelope, searched = self._traces(stretch, floor)
                count += np.count_nonzero(searched, axis=0)
                total += envelope.sum(axis=0)
                squares += np.einsum("ij,ij->j", envelope, envelope)
        mean = total / np.maximum(count, 1)
        return Levels(count / self.signal.rate, mean, squares < count * mean**2 * (1 + _STEADY**2))

    def run(self, thresholds: Floats, levels: Levels, min_duration: float) -> list[Spindle]:
        """The spindles in order of time. Fills in `peak_counts` on the way."""
        discriminator = columns.Discriminator(len(thresholds), min_duration, self.signal.rate)
        spindles: list[Spindle] = []
        recent = np.empty((0, len(thresholds)))
        for stretch, floor in zip(self.plan.stretches, self.plan.floors, strict=True):
            wave, envelope, searched = self._traces(stretch, floor)
            self._count_peaks(envelope, searched, levels.mean_power)
            nothing = np.zeros(len(stretch), np.bool_)
            found = discriminator(wave, envelope, np.maximum(thresholds, floor), nothing, stretch.start)[0]
            if stretch is self.plan.stretches[-1]:
                found = np.vstack([found, discriminator.flush(stretch.stop)])
            known = np.vstack([recent, wave])
            spindles += [self._spindle(row, known, stretch.stop - len(known)) for row in found.tolist()]
            recent = wave
        return sorted(spindles, key=lambda spindle: spindle.t)

    def _wave(self, start: int, stop: int) -> tuple[Floats, Bools]:
        block, spoiled = self.signal.read(start - self._spare, stop + self._spare)
        return zero_phase(self._sections, block), spoiled

    def _traces(self, stretch: range, floor: Floats) -> tuple[Floats, Floats, Bools]:
        """The band-passed signal, its power envelope (0 where not searched), and where it is searched."""
        wave, spoiled = self._wave(stretch.start, stretch.stop)
        envelope = power_envelope(wave, self.smoothing, self.signal.rate, np.zeros(wave.shape[1]))
        lag = round(self.signal.rate / (2 * math.pi * self.smoothing))
        inner = slice(self._spare, self._spare + len(stretch))
        searched = ~spoiled[inner] & np.isfinite(floor)
        return wave[inner], envelope[lag:][inner] * searched, searched

    def _count_peaks(self, envelope: Floats, searched: Bools, mean_power: Floats) -> None:
        """Add the envelope's local maxima to the distribution; the last bin takes all that lie beyond it."""
        from scipy.ndimage import maximum_filter1d

        # The envelope ripples with each half cycle, so a peak must be the highest for a cycle on each side.
        cycle = round(self.signal.rate / self.plan.band[0])
        tops = searched & (envelope > 0) & (envelope == maximum_filter1d(envelope, 2 * cycle + 1, axis=0))
        heights = envelope[tops] / mean_power[np.nonzero(tops)[1]]
        self.peak_counts += np.histogram(np.minimum(heights, PEAK_EDGES[-1]), PEAK_EDGES)[0]

    def _spindle(self, row: list[float], known: Floats, known_from: int) -> Spindle:
        """A found row as a `Spindle`; `known` is the band-passed signal from sample `known_from`."""
        rate = self.signal.rate
        c, start = int(row[columns.CHANNEL]), int(row[columns.START])
        stop = start + int(row[columns.LENGTH])
        if start >= known_from:
            spectral_hz = self._spectral_hz([known[start - known_from : stop - known_from, c]])
        else:
            size, spare = len(self.plan.stretches[0]), self._spare
            parts = (
                self._wave(at, min(at + size, stop))[0][spare:-spare, c] for at in range(start, stop, size)
            )
            spectral_hz = self._spectral_hz(parts)
        before = self._previous.get(c)
        self._previous[c] = start, stop
        edge = round(_EDGE_SECONDS * rate)
        return Spindle(
            t=start / rate,
            channel=self.signal.labels[c],
            duration=(stop - start) / rate,
            hz=None if math.isnan(row[columns.FREQUENCY]) else row[columns.FREQUENCY] * rate,
            spectral_hz=spectral_hz,
            amplitude=row[columns.AMPLITUDE],
            energy=row[columns.ENERGY] / rate,
            interval=(start - before[0]) / rate if before and self._unbroken(c, before[1], start) else None,
            whole=self._unbroken(c, start - edge, stop + edge),
        )

    def _unbroken(self, c: int, start: int, stop: int) -> bool:
        """Whether all of a channel's signal was searched from `start` to `stop`."""
        first = bisect_right(self._starts, start) - 1
        floors = self.plan.floors[first : bisect_right(self._starts, stop - 1), c]
        return self.signal.is_clean(c, start, stop) and bool(np.isfinite(floors).all())

    def _spectral_hz(self, parts: Iterable[Floats]) -> float:
        """The mean frequency of an isolated spindle, which if very long comes in parts."""
        moment = total = 0.0
        for part in parts:
            size = 1 << math.ceil(math.log2(max(2 * len(part), _SPECTRUM_SECONDS * self.signal.rate)))
            step = self.signal.rate / size
            bins = np.arange(math.ceil(self.plan.band[0] / step), math.floor(self.plan.band[1] / step) + 1)
            power = np.abs(np.fft.rfft(part, size)[bins]) ** 2 * step
            moment, total = moment + step * float(bins @ power), total + float(power.sum())
        return moment / total
