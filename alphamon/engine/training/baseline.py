"""The first baseline: kept whole, judged at its end, and then played through the feedback path."""

import math
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.peaks import background, find_peaks, mean_frequency, within
from alphamon.dsp.spectra import Periodogram, band_power
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.gate import Gate
from alphamon.terms.bands import IAF_RANGE
from alphamon.terms.faults import FAULTS, NAMES

FEWEST_SECONDS = 5.0
SETTLING = 1.0
"""Seconds at its start that are not used, while the filters fill."""
SEGMENT, PADDING = 2.0, 4
EXPECTED_ALPHA = 10.0
"""Over the background. It cuts the share of a 10 Hz rhythm that passes as theta from a sixth to a sixteenth."""


class RefusedError(Exception):
    """The baseline cannot carry thresholds. The message is a sentence that says why, and what to do."""


@dataclass(frozen=True)
class BaselineSpectrum:
    """The clean baseline's density in µV²/Hz from 0 Hz to Nyquist, and the 1/f background under it."""

    freqs: Floats
    density: Floats
    seconds: float

    @cached_property
    def background(self) -> Floats:
        return background(self.freqs, self.density, self.seconds)

    def alpha_frequency(self) -> float | None:
        """The centre of the peak that ``alphamon iaf`` would find: in so short a spectrum its very top wanders."""
        peaks = within(find_peaks(self.freqs, self.density, self.seconds), IAF_RANGE)
        if not peaks:
            return None
        return round(mean_frequency(self.freqs, self.density, (peaks[0].hz - 1, peaks[0].hz + 1)), 1)

    def weights(self, band: tuple[float, float]) -> Floats:
        """The density to fit a band's filter to. Alpha comes when the eyes close, so it is expected regardless."""
        freqs, (low, high) = self.freqs, band
        alpha = (freqs >= 9) & (freqs <= 12.5) & ((freqs < low - 1) | (freqs > high + 1))
        return np.maximum(self.density, EXPECTED_ALPHA * self.background * alpha)

    def noise_amplitude(self, band: tuple[float, float]) -> float:
        """The RMS envelope in µV that the background alone gives a band."""
        return math.sqrt(2 * band_power(self.freqs, self.background, band))


class Baseline:
    """The frames of the first baseline, with their samples."""

    def __init__(self, front: Front) -> None:
        self._front = front
        self._pieces = [front.recent.copy()]
        self.frames: list[Frame] = []
        self.whys: list[str | None] = []
        self.clean: Bools = np.zeros(0, np.bool_)
        """After `judge`, the frames to calibrate on."""

    def add(self, frame: Frame) -> None:
        self.frames.append(frame)
        self._pieces.append(self._front.recent[-self._front.fresh :].copy())

    def judge(self, gate: Gate, least_share: float) -> None:
        """Pass every frame through a new `gate`, and raise RefusedError if too few get through."""
        self.whys, faults = [], Counter[str]()
        for frame in self.frames:
            self.whys.append(gate(frame))
            if gate.fault:
                faults[self.whys[-1] or NAMES[gate.fault]] += 1
        self.clean = np.array([why is None for why in self.whys])
        self.clean[: round(SETTLING / self._front.dt)] = False
        share = 1 - faults.total() / len(self.frames)
        if share < least_share:
            lack = f"only {share:.0%} of it was clean, and {least_share:.0%} is needed"
        elif self.clean_seconds < FEWEST_SECONDS:
            lack = f"only {self.clean_seconds:.1f} s of it could be used, and {FEWEST_SECONDS:g} s are needed"
        else:
            return
        main = FAULTS[faults.most_common(1)[0][0]]
        raise RefusedError(
            f"The baseline was refused: {lack}, since {main.cause}. {main.advice} Then try again."
        )

    @property
    def clean_seconds(self) -> float:
        return int(np.count_nonzero(self.clean)) * self._front.dt

    def windows(self) -> Iterator[Floats]:
        """What `Front.recent` held at each frame."""
        samples, size, fresh = np.concatenate(self._pieces), len(self._front.recent), self._front.fresh
        return (samples[i * fresh : i * fresh + size] for i in range(1, len(self.frames) + 1))

    def seed(self, stored: int | None) -> int:
        """The `stored` one, or else a checksum, which a replay repeats only while the filters stay the same."""
        if stored is not None:
            return stored
        return zlib.crc32(np.rint(np.concatenate(self._pieces[-30:])).astype("<i8").tobytes())

    def spectrum(self) -> BaselineSpectrum:
        """Welch's spectrum, pooled over channels, with the spoiled spans faded out rather than cut."""
        rate = self._front.rate
        ramp = np.hanning(round(0.25 * rate) | 1)
        spoiled = np.repeat(~self.clean, self._front.fresh).astype(np.float64)
        widened = np.convolve(spoiled, np.ones(len(ramp)), "same") > 0.5
        mask = 1 - np.convolve(widened, ramp / ramp.sum(), "same")
        samples, size = np.concatenate(self._pieces[1:]), round(SEGMENT * rate)
        periodogram, power, weight = Periodogram(size, rate, padded=PADDING * size), [], 1e-12
        window = periodogram.window
        for start in range(0, len(samples) - size + 1, size // 3):
            taper = window * mask[start : start + size]
            power.append(periodogram(samples[start : start + size], taper).mean(axis=1))
            weight += (taper @ taper) / (window @ window)
        return BaselineSpectrum(periodogram.freqs, np.sum(power, axis=0) / weight, self.clean_seconds)
