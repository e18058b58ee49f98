"""The EEG's amplitude, suppression, symmetry, dominant frequency and spectral edge, each second."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp import activity
from alphamon.dsp.spectra import Periodogram, band_bins
from alphamon.engine.quality import Second
from alphamon.terms.alarms import Hemisphere
from alphamon.terms.bands import ACTIVITY, DOMINANT
from alphamon.terms.channels import sides_of


class ActivityMeter:
    """After each second, `whole` and `sides` are rows of `dsp.activity.take_activity`."""

    def __init__(self, labels: tuple[str, ...], periodogram: Periodogram) -> None:
        self.members = sides_of(labels)
        groups = [range(len(labels)), *self.members.values()]
        self._groups = np.array([[c in group for c in range(len(labels))] for group in groups])
        freqs, self._step = periodogram.freqs, periodogram.step
        self._bins = band_bins([(low - 0.5, high - 0.5) for low, high in ACTIVITY], freqs, math.inf)
        self._first, stop = band_bins([(DOMINANT[0] - 0.5, DOMINANT[1] + 0.5)], freqs, math.inf)[0].tolist()
        rows = len(labels) + len(groups)
        self._spectra = np.full((activity.RECENT, rows, stop), np.nan)
        self._powers = np.full((activity.RECENT, rows, len(ACTIVITY) + 1), np.nan)
        self._totals = np.full((activity.SUPPRESSION_SECONDS, rows), np.nan)
        self._seconds = 0
        self.shown: list[list[float]] = []
        """The columns from `AMPLITUDE` on, rounded, of each channel and last of the whole."""
        self.whole: list[float] = []
        self.sides: dict[Hemisphere, list[float]] = {}

    def measure(self, second: Second, density: Floats) -> None:
        """Take in a second, and its spectrum as (frequencies, channels)."""
        self._seconds += 1
        rings = self._spectra, self._powers, self._totals
        activity.add_second(
            density, self._step, second.faults, second.usable, self._groups, self._bins, *rings, self._seconds
        )
        rows, channels = activity.take_activity(*rings, self._first, self._step), len(second.faults)
        self.shown = rows[: channels + 1, activity.AMPLITUDE :].round(2).tolist()
        self.whole, *sides = rows[channels:].tolist()
        self.sides = dict(zip(self.members, sides, strict=True))

    @property
    def symmetry(self) -> float:
        """Of the sides' amplitudes: (left - right) / (left + right). NaN without both, or with no EEG on either."""
        if not self.sides:
            return math.nan
        left, right = (side[activity.AMPLITUDE] for side in self.sides.values())
        return (left - right) / (left + right) if left + right > activity.SUPPRESSED_BELOW else math.nan

    def side_spectra(self) -> dict[Hemisphere, Floats]:
        """Each side's density in the last second, from 0 Hz; NaN if it had no signal."""
        newest = self._spectra[self._seconds % len(self._spectra)]
        return dict(zip(self.members, newest[len(self.shown) :] / self._step, strict=True))
