"""Training in trials: a measure is compared with its own level just before, and judged at the trial's end."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.training.baseline import Baseline, RefusedError
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.modes.task import Measurement, Task
from alphamon.engine.training.settings import Training
from alphamon.engine.training.thresholds import Threshold
from alphamon.terms.events import CueEvent, Direction, Event, TrialEvent

MEMORY = 60.0
CLEAN_SHARE = 0.5
"""Of a trial's reference, and of its active phase. With less it is void."""
FEWEST_REHEARSALS = 8


@dataclass(slots=True)
class Trial:
    """One trial. Times are numbers of frames."""

    number: int
    label: str
    direction: Direction
    onset: int
    sign: float = 1.0
    hidden: bool = False
    reference: Floats | None = None
    cued: bool = False
    why: str | None = None
    values: list[float] = field(default_factory=list)
    margins: list[float] = field(default_factory=list)


class TrialTask(Task):
    """Keeps a row of numbers for each recent frame, NaN where spoiled, and runs one trial at a time."""

    def __init__(
        self,
        settings: Training,
        front: Front,
        columns: int,
        reference: tuple[float, float],
        active: tuple[float, float],
        smoothing: float,
    ) -> None:
        """`reference` and `active` are seconds from a trial's onset."""
        rule, self._dt = settings.trained_rules[0], front.dt
        self.thresholds = [Threshold(rule, settings.scale(rule))]
        self._blind = settings.control_kind == "blind"
        self._reference, self._active = self._frames(reference), self._frames(active)
        self._smoothing = max(round(smoothing / front.dt), 1)
        self._rows = np.full((round(MEMORY / front.dt), columns), np.nan)
        self._now = -1
        self._last_why = "gap"
        self._count = 0
        self._trial: Trial | None = None
        self.cue: CueEvent | None = None

    @abstractmethod
    def _row(self, recent: Floats, frame: Frame) -> Floats:
        """What is kept of a frame."""

    @abstractmethod
    def _compare(self, level: Floats, reference: Floats, frames: float) -> float | str:
        """The trained measure, from mean rows `frames` apart, or why there is none."""

    @abstractmethod
    def _next_trial(self, left: float) -> Trial | None:
        """A trial to begin now, if one is due."""

    def _ended(self, trial: Trial, void: bool) -> None:
        """A trial has been judged."""

    def _frames(self, seconds: tuple[float, float]) -> tuple[int, int]:
        return round(seconds[0] / self._dt), round(seconds[1] / self._dt)

    def _span(self, start: int, stop: int) -> Floats:
        """The rows of these frames, which must be among the remembered ones."""
        return self._rows.take(np.arange(start, stop), axis=0, mode="wrap")

    def _keep(self, row: Floats | float) -> None:
        self._now += 1
        self._rows[self._now % len(self._rows)] = row

    def _calibrate(
        self, rows: Floats, baseline: Baseline, target: float, signs: list[float], least: float
    ) -> None:
        """Cut trials from the baseline every half second, and pay a `target` share of them.

        `least` is the lowest score that may count as success, whatever the baseline did.
        """
        rows = np.where(baseline.clean[:, None], rows, np.nan)
        threshold, means = self.thresholds[0], []
        for onset in range(-self._reference[0], len(rows) - self._active[1], round(0.5 / self._dt)):
            if (scores := self._rehearse(rows, onset)) is not None:
                means += [sign * scores.mean() for sign in signs]
        if len(means) < FEWEST_REHEARSALS * len(signs):
            raise RefusedError(
                "The baseline was refused: too few stretches as long as a trial were free of artefacts. "
                "Keep the body and the eyes still for longer, or lengthen it with --baseline, then try again."
            )
        threshold.start(max(float(np.quantile(means, 1 - target)), least), np.array(means))
        self.rehearsed_rate = float(np.mean(np.array(means) >= threshold.current))
        self.rehearsal = [None] * len(rows)
        for row in rows[-len(self._rows) :]:
            self._keep(row)

    def _rehearse(self, rows: Floats, onset: int) -> Floats | None:
        """The scores of a trial at this frame of the baseline, at every fourth update; None if it is void."""
        reference = _mean(rows[onset + self._reference[0] : onset + self._reference[1]])
        moments = range(*self._active, 4)
        values = [
            self._value(rows[max(onset + i + 1 - self._smoothing, 0) : onset + i + 1], reference, i)
            for i in moments
        ]
        scores = [self.thresholds[0].score(value) for value in values if isinstance(value, float)]
        return np.array(scores) if len(scores) >= CLEAN_SHARE * len(moments) else None

    def _value(self, rows: Floats, reference: Floats | None, moment: int) -> float | str:
        level = None if math.isnan(rows[-1, 0]) else _mean(rows, 0)
        if reference is None or level is None:
            return self._last_why
        return self._compare(level, reference, moment - (len(rows) + sum(self._reference)) / 2)

    def read(self, recent: Floats, frame: Frame, why: str | None, left: float | None) -> Measurement:
        self._keep(math.nan if why else self._row(recent, frame))
        self._last_why = why or self._last_why
        if self._trial is None and left is not None:
            self._trial = self._next_trial(left)
        trial = self._trial
        if trial is None or self._now < trial.onset:
            return Measurement(why, hidden=True)
        if not trial.cued:
            trial.reference = _mean(self._span(*(trial.onset + edge for edge in self._reference)))
        moment = self._now - trial.onset
        value = self._value(
            self._span(self._now + 1 - self._smoothing, self._now + 1), trial.reference, moment
        )
        if isinstance(value, str):
            trial.why = value
            return Measurement(value, hidden=trial.hidden, sign=trial.sign)
        if moment >= self._active[0]:
            trial.values.append(value)
        scores = [self.thresholds[0].score(trial.sign * value)]
        return Measurement(None, value, scores, trial.hidden, trial.sign, (trial.number - 1, moment))

    def score(self, t: float, margin: float | None, unrest: bool, events: list[Event]) -> bool:
        trial = self._trial
        if trial is None or self._now < trial.onset:
            return False
        moment = self._now - trial.onset
        if not trial.cued:
            trial.cued, duration = True, round(max(self._active[1] - moment, 0) * self._dt, 3)
            self.cue = CueEvent(t, trial.number, duration, trial.label, trial.direction, trial.hidden)
            events.append(self.cue)
        if margin is not None and moment >= self._active[0]:
            trial.margins.append(margin)
        if moment + 1 < self._active[1]:
            return False
        enough = len(trial.margins) >= CLEAN_SHARE * (self._active[1] - self._active[0])
        judged = self._judge(t, trial, None if enough else trial.why or "late")
        events.append(judged)
        return judged.success

    def _judge(self, t: float, trial: Trial, why: str | None) -> TrialEvent:
        self._trial = self.cue = None
        self._ended(trial, why is not None)
        value, success = None, False
        if why is None:
            margin = sum(trial.margins) / len(trial.margins)
            shown, own = trial.sign * self.thresholds[0].value(margin), sum(trial.values) / len(trial.values)
            value, success = round(shown if self._blind else own, 3), margin >= 0
        return TrialEvent(t, trial.number, trial.label, value, success, why, trial.hidden)

    def interrupt(self, t: float) -> list[Event]:
        trial, self._trial = self._trial, None
        return [self._judge(t, trial, "interrupted")] if trial and trial.cued else []


def _mean(rows: Floats, least: float = CLEAN_SHARE) -> Floats | None:
    """The mean of the clean rows, if they are at least this share."""
    clean = rows[~np.isnan(rows[:, 0])]
    return clean.sum(axis=0) / len(clean) if len(clean) >= max(least * len(rows), 1) else None
