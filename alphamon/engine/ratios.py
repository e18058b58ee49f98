"""Band powers and their ratios, each second and averaged (Šverko et al. 2020)."""

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import SMALLEST_POWER, Periodogram, band_bins, band_powers, pool_powers
from alphamon.engine.protocol import RatioSettings
from alphamon.terms.bands import BANDS, POWERS
from alphamon.terms.measures import BandPowers

SHOWN_HZ = 45.0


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
        table = pool_powers(self._history, self._clean, slot, alive, len(self._history) / 3)
        rows = table.tolist()
        if np.isnan(table).any():
            rows = [[[x if x == x else None for x in powers] for powers in row] for row in rows]
        return [(_ratios(now), _ratios(average)) for now, average in rows]


def _ratios(powers: list[float | None]) -> BandPowers:
    power = dict(zip(POWERS, powers, strict=True))
    return BandPowers(
        power=power, tbr=_ratio(power["theta"], power["beta"]), adr=_ratio(power["alpha"], power["delta"])
    )


def _ratio(over: float | None, under: float | None) -> float | None:
    return over / under if over is not None and under and under > SMALLEST_POWER else None
