"""Tunes each channel's band-pass and amplitude threshold: to the rhythm, or fixed as Chin had them."""

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp import tracking
from alphamon.dsp.background import FIT_HZ, fit_background
from alphamon.dsp.bands import Periodogram
from alphamon.engine.protocol import Alpha
from alphamon.engine.quality import Second

ABOVE_BACKGROUND = 2.0
SHARE_OF_MEAN = 0.5
"""Below 1, because a steady rhythm never exceeds its own mean for long."""
CHIN_RECORD = 640
"""The seconds over which Chin took the mean power."""


class Band:
    """Chin's design: one band, and the mean power as the threshold. It takes any signal for a rhythm."""

    def __init__(self, settings: Alpha, channels: int) -> None:
        low, high = settings.band
        self.width = high - low
        self.centre: Floats = np.full(channels, (low + high) / 2)
        self.locked: Bools = np.ones(channels, np.bool_)
        self.found: Bools = np.zeros(channels, np.bool_)
        self.prominence: Floats = np.full(channels, np.inf)
        self.memory = CHIN_RECORD

    def update(self, second: Second) -> bool:
        """Take in a second, and say whether `centre` may have moved."""
        return False

    def threshold(self, mean_power: Floats) -> Floats:
        return mean_power


class TrackedBand(Band):
    """A band centred on the spectral peak, `locked` only while that peak stands clear of the background."""

    def __init__(self, settings: Alpha, channels: int, rate: float) -> None:
        super().__init__(settings, channels)
        self.width, self.memory = 2 * tracking.HALF_WIDTH, settings.seconds
        self._band = np.array(settings.band)
        self._tracks = np.zeros((channels, tracking.TRACK_COLUMNS))
        self._tracks[:, tracking.CENTRE] = self.centre
        self.centre, self.prominence = self._tracks[:, tracking.CENTRE], self._tracks[:, tracking.PROMINENCE]
        self._periodogram = Periodogram(2 * int(rate), rate, min(FIT_HZ[1], 0.45 * rate))
        self._samples = np.zeros((2 * int(rate), channels))
        self._was_usable = np.zeros(channels, np.bool_)
        self._segments = np.zeros((settings.seconds - 1, channels, len(self._periodogram.freqs)))
        self._usable = np.zeros((settings.seconds - 1, channels), np.bool_)
        self._slot = 0
        self._noise = np.zeros(channels)

    def update(self, second: Second) -> bool:
        kept = max(len(self._samples) - len(second.signal), 0)
        self._samples[:kept] = self._samples[len(self._samples) - kept :]
        self._samples[kept:] = second.signal
        self._slot = (self._slot + 1) % len(self._segments)
        self._segments[self._slot] = self._periodogram(self._samples).T
        fresh = self._usable[self._slot] = second.usable & self._was_usable
        self._was_usable = second.usable
        whole, recent, counts = tracking.mean_spectra(self._segments, self._usable, self._slot)
        floor = fit_background(whole, self._periodogram.freqs, len(self._segments) ** -0.5)
        self._noise = tracking.follow_rhythms(
            self._tracks, whole, recent, floor, counts, fresh, self._periodogram.step, self._band
        )
        self.locked, self.found = self._tracks[:, tracking.LOCKED] > 0, self._tracks[:, tracking.FOUND] > 0
        return True

    def threshold(self, mean_power: Floats) -> Floats:
        return np.maximum(SHARE_OF_MEAN * mean_power, ABOVE_BACKGROUND * self._noise)
