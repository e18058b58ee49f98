"""A block while it runs: its clock, and the totals of each second and of the whole."""

import math
from collections import Counter

from alphamon.engine.training.settings import Training
from alphamon.terms.bands import Band
from alphamon.terms.events import BlockEvent, BlockResult, Event, TallyEvent
from alphamon.terms.measures import Scale

FEWEST_SECONDS, FEWEST_TRIALS = 20, 10
"""Clean ones, under which a block's reward rate is too uncertain to move a threshold."""


def rounded(value: float) -> float:
    """To four decimals, or to eight for a small ratio."""
    return round(value, 4 if abs(value) > 0.01 else 8)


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


class RunningBlock:
    """Its clock is the count of its updates, so a pause is left out."""

    def __init__(self, settings: Training, index: int, dt: float) -> None:
        self.index, self.settings, self._dt = index, settings.blocks[index], dt
        self.scale, self._in_trials = settings.scale(settings.trained_rules[0]), settings.in_trials
        self.total, self.trials, self._second = (Tally(self.scale) for _ in range(3))
        self.elapsed = 0.0
        self.remaining = self.settings.duration

    @property
    def _scored(self) -> Tally:
        return self.trials if self._in_trials else self.total

    @property
    def reward_rate(self) -> float | None:
        """The share of the clean time, or of the valid trials, that was rewarded."""
        return self._scored.reward_rate

    @property
    def tells(self) -> bool:
        """Whether its reward rate may move the thresholds."""
        fewest = FEWEST_TRIALS if self._in_trials else FEWEST_SECONDS / self._dt
        return self.settings.kind == "train" and self._scored.judged >= fewest

    def add(self, value: float | None, why: str | None, met: bool | None) -> bool:
        """Count an update, and say whether it completes a second."""
        self.total.add(value, why, met)
        self._second.add(value, why, met)
        before, self.elapsed = self.elapsed, round(self.total.frames * self._dt, 6)
        self.remaining = max(self.settings.duration - self.elapsed, 0.0)
        return int(self.elapsed) > int(before)

    def recount(self, values: list[float | None], whys: list[str | None]) -> None:
        """Replace the first baseline's totals, once it has filters and limits of its own."""
        self.total = Tally(self.scale)
        for value, why in zip(values, whys, strict=True):
            self.total.add(value, why, None)

    def beginning(self, t: float, band: Band | None, thresholds: dict[str, float]) -> BlockEvent:
        block, edges = self.settings, list(band) if band else None
        return BlockEvent(
            t, self.index, block.name, block.kind, block.duration, block.instruction, edges, thresholds
        )

    def close_second(self, t: float, why: str | None, points: int) -> list[Event]:
        second, self._second = self._second, Tally(self.scale)
        tally = TallyEvent(
            t=t,
            index=self.index,
            elapsed=round(self.elapsed, 2),
            remaining=round(self.remaining, 2),
            value=second.value,
            clean=round(1 - (second.artefact_share or 0), 4),
            why=why,
            reward_rate=self.reward_rate,
            points=points,
        )
        return [tally] if second.frames else []

    def result(self, points: int) -> BlockResult:
        return BlockResult(
            index=self.index,
            name=self.settings.name,
            kind=self.settings.kind,
            duration=round(self.elapsed, 2),
            complete=not self.remaining,
            value=self._scored.value,
            reward_rate=self.reward_rate,
            artefact_share=self.total.artefact_share,
            artefacts={why: round(n * self._dt, 2) for why, n in self.total.artefacts.most_common()},
            points=points,
        )
