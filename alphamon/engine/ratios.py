"""Band powers and their ratios, each second and averaged (Šverko et al. 2020)."""

from typing import Any

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.bands import BANDS, SMALLEST_POWER, Periodogram, band_bins, band_powers, pool_powers
from alphamon.engine.protocol import Ratios

SHOWN_HZ = 45.0


class RatioMeter:
    """Turns seconds of signal into the `power`, `tbr`, `adr` and `average` keys of windows."""

    def __init__(self, settings: Ratios, channels: int, rate: float) -> None:
        bands = BANDS | {"beta": settings.beta}
        self._size = int(rate)
        self.periodogram = Periodogram(self._size, rate, max(SHOWN_HZ, settings.beta[1]))
        self._bins = band_bins(list(bands.values()), self.periodogram.freqs, rate)
        self._history = np.zeros((settings.seconds, channels, len(bands)))
        self._clean = np.zeros((settings.seconds, channels), np.bool_)
        self._seconds = 0
        self.density: Floats = np.zeros((len(self.periodogram.freqs), channels))
        """The last second's spectrum."""

    def measure(self, signal: Floats, clean: Bools, alive: Bools) -> list[dict[str, Any]]:
        """The keys for each channel, and last for their pool.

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
        results = []
        for now, average in rows:
            result = _keys(now)
            result["average"] = _keys(average)
            results.append(result)
        return results


def _keys(powers: list[float | None]) -> dict[str, Any]:
    delta, theta, alpha, low_beta, high_beta, gamma, beta = powers
    return {
        "power": {
            "delta": delta,
            "theta": theta,
            "alpha": alpha,
            "low_beta": low_beta,
            "high_beta": high_beta,
            "gamma": gamma,
            "beta": beta,
        },
        "tbr": theta / beta if theta is not None and beta and beta > SMALLEST_POWER else None,
        "adr": alpha / delta if alpha is not None and delta and delta > SMALLEST_POWER else None,
    }
