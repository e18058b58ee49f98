"""The first baseline: kept whole, judged at its end, and then played through the feedback path."""

import math
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import fit_background
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.gate import Gate
from alphamon.terms.bands import IAF_RANGE
from alphamon.terms.faults import NAMES

FEWEST_SECONDS = 5.0
SETTLING = 1.0
"""Seconds at its start that are not used, while the filters fill."""
SEGMENT, PADDING = 2.0, 4
EXPECTED_ALPHA = 10.0
"""Over the background. It cuts the share of a 10 Hz rhythm that passes as theta from a sixth to a sixteenth."""
_ADVICE = {
    "muscle": "muscle tension. Relax the jaw, neck and forehead",
    "blink": "blinks or eye movement. Rest the eyes on one spot, and check the electrodes near them",
    "movement": "movement or a loose electrode. Sit still, and check the electrodes",
    "flat": "a flat signal. Check that the electrodes are on and plugged in",
    "railed": "an electrode that is off. Press it back on, and check the reference",
    "nan": "invalid samples. Check the device and its battery",
    "gap": "lost signal. Check the amplifier, and bring its receiver closer",
    "rate_mismatch": "a sample rate other than the one stated. Give the right one with --rate",
}


class RefusedError(Exception):
    """The baseline cannot carry thresholds. The message is a sentence that says why, and what to do."""


@dataclass(frozen=True)
class BaselineSpectrum:
    """The clean baseline's density in µV²/Hz from 0 Hz to Nyquist, and the 1/f background under it."""

    freqs: Floats
    density: Floats
    background: Floats
    seconds: float

    def alpha_frequency(self) -> float | None:
        """The centre of the largest peak in `IAF_RANGE` that stands clear of the background, if one does."""
        width = np.hanning(round(2 / self.freqs[1]) | 1)
        smooth, floor = (np.convolve(x, width / width.sum(), "same") for x in (self.density, self.background))
        excess = smooth - floor
        peaks = (excess > np.roll(excess, 1)) & (excess >= np.roll(excess, -1))
        clear = smooth > floor * (1.5 + 4 / math.sqrt(self.seconds))
        found = peaks & clear & (self.freqs >= IAF_RANGE[0]) & (self.freqs <= IAF_RANGE[1])
        if not found.any():
            return None
        near = np.abs(self.freqs - self.freqs[found][excess[found].argmax()]) <= 1.0
        return round(float(np.average(self.freqs[near], weights=np.maximum(excess[near], 0))), 1)

    def weights(self, band: tuple[float, float]) -> Floats:
        """The density to fit a band's filter to. Alpha comes when the eyes close, so it is expected regardless."""
        freqs, (low, high) = self.freqs, band
        alpha = (freqs >= 9) & (freqs <= 12.5) & ((freqs < low - 1) | (freqs > high + 1))
        return np.maximum(self.density, EXPECTED_ALPHA * self.background * alpha)

    def noise_amplitude(self, band: tuple[float, float]) -> float:
        """The RMS envelope in µV that the background alone gives a band."""
        inside = (self.freqs >= band[0]) & (self.freqs < band[1])
        return math.sqrt(2 * self.background[inside].sum() * self.freqs[1])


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
        cause = _ADVICE[faults.most_common(1)[0][0]]
        raise RefusedError(f"The baseline was refused: {lack}. The main cause was {cause}, then try again.")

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
        power, energy, hann = np.zeros(PADDING * size // 2 + 1), 1e-12, np.hanning(size)
        for start in range(0, len(samples) - size + 1, size // 3):
            taper, segment = hann * mask[start : start + size], samples[start : start + size]
            centred = segment - taper @ segment / max(taper.sum(), 1e-12)
            power += np.mean(np.abs(np.fft.rfft(centred.T * taper, PADDING * size)) ** 2, axis=0)
            energy += taper @ taper
        freqs, density = np.fft.rfftfreq(PADDING * size, 1 / rate), 2 * power / (energy * rate)
        scatter = self.clean_seconds**-0.5
        background = fit_background(density[None], freqs.astype(np.float64), scatter)[0]
        return BaselineSpectrum(freqs.astype(np.float64), density, background, self.clean_seconds)
