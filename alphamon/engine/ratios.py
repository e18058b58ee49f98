"""Band powers and their ratios, each second and averaged (Šverko et al. 2020)."""

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import Periodogram, band_bins, band_powers, pool_powers
from alphamon.engine.protocol import RatioSettings
from alphamon.terms.bands import BANDS, POWERS
from alphamon.terms.measures import RATIOS, BandPowers, Powers

SHOWN_HZ = 45.0
_PAIRS = np.array([[POWERS.index(band) for band in pair] for pair in RATIOS.values()])


class RatioMeter:
    """Takes the spectrum of each second, and keeps the powers of the recent ones."""

    def __init__(self, settings: RatioSettings, channels: int, rate: float) -> None:
        bands = BANDS | {"beta": settings.beta}
        self._size = int(rate)
        self.periodogram = Periodogram(self._size, rate, max(SHOWN_HZ, settings.beta[1]))
        self._bins = band_bins(list(bands.values()), self.periodogram.freqs, rate)
        self._history = np.zeros((settings.seconds, channels, len(bands)))
        self._clean = np.zeros((settings.seconds, channels), np.bool_)
        self._seconds = 0
        self.density: Floats = np.zeros((len(self.periodogram.freqs), channels))
        """The last second's spectrum."""

    def measure(self, signal: Floats, clean: Bools, alive: Bools) -> list[tuple[BandPowers, BandPowers]]:
        """This second's and the average's, for each channel and last for their pool.

        Only `clean` channels enter this second's powers, and only `alive` ones keep showing an average.
        """
        self.density = self.periodogram(signal[-self._size :])
        slot = self._seconds % len(self._history)
        self._history[slot] = band_powers(self.density, self._bins, self.periodogram.step)
        self._clean[slot] = clean
        self._seconds += 1
        table = pool_powers(self._history, self._clean, slot, alive, _PAIRS).reshape(
            -1, len(POWERS) + len(RATIOS)
        )
        rows = np.where(np.isnan(table), np.array(None), table) if np.isnan(table).any() else table
        found = [BandPowers(Powers(*row[: len(POWERS)]), *row[len(POWERS) :]) for row in rows.tolist()]
        return list(zip(found[::2], found[1::2], strict=True))
