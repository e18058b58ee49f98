"""Brings a live source's samples to µV, judging the unit by their size where it is not stated."""

from collections.abc import Sequence

import numpy as np

from alphamon.arrays import Floats
from alphamon.terms.stream import Item, Notice, StreamInfo
from alphamon.terms.units import assumed_unit_note, is_like_eeg, likely_unit, microvolts_per, typical_spread

_PROBE_SECONDS = 0.5
_PIECES = 5
_PLAUSIBLE_EVERY = 10.0
_PATIENCE = 6
"""Implausible probes in a row before the warning: amplifiers swing wildly as they start."""


class Scaler:
    """Where a unit is unknown, the first half second that is not flat is held back to judge it by."""

    def __init__(self, info: StreamInfo, units: Sequence[str | None]) -> None:
        scales = [1.0 if kind == "other" else microvolts_per(units[i]) for i, kind in enumerate(info.kinds)]
        self._unknown = [i for i, scale in enumerate(scales) if scale is None]
        self._gains = np.array([scale or 1.0 for scale in scales])
        self._eeg = info.eeg
        self._probe_size = max(round(_PROBE_SECONDS * info.rate), 4 * _PIECES)
        self._rest_size = round(_PLAUSIBLE_EVERY * info.rate)
        self._probe: list[Floats] = []
        self._countdown = self._probe_size
        self._held: list[Item] = []
        self._implausible = 0

    def scale(self, items: list[Item]) -> list[Item]:
        """The items that can go on, with their samples as new float64 arrays in µV."""
        holding = bool(self._unknown)
        notices: list[Item] = []
        for item in items:
            if isinstance(item, np.ndarray):
                self._countdown -= len(item)
                if self._countdown < self._probe_size:
                    self._probe.append(item)
        if self._countdown <= 0:
            notices = self._judge()
        elif holding and (self._held or self._probe):
            self._held += items
            return []
        if holding:
            items, self._held = self._held + items, []
        return notices + [item * self._gains if isinstance(item, np.ndarray) else item for item in items]

    def _judge(self) -> list[Item]:
        spreads = _spreads(np.concatenate(self._probe, dtype=np.float64)[-self._probe_size :]) * self._gains
        self._probe, self._countdown = [], self._probe_size
        if not self._unknown:
            return self._check(typical_spread(spreads[self._eeg]))
        spread = typical_spread(spreads[[i for i in self._unknown if i in self._eeg] or self._unknown])
        if not spread:
            return []
        unit = likely_unit(spread)
        self._gains[self._unknown], self._unknown = microvolts_per(unit), []
        return [Notice("unit", assumed_unit_note(unit))]

    def _check(self, size: float) -> list[Item]:
        if not size:
            return []
        if is_like_eeg(size):
            warned, self._implausible = self._implausible >= _PATIENCE, 0
            self._countdown += self._rest_size
            return [Notice("size", "")] if warned else []
        self._implausible += 1
        if self._implausible != _PATIENCE:
            return []
        doubt = f"The signal varies by {size:.3g} µV, which is unlike EEG"
        return [Notice("size", f"{doubt}; check the electrodes and the unit (--unit).")]


def _spreads(probe: Floats) -> Floats:
    """Per channel, the standard deviation about the trend in a typical fifth: steps and swings add little."""
    size = len(probe) // _PIECES
    pieces = probe[: size * _PIECES].reshape(_PIECES, size, -1)
    t = np.linspace(-1, 1, size)[:, None]
    with np.errstate(all="ignore"):
        # Without this, rounding gives a constant a tiny spread that passes for EEG in volts.
        pieces = pieces - pieces[:, :1]
        residue = pieces - t * (pieces * t).sum(axis=1, keepdims=True) / (t**2).sum()
        spreads: Floats = np.median(np.nan_to_num(residue.std(axis=1), posinf=0), axis=0)
    return spreads
