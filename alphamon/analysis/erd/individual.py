"""Bands that count from the individual alpha frequency (Vogels, 4.2)."""

import numpy as np

from alphamon.arrays import Floats


def individual_bands(iaf: float) -> dict[str, tuple[float, float]]:
    names = ("theta", "lower1_alpha", "lower2_alpha", "upper_alpha")
    return {name: (iaf - 6 + 2 * k, iaf - 4 + 2 * k) for k, name in enumerate(names)}


def transition_frequency(freqs: Floats, reference: Floats, active: Floats, iaf: float) -> float | None:
    above = np.flatnonzero((freqs < iaf) & (freqs >= 3) & (active > reference))
    return float(freqs[above[-1]]) if len(above) else None


def read_iaf(text: str) -> float:
    return float(text)
