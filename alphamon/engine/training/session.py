"""The course of a session: the electrode check, the blocks, and the practitioner's commands."""

from collections import deque
from dataclasses import replace

import msgspec
import numpy as np
from msgspec.structs import asdict

from alphamon.arrays import Floats
from alphamon.engine.protocol import Protocol
from alphamon.engine.training import calibration, suitability
from alphamon.engine.training.baseline import Baseline, RefusedError
from alphamon.engine.training.blinding import Track
from alphamon.engine.training.blocks import RunningBlock
from alphamon.engine.training.feedback import FeedbackLoop
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.gate import Gate, find_limits
from alphamon.engine.training.modes.erd import Desynchronisation
from alphamon.engine.training.modes.trials import TrialTask
from alphamon.engine.training.settings import SHORTEST_BASELINE, Block, Training
from alphamon.errors import InputError
from alphamon.terms import events as ev
from alphamon.terms.faults import GAP
from alphamon.terms.messages import Phase, TrainingStatus
from alphamon.terms.stream import Command, Marker, StreamInfo

COMMANDS = ("pause", "resume", "skip", "threshold")
CHECK = "Check that every electrode reads good, then start the baseline."
LEARNING_SECONDS, RENEWAL_SECONDS = 30, 2
"""Until the baseline is over, the gate's limits come from so much of the latest signal, and so often."""
_DRY_RUN_BLOCKS = (
    Block(name="baseline", kind="baseline", duration=SHORTEST_BASELINE),
    Block(name="train", kind="train", duration=1),
)


class Trainer:
    """Takes the stream a hop at a time, so that each update leaves with the sample that completes it."""

    def __init__(self, protocol: Protocol, settings: Training, info: StreamInfo) -> None:
        self._settings, self._quality, self._rate = settings, protocol.quality, info.rate
        suitability.check_sites(protocol, info)
        self.front = front = Front(protocol, settings, info)
        suitability.check_bands(settings, front.rate)
        slow = settings.mode == "scp"
        self.notices = suitability.check_slow_potentials(info, front.watched) if slow else []
        self.plan = _plan(settings, front, info)
        rules = len(settings.trained_rules)
        self._track = Track(settings.control, rules, front.dt) if settings.control else None
        self.position = self._learned = 0
        self._latest: deque[Frame] = deque(maxlen=round(LEARNING_SECONDS / front.dt))
        self._gate = self._new_gate([Frame(GAP, np.zeros((4, len(front.near_eyes))), None)])
        self._baseline: Baseline | None = None
        self._loop: FeedbackLoop | None = None
        self._phase: Phase = "check"
        self._paused = False
        self._block = RunningBlock(settings, 0, front.dt)
        self._begun: ev.BlockEvent | None = None
        self._why: str | None = None
        self._refused: str | None = None
        self._results: list[ev.BlockResult] = []

    @property
    def finished(self) -> bool:
        return self._phase == "done"

    @property
    def _t(self) -> float:
        return round(self.position / self._rate, 6)

    @property
    def _running(self) -> bool:
        return self._phase == "block" and not self._paused

    @property
    def _feeding_back(self) -> bool:
        return self._running and self._block.settings.kind in ev.FED_BACK

    def start(self) -> list[ev.Event]:
        return self._check() if self._settings.check else self._begin(0)

    def add(self, block: Floats) -> list[ev.Event]:
        """Take at most `front.room` samples."""
        self.front.add(block)
        self.position += len(block)
        return [] if self.front.room else self._update()

    def skip(self, count: int) -> list[ev.Event]:
        """Take note that samples are missing. A block's clock runs on through them."""
        events: list[ev.Event] = []
        end, front = self.position + count, self.front
        while self.position < end and not self.finished:
            if not self._running and end - self.position > 60 * self._rate:  # nothing is counted meanwhile
                self.position += int(end - self.position - 30 * self._rate) // front.hop * front.hop
            front.skip(step := min(end - self.position, front.room))
            self.position += step
            events += [] if front.room else self._update()
        return events

    def marker(self, marker: Marker) -> None:
        if self._loop and isinstance(self._loop.task, Desynchronisation) and self._feeding_back:
            since = (self.front.hop - self.front.room + 1) / self._rate
            self._loop.task.marker(marker.label, since + marker.offset)

    def command(self, command: Command) -> list[ev.Event]:
        if command.name == "threshold":
            if self._loop is None:
                raise InputError("there are no thresholds until the baseline is over; wait for it")
            return self._loop.move(self._t, command.arguments)
        if command.name == "skip":
            return self._skip_block()
        if self._phase == "check":
            raise InputError("the session has not begun; end the electrode check with skip")
        if self._paused == (command.name == "pause"):
            return []
        self._paused = not self._paused
        events = self._loop.task.interrupt(self._t) if self._loop else []
        return [*events, ev.PauseEvent(self._t, self._paused)]

    def finish(self) -> list[ev.Event]:
        """End the block that was cut short, if any."""
        return self._close_block() if self._phase == "block" and self._block.elapsed else []

    def result(self) -> ev.TrainingResult:
        points, blocks = self._loop.points if self._loop else 0, list(self._results)
        if self._refused:
            return ev.TrainingResult("refused", self._refused, points, blocks)
        reason = None if self._loop else "The session ended before its baseline did."
        return ev.TrainingResult("complete" if self.finished else "stopped", reason, points, blocks)

    def status(self) -> TrainingStatus:
        loop, task = self._loop, self._loop and self._loop.task
        return TrainingStatus(
            **asdict(self.plan),
            phase=self._phase,
            paused=self._paused,
            block=self._begun,
            elapsed=round(self._block.elapsed, 2),
            remaining=round(self._block.remaining, 2),
            thresholds=loop.thresholds() if loop else {},
            points=loop.points if loop else 0,
            block_points=loop.block_points if loop else 0,
            reward_rate=self._block.reward_rate,
            why=self._why,
            refused=self._refused,
            cue=task.cue if isinstance(task, TrialTask) else None,
            erd=task.curve if isinstance(task, Desynchronisation) else None,
        )

    def _new_gate(self, frames: list[Frame]) -> Gate:
        limits = find_limits(frames, len(self.front.labels), self._settings, self._quality)
        return Gate(self.front, self._settings, limits)

    def _update(self) -> list[ev.Event]:
        frame, loop, events = self.front.close(), self._loop, []
        self._why = self._gate(frame)
        value = met = None
        if loop is None:
            self._learn(frame)
        elif self._feeding_back:
            events = self._feed_back(loop, frame)
            value, met = loop.value, loop.met
        else:
            value = loop.task.read(self.front.recent, frame, self._why, None).value
        if not self._running:
            return events
        if self._baseline:
            self._baseline.add(frame)
        if self._block.add(value, self._why, met):
            events += self._close_second()
        return events if self._block.remaining else events + self._next_block()

    def _feed_back(self, loop: FeedbackLoop, frame: Frame) -> list[ev.Event]:
        block, newest = self._block, round((self.position - 1) / self._rate, 6)
        reading = loop.task.read(self.front.recent, frame, self._why, block.remaining)
        self._why = reading.why
        events = loop.update(newest, reading, block.settings.kind == "transfer", self._gate.unrest)
        for event in events[1:]:
            if isinstance(event, ev.TrialEvent):
                block.trials.add(event.value and reading.sign * event.value, event.why, event.success)
        return events

    def _learn(self, frame: Frame) -> None:
        """Keep provisional limits, so that artefacts are named during the check and the baseline too."""
        self._latest.append(frame)
        self._learned += 1
        if self._learned % round(RENEWAL_SECONDS / self.front.dt) == 0:
            self._gate.limits = self._new_gate(list(self._latest)[::3]).limits

    def _close_second(self) -> list[ev.Event]:
        loop = self._loop
        events = self._block.close_second(self._t, self._why, loop.points if loop else 0)
        return events + loop.sealed(self._t) if loop else events

    def _check(self) -> list[ev.Event]:
        self._phase, self._begun, self._baseline = "check", None, None
        self._block = RunningBlock(self._settings, 0, self.front.dt)
        return [ev.CheckEvent(self._t, CHECK)]

    def _begin(self, index: int) -> list[ev.Event]:
        settings, loop = self._settings, self._loop
        self._phase, self._refused = "block", None
        self._block = RunningBlock(settings, index, self.front.dt)
        self._baseline = None if loop else Baseline(self.front)
        if loop:
            loop.block_points = 0
        bands = loop.task.bands.edges if loop and loop.task.bands else settings.bands(settings.iaf)
        band = bands.get(settings.trained_rules[0].signal)
        self._begun = self._block.beginning(self._t, band, loop.thresholds() if loop else {})
        return [self._begun]

    def _skip_block(self) -> list[ev.Event]:
        if self._phase == "check":
            return self._begin(0)
        if self._baseline and self._block.elapsed < SHORTEST_BASELINE:
            raise InputError(f"the thresholds need {SHORTEST_BASELINE} s of baseline; skip it after that")
        return self.command(Command("resume")) + self._next_block()

    def _next_block(self) -> list[ev.Event]:
        block = self._block
        verdict = self._calibrate(self._baseline) if self._baseline else []  # first: it recounts the block
        events = self._close_block() + verdict
        if self._refused and self._settings.check:
            return events + self._check()
        if self._refused or block.index + 1 == len(self._settings.blocks):
            self._phase = "done"
            return events
        if self._loop and block.tells:
            events += self._loop.step(self._t, block.reward_rate or 0.0)
        return events + self._begin(block.index + 1)

    def _close_block(self) -> list[ev.Event]:
        loop = self._loop
        self._results.append(result := self._block.result(loop.block_points if loop else 0))
        events = loop.task.interrupt(self._t) if loop else []
        return [*events, *self._close_second(), ev.BlockEndEvent(self._t, **asdict(result))]

    def _calibrate(self, baseline: Baseline) -> list[ev.Event]:
        """Judge the baseline by its own limits, which hold from now on."""
        self._gate, settings = self._new_gate(baseline.frames), self._settings
        try:
            baseline.judge(self._gate, settings.artefacts.clean_baseline)
            task = calibration.make_task(settings, self.front, baseline)
        except RefusedError as refusal:
            self._refused = str(refusal)
            self._block.recount([None] * len(baseline.whys), baseline.whys)
            return [ev.RefusedEvent(self._t, self._refused)]
        self._block.recount(task.rehearsal, baseline.whys)
        if self._track and settings.control_kind == "blind":
            self._track.shift = baseline.seed(settings.seed)
        self._loop = FeedbackLoop(settings, task, self._track)
        event = calibration.describe(self._t, self._loop, baseline, self.front.dt, self._block.scale)
        return [event, *calibration.remarks(self._t, settings, task, baseline)]


def _plan(settings: Training, front: Front, info: StreamInfo) -> ev.TrainingPlan:
    return ev.TrainingPlan(
        subject=settings.subject,
        display=settings.feedback.display,
        sound=settings.feedback.sound,
        mode=settings.mode,
        control=settings.control_kind,
        target=settings.thresholds.target,
        updates=round(1 / front.dt, 6),
        watched=[info.labels[i] for i in front.watched],
        rules=[
            ev.PlannedRule(rule.signal, rule.role, rule.direction, settings.scale(rule).unit)
            for rule in settings.trained_rules
        ],
        blocks=[ev.PlannedBlock(**asdict(block)) for block in settings.blocks],
    )


def dry_run(protocol: Protocol, settings: Training, info: StreamInfo) -> None:
    """Run the shortest session on noise, so that every kernel is loaded before a trainee waits for it."""
    short = msgspec.structs.replace(settings, blocks=_DRY_RUN_BLOCKS, check=False)
    trainer = Trainer(protocol, short, replace(info, rails=()))
    trainer.start()
    random = np.random.default_rng(0)
    while not trainer.finished:
        trainer.add(random.uniform(-10, 10, (trainer.front.room, len(info.labels))))
