"""Units of voltage. Inside the program EEG is always in microvolts."""

import unicodedata

import numpy as np
from numpy.typing import ArrayLike

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "μ": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_MICROVOLTS = {
    **{prefix + volt: scale for prefix, scale in _PREFIXES.items() for volt in ("v", "volt", "volts")},
    # MNE and mne-lsl give the unit as a power of ten of the volt.
    **{"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3},
}

_LEAST_SPREAD, _MOST_SPREAD = 0.5, 2000.0
"""The range in which the standard deviation of a second of scalp EEG lies, in µV, artefacts included."""


def microvolts_per(unit: str | None) -> float | None:
    """How many µV one `unit` is, or None if it is no unit of voltage."""
    word = unicodedata.normalize("NFKC", unit or "").casefold()
    return _MICROVOLTS.get(word.replace(" ", "").strip("[]()"))


def typical_spread(spreads: ArrayLike) -> float:
    """The median of the standard deviations that are neither flat nor missing, or 0."""
    values = np.asarray(spreads)
    live = values[values > 0]
    return float(np.median(live)) if len(live) else 0.0


def is_like_eeg(spread: float) -> bool:
    """Whether a typical second of EEG can have this standard deviation, in µV."""
    return _LEAST_SPREAD <= spread <= _MOST_SPREAD


def likely_unit(spread: float) -> str:
    """The unit that makes EEG of a signal whose typical second has this standard deviation.

    The three candidates lie a thousand apart and EEG spans about 1 to 300 µV, so they do not overlap.
    """
    if not 0 < spread < _LEAST_SPREAD:
        return "uV"
    return "mV" if spread >= _LEAST_SPREAD / 1e3 else "V"


def assumed_unit_note(unit: str, channels: str = "") -> str:
    """Tells the user that `likely_unit` decided, for these `channels` or for all."""
    whose = f" for {channels}" if channels else ""
    return f"No unit is stated{whose}; {unit.replace('u', 'µ')} was assumed from the signal's size (--unit)."
