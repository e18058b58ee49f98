"""The totals of a second or of a block."""

import math
from collections import Counter

from alphamon.terms.measures import Scale


class Tally:
    """Counts updates, and averages their values as their scale asks."""

    def __init__(self, scale: Scale) -> None:
        self._origin = scale.origin
        self.frames = self._values = self.judged = self._met = 0
        self._total = 0.0
        self.artefacts = Counter[str]()

    def add(self, value: float | None, why: str | None, met: bool | None) -> None:
        self.frames += 1
        if why:
            self.artefacts[why] += 1
            return
        if value is not None:
            self._values += 1
            self._total += value if self._origin is None else math.log(max(value - self._origin, 1e-12))
        if met is not None:
            self.judged, self._met = self.judged + 1, self._met + met

    @property
    def value(self) -> float | None:
        if not self._values:
            return None
        mean = self._total / self._values
        return rounded(mean if self._origin is None else math.exp(mean) + self._origin)

    @property
    def reward_rate(self) -> float | None:
        return round(self._met / self.judged, 4) if self.judged else None

    @property
    def artefact_share(self) -> float | None:
        return round(self.artefacts.total() / self.frames, 4) if self.frames else None


def rounded(value: float) -> float:
    """To four decimals, or to eight for a small ratio."""
    return round(value, 4 if abs(value) > 0.01 else 8)
