"""Bands that count from a person's own alpha frequency (Vogels 2005, chapters 4.1 and 4.2)."""

from typing import Literal, TypeAlias

import numpy as np

from alphamon.arrays import Floats

Widths: TypeAlias = Literal["fixed", "proportional"]
_STEPS = {"theta": -3, "lower1_alpha": -2, "lower2_alpha": -1, "upper_alpha": 0}
BAND_NAMES = tuple(_STEPS)
LOWEST_TRANSITION_HZ = 3.0
_LEAST_SUPPRESSION = 0.9


def individual_bands(iaf_hz: float, widths: Widths = "fixed") -> dict[str, tuple[float, float]]:
    """Klimesch's four bands in Hz: each 2 Hz wide, or a fifth of the IAF if `widths` is proportional."""
    width = 2.0 if widths == "fixed" else iaf_hz / 5
    return {
        name: (max(iaf_hz + step * width, 0.0), max(iaf_hz + (step + 1) * width, 0.0))
        for name, step in _STEPS.items()
    }


def transition_frequency(freqs: Floats, reference: Floats, active: Floats, peak_hz: float) -> float | None:
    """Where, going down from the alpha peak, the `active` spectrum first rises above the `reference`.

    Both are averaged over 1 Hz first. None if the peak is not suppressed, or they do not cross above 3 Hz.
    """
    box = np.ones(2 * round(0.5 / (freqs[1] - freqs[0])) + 1)
    before, during = (np.convolve(density, box, "same") for density in (reference, active))
    below = np.flatnonzero((freqs >= LOWEST_TRANSITION_HZ) & (freqs <= peak_hz + 1e-9))
    if not below.size or not during[below[-1]] < _LEAST_SUPPRESSION * before[below[-1]]:
        return None
    risen = below[during[below] >= before[below]]
    if not risen.size:
        return None
    pair = [risen[-1] + 1, risen[-1]]
    return float(np.interp(0.0, np.log(during[pair] / before[pair]), freqs[pair]))
