"""The feedback loop of a calibrated session: from a reading to what is shown, and to points."""

import math
from typing import Literal

from alphamon.engine.training.blinding import Track, seal
from alphamon.engine.training.blocks import rounded
from alphamon.engine.training.modes.task import Measurement, Task
from alphamon.engine.training.settings import Training
from alphamon.engine.training.thresholds import WIDEST, level_of
from alphamon.errors import InputError
from alphamon.terms.events import Event, FeedbackEvent, RewardEvent, RuleState, SealedEvent, ThresholdEvent
from alphamon.text import listing

HAND_STEP = 0.18
"""Baseline deviations for one step of `easier`: about five points of reward rate."""
HARDER_ABOVE, EASIER_BELOW = 0.1, 0.15
"""How far a block's reward rate must be from the target for the thresholds to step."""
TRIAL_AIM = 0.6
"""In trials the target is the rate of chance, and a learner should not be pushed back to that."""


class FeedbackLoop:
    """In a blinded session, everything that leaves here but the sealed rows is made from what is shown."""

    def __init__(self, settings: Training, task: Task, track: Track | None) -> None:
        self.task, self._settings = task, settings
        self._track = track if track and track.plays else None
        self._control = settings.control_kind
        self._updates = 0
        self._computed: list[tuple[float, float, float]] = []
        self._levels = {threshold.name: rounded(threshold.value()) for threshold in task.thresholds}
        self.points = self.block_points = 0
        self.value: float | None = None
        """The last update's trained measure, in the direction that its rule sees."""
        self.met: bool | None = None

    def thresholds(self) -> dict[str, float]:
        return dict(self._levels)

    def update(self, t: float, reading: Measurement, transfer: bool, unrest: bool) -> list[Event]:
        """The `feedback` event of a reading, and what follows from it."""
        why, thresholds, value = reading.why, self.task.thresholds, reading.value
        own = None
        if reading.scores:
            own = [round(th.margin(score), 3) for th, score in zip(thresholds, reading.scores, strict=True)]
        shown = self._shown(reading, own)
        self._updates += 1
        margin = None if why or not shown else min(shown)
        hidden, self.met = transfer or reading.hidden, None if margin is None else margin >= 0
        if self._control == "blind":
            clean = None if why else own
            self._computed.append((t, value if clean and value else math.nan, _level(clean, math.nan)))
            value = reading.sign * thresholds[0].value(shown[0]) if shown else None
        self.value = None if value is None else reading.sign * value
        feedback = FeedbackEvent(
            t=t,
            value=None if value is None else rounded(value),
            level=0.0 if why or hidden else _level(shown, 0.0),
            inhibited=why is not None,
            why=why,
            rewarding=bool(self.met) and not hidden,
            hidden=hidden,
            rules=self._rules(shown),
        )
        if self._control == "sham":
            feedback.computed_level = 0.0 if why else _level(own, 0.0)
        events: list[Event] = [feedback]
        if self.task.score(t, margin, unrest, events) and not transfer:
            self.points, self.block_points = self.points + 1, self.block_points + 1
            events.append(RewardEvent(t, self.points, self.block_points))
        return events

    def _shown(self, reading: Measurement, own: list[float] | None) -> list[float] | None:
        """The margins that are fed back: the trainee's `own`, or the sham's."""
        if own is None or self._control == "none":
            return own
        if reading.why:
            return None  # a sham has nothing to show under an artefact, so neither arm does
        return self._sham(self._track, reading) if self._track else own

    def _sham(self, track: Track, reading: Measurement) -> list[float]:
        """The track's margins. A move by hand acts on them too, or it would be a test of the blinding."""
        margins = zip(track.at(self._updates, reading.place), self.task.thresholds, strict=True)
        return [
            round(min(max(margin + (th.automatic - th.current) / th.spread, -WIDEST), WIDEST), 3)
            for margin, th in margins
        ]

    def _rules(self, margins: list[float] | None) -> dict[str, RuleState]:
        if margins is None:
            return {name: RuleState(level, None, None, False) for name, level in self._levels.items()}
        return {
            th.name: RuleState(self._levels[th.name], rounded(th.value(margin)), margin, margin >= 0)
            for th, margin in zip(self.task.thresholds, margins, strict=True)
        }

    def sealed(self, t: float) -> list[Event]:
        """What was computed since the last call, if the session is blinded."""
        rows, self._computed, control = self._computed, [], self._settings.control
        return [SealedEvent(t, seal(rows, control, t))] if rows and control else []

    def step(self, t: float, reward_rate: float) -> list[Event]:
        """Move the reward rules between blocks, after a block that paid far from the target."""
        settings = self._settings.thresholds
        off = reward_rate - (TRIAL_AIM if self._settings.in_trials else self.task.rehearsed_rate)
        way = 1 if off > HARDER_ABOVE else -1 if off < -EASIER_BELOW else 0
        for threshold in self.task.thresholds:
            if threshold.rule.role == "reward" and not threshold.rule.threshold:
                threshold.step(way * settings.step)
        return self._changes(t, "step")

    def move(self, t: float, arguments: dict[str, object]) -> list[Event]:
        """Carry out the command `threshold`."""
        name = arguments.get("rule") or next(iter(self._levels))
        threshold = next((th for th in self.task.thresholds if th.name == name), None)
        if threshold is None:
            raise InputError(f"there is no rule {name!r}; choose from {listing(self._levels)}")
        value, easier = arguments.get("value"), arguments.get("easier")
        number = easier if value is None else value
        if (
            (value is None) == (easier is None)
            or isinstance(number, bool)
            or not isinstance(number, int | float)
        ):
            raise InputError(
                "a threshold needs a number: either its new value, or the steps by which it eases"
            )
        if value is None and not abs(number) <= 20:
            raise InputError(f"easier is {number}; give -20 to 20 steps")
        wanted = threshold.value(-HAND_STEP * number) if value is None else number
        if not threshold.allows(wanted):
            raise InputError(
                f"the threshold of {name} cannot be {wanted}; it is {self._levels[threshold.name]:g} now"
            )
        threshold.current = threshold.score(wanted)
        return self._changes(t, "hand")

    def _changes(self, t: float, by: Literal["hand", "step"]) -> list[Event]:
        events: list[Event] = []
        for threshold in self.task.thresholds:
            old, new = self._levels[threshold.name], rounded(threshold.value())
            if new != old:
                self._levels[threshold.name] = new
                events.append(ThresholdEvent(t, threshold.name, old, new, by, self.thresholds()))
        return events


def _level(margins: list[float] | None, otherwise: float) -> float:
    return round(level_of(min(margins)), 4) if margins else otherwise
