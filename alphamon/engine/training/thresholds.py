"""Thresholds: how they are calibrated together, how they move, and how far a value is beyond one."""

import math
from collections.abc import Sequence

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.training.settings import Rule
from alphamon.engine.training.signals import SMALLEST
from alphamon.terms.measures import Scale

INHIBIT_SHARE = 0.4
"""An inhibit fails this much as often as a reward rule, so that the trained measure decides the most."""
WIDEST = 9.0
"""Margins are cut off here, where the level no longer moves."""


def level_of(margin: float) -> float:
    """0 to 1, and 0.5 at the threshold."""
    return 1 / (1 + math.exp(-1.5 * margin))


class Threshold:
    """One rule's threshold. Amplitudes and ratios are compared as logarithms, where they are nearly normal.

    A `score` is a value on that scale, signed so that more is better.
    """

    def __init__(self, rule: Rule, scale: Scale) -> None:
        self.rule, self.name, self._logarithmic = rule, rule.signal, scale.relative
        self._sign = 1.0 if rule.direction == "up" else -1.0
        self.spread = 1.0
        self.calibrated = self.automatic = self.current = 0.0
        """As scores: from the baseline; after the steps between blocks; and after the moves by hand too."""

    def score(self, value: float) -> float:
        return self._sign * (math.log(max(value, SMALLEST)) if self._logarithmic else value)

    def value(self, margin: float = 0.0) -> float:
        """The value that lies `margin` baseline deviations on the good side of the threshold."""
        scaled = self._sign * (self.current + margin * self.spread)
        return math.exp(min(scaled, 50.0)) if self._logarithmic else scaled

    def margin(self, score: float) -> float:
        return min(max((score - self.current) / self.spread, -WIDEST), WIDEST)

    def allows(self, value: float) -> bool:
        """Whether the threshold can be put at this value."""
        return (SMALLEST if self._logarithmic else -1e6) <= value <= 1e6

    def start(self, score: float, scores: Floats) -> None:
        """Put the threshold at `score`, and take the spread from the baseline's `scores`."""
        # The narrower side, because a change in percent has a long tail one way and a bound the other.
        narrower = np.diff(np.quantile(scores, [0.16, 0.5, 0.84])).min()
        self.spread = max(float(narrower), 0.05 if self._logarithmic else 0.5)
        self.calibrated = self.automatic = self.current = float(score)

    def step(self, deviations: float) -> None:
        """Get harder, or easier but never more so than at first: a worsening trainee must earn less."""
        moved = max(self.automatic + deviations * self.spread, self.calibrated)
        self.current, self.automatic = self.current + moved - self.automatic, moved


def calibrate(thresholds: Sequence[Threshold], scores: Floats, target: float) -> None:
    """Set the thresholds so that a `target` share of the rows of `scores` (frames, rules) meets them all."""
    ordered = np.sort(scores, axis=0)

    def cuts(failing: float) -> list[float]:
        found = []
        for column, threshold in zip(ordered.T, thresholds, strict=True):
            rule = threshold.rule
            share = failing * (INHIBIT_SHARE if rule.role == "inhibit" else 1.0)
            found.append(
                threshold.score(rule.threshold) if rule.threshold else column[int(share * len(column))]
            )
        return found

    low, high = 0.0, 1.0
    for _ in range(16):
        middle = (low + high) / 2
        paid = np.all(scores >= cuts(middle), axis=1).mean()
        low, high = (middle, high) if paid >= target else (low, middle)
    for threshold, cut, column in zip(thresholds, cuts(low), ordered.T, strict=True):
        threshold.start(cut, column)
