"""A person's alpha frequency as ``--iaf`` gives it, and the bands that count from it."""

import json
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError

Widths: TypeAlias = Literal["fixed", "proportional"]
_STEPS = {"theta": -3, "lower1_alpha": -2, "lower2_alpha": -1, "upper_alpha": 0}
BAND_NAMES = tuple(_STEPS)
LOWEST_TRANSITION_HZ = 3.0
_LEAST_SUPPRESSION = 0.9
_MAX_BYTES = 20_000_000


def read_iaf(text: str) -> float:
    """The frequency in Hz. Its range is the caller's to check."""
    try:
        return float(text)
    except ValueError:
        path = Path(text)
    cure = "give a frequency in Hz, or what 'alphamon iaf --json' wrote for one recording"
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_MAX_BYTES), parse_int=float)
    except OSError as error:
        raise InputError(f"--iaf {path}: {error.strerror}; {cure}") from None
    except (ValueError, RecursionError):
        raise InputError(f"--iaf {path}: not JSON; {cure}") from None
    if not isinstance(document, dict) or not isinstance(document.get("iaf_hz", ""), float | None):
        raise InputError(f"--iaf {path}: it has no number under 'iaf_hz'; {cure}")
    if document["iaf_hz"] is None:
        raise InputError(
            f"--iaf {path}: that recording had no alpha peak; leave --iaf out, or give one in Hz"
        )
    return float(document["iaf_hz"])


def individual_bands(iaf_hz: float, widths: Widths = "fixed") -> dict[str, tuple[float, float]]:
    """Klimesch's four bands in Hz (Vogels 2005, 4.1): 2 Hz wide, or a fifth of the IAF if proportional."""
    width = 2.0 if widths == "fixed" else iaf_hz / 5
    return {
        name: (max(iaf_hz + step * width, 0.0), max(iaf_hz + (step + 1) * width, 0.0))
        for name, step in _STEPS.items()
    }


def transition_frequency(freqs: Floats, reference: Floats, active: Floats, peak_hz: float) -> float | None:
    """Where, going down from the alpha peak, the `active` spectrum first rises above the `reference` (Vogels, 4.2).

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
