"""The course of a session: the electrode check, the blocks, and the practitioner's commands."""

from collections import deque
from typing import Any, Literal

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.protocol import Protocol
from alphamon.engine.training import calibration
from alphamon.engine.training.baseline import Baseline, RefusedError
from alphamon.engine.training.control import Track
from alphamon.engine.training.erd import Desynchronisation
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.gate import Gate, find_limits
from alphamon.engine.training.loop import Loop
from alphamon.engine.training.scp import check_source
from alphamon.engine.training.settings import SHORTEST_BASELINE, Training
from alphamon.engine.training.tally import Tally
from alphamon.engine.training.trials import Trials
from alphamon.errors import InputError
from alphamon.events import Event
from alphamon.stream import Command, Marker, StreamInfo

COMMANDS = ("pause", "resume", "skip", "threshold")
CHECK = "Check that every electrode reads good, then start the baseline."
LEARNING_SECONDS, FIRST_SECONDS = 30, 2
"""Until the baseline is over, the gate's limits come from so much of the latest signal, and need so much."""
FEWEST_SECONDS, FEWEST_TRIALS = 20, 10
"""Clean ones in a block, under which its reward rate is too uncertain to move a threshold."""


class Trainer:
    """Takes the stream a hop at a time, so that each update leaves with the sample that completes it."""

    def __init__(self, protocol: Protocol, settings: Training, info: StreamInfo) -> None:
        self._settings, self._quality, self._rate = settings, protocol.quality, info.rate
        self.front = front = Front(protocol, settings, info)
        calibration.check_bands(settings, front)
        self.notices = check_source(info, front.watched) if settings.mode == "scp" else []
        self._watched = [info.labels[i] for i in front.watched]
        rules = settings.trained_rules
        self._track = settings.control and Track(settings.control, len(rules), front.dt)
        self._geometric = settings.unit(rules[0]) == "ratio"
        self.position = 0
        self._latest: deque[Frame] = deque(maxlen=round(LEARNING_SECONDS / front.dt))
        self._gate = self._new_gate([Frame(1, np.zeros((4, len(front.near_eyes))), None)])
        self._baseline: Baseline | None = None
        self._loop: Loop | None = None
        self._phase: Literal["check", "block", "done"] = "check"
        self._paused, self._frames, self._index = False, 0, 0
        self._block: Event | None = None
        self._total, self._second, self._trials = Tally(False), Tally(False), Tally(False)
        self._why: str | None = None
        self._refused: str | None = None
        self._results: list[Event] = []

    @property
    def finished(self) -> bool:
        return self._phase == "done"

    @property
    def _t(self) -> float:
        return round(self.position / self._rate, 6)

    @property
    def _elapsed(self) -> float:
        return round(self._total.frames * self.front.dt, 6)

    @property
    def _remaining(self) -> float:
        return max(self._settings.blocks[self._index].duration - self._elapsed, 0.0)

    @property
    def _feeding_back(self) -> bool:
        kind = self._settings.blocks[self._index].kind
        return kind in ("train", "transfer") and self._phase == "block" and not self._paused

    def plan(self) -> dict[str, Any]:
        """What the `start` event says of the session."""
        settings = self._settings
        return {
            "subject": settings.subject,
            "display": settings.feedback.display,
            "sound": settings.feedback.sound,
            "mode": settings.mode,
            "control": settings.control_kind,
            "target": settings.thresholds.target,
            "updates": round(1 / self.front.dt, 6),
            "watched": list(self._watched),
            "rules": [
                {
                    "name": rule.signal,
                    "role": rule.role,
                    "direction": rule.direction,
                    "unit": settings.unit(rule),
                }
                for rule in settings.trained_rules
            ],
            "blocks": [
                {key: getattr(block, key) for key in block.__struct_fields__} for block in settings.blocks
            ],
        }

    def start(self) -> list[Event]:
        return self._check() if self._settings.check else self._begin(0)

    def add(self, block: Floats) -> list[Event]:
        """Take at most `front.room` samples."""
        self.front.add(block)
        self.position += len(block)
        return [] if self.front.room else self._update()

    def skip(self, count: int) -> list[Event]:
        """Take note that samples are missing. A block's clock runs on through them."""
        events: list[Event] = []
        end, front = self.position + count, self.front
        while self.position < end and not self.finished:
            if (self._paused or self._phase == "check") and end - self.position > 60 * self._rate:
                self.position += int(end - self.position - 30 * self._rate) // front.hop * front.hop
            front.skip(step := min(end - self.position, front.room))
            self.position += step
            events += [] if front.room else self._update()
        return events

    def marker(self, marker: Marker) -> None:
        if self._loop and isinstance(self._loop.task, Desynchronisation) and self._feeding_back:
            since = (self.front.hop - self.front.room + 1) / self._rate
            self._loop.task.marker(marker.label, since + marker.offset)

    def command(self, command: Command) -> list[Event]:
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
        return [*events, {"type": "pause", "t": self._t, "paused": self._paused}]

    def finish(self) -> list[Event]:
        """End the block that was cut short, if any."""
        return self._close_block(complete=False) if self._phase == "block" and self._total.frames else []

    def summary(self) -> dict[str, Any]:
        """What the `end` event says of the session."""
        outcome = "refused" if self._refused else "complete" if self.finished else "stopped"
        reason = self._refused or (None if self._loop else "The session ended before its baseline did.")
        points = self._loop.points if self._loop else 0
        return {"outcome": outcome, "reason": reason, "points": points, "blocks": list(self._results)}

    def status(self) -> dict[str, Any]:
        loop, task = self._loop, self._loop and self._loop.task
        return self.plan() | {
            "phase": self._phase,
            "paused": self._paused,
            "block": self._block,
            "elapsed": round(self._elapsed, 2),
            "remaining": round(self._remaining, 2),
            "thresholds": loop.thresholds() if loop else {},
            "points": loop.points if loop else 0,
            "block_points": loop.block_points if loop else 0,
            "reward_rate": self._reward_rate(),
            "why": self._why,
            "refused": self._refused,
            "cue": task.cue if isinstance(task, Trials) else None,
            "erd": task.curve if isinstance(task, Desynchronisation) else None,
        }

    def _new_gate(self, frames: list[Frame]) -> Gate:
        limits = find_limits(frames, len(self.front.labels), self._settings, self._quality)
        return Gate(self.front, self._settings, limits)

    def _update(self) -> list[Event]:
        frame, loop, events = self.front.close(), self._loop, []
        self._why = why = self._gate(frame)
        value = met = None
        if loop is None:
            self._learn(frame)
        elif self._feeding_back:
            reading = loop.task.read(self.front.recent, frame, why, self._remaining)
            transfer = self._settings.blocks[self._index].kind == "transfer"
            events = loop.update(
                round((self.position - 1) / self._rate, 6), reading, transfer, self._gate.unrest
            )
            self._why, value, met = reading.why, loop.value, loop.met
            for event in events[1:]:
                if event["type"] == "trial":
                    self._trials.add(
                        event["value"] and reading.sign * event["value"], event["why"], event["success"]
                    )
        else:
            value = loop.task.read(self.front.recent, frame, why, None).value
        if self._phase != "block" or self._paused:
            return events
        if self._baseline:
            self._baseline.add(frame)
        self._total.add(value, self._why, met)
        self._second.add(value, self._why, met)
        if not self._remaining:
            events += self._next_block(complete=True)
        elif int(self._elapsed) > int(round(self._elapsed - self.front.dt, 6)):
            events += self._close_second()
        return events

    def _learn(self, frame: Frame) -> None:
        """Keep provisional limits, so that artefacts are named during the check and the baseline too."""
        self._latest.append(frame)
        self._frames += 1
        if self._frames % round(FIRST_SECONDS / self.front.dt) == 0:
            self._gate.limits = self._new_gate(list(self._latest)[::3]).limits

    def _reward_rate(self) -> float | None:
        """The share of the block's clean time, or of its trials, that was rewarded."""
        return (self._trials if self._settings.in_trials else self._total).reward_rate

    def _close_second(self) -> list[Event]:
        second, self._second, loop = self._second, Tally(self._geometric), self._loop
        tally = {
            "type": "tally",
            "t": self._t,
            "index": self._index,
            "elapsed": round(self._elapsed, 2),
            "remaining": round(self._remaining, 2),
            "value": second.value,
            "clean": round(1 - (second.artefact_share or 0), 4),
            "why": self._why,
            "reward_rate": self._reward_rate(),
            "points": loop.points if loop else 0,
        }
        return [tally, *(loop.sealed(self._t) if loop else [])] if second.frames else []

    def _check(self) -> list[Event]:
        self._phase, self._block, self._baseline, self._total = "check", None, None, Tally(False)
        return [{"type": "check", "t": self._t, "instruction": CHECK}]

    def _begin(self, index: int) -> list[Event]:
        settings, loop = self._settings, self._loop
        self._phase, self._index, self._refused = "block", index, None
        self._total, self._second, self._trials = Tally(self._geometric), Tally(self._geometric), Tally(False)
        self._baseline = None if loop else Baseline(self.front)
        bands = loop.task.bands.edges if loop and loop.task.bands else settings.bands(settings.iaf)
        band = bands.get(settings.trained_rules[0].signal)
        if loop:
            loop.block_points = 0
        self._block = {
            "type": "block",
            "t": self._t,
            "index": index,
            **self.plan()["blocks"][index],
            "band": band and list(band),
            "thresholds": loop.thresholds() if loop else {},
        }
        return [self._block]

    def _skip_block(self) -> list[Event]:
        if self._phase == "check":
            return self._begin(0)
        if self._baseline and self._elapsed < SHORTEST_BASELINE:
            raise InputError(f"the thresholds need {SHORTEST_BASELINE} s of baseline; skip it after that")
        return self.command(Command("resume")) + self._next_block(complete=False)

    def _next_block(self, complete: bool) -> list[Event]:
        events = self._calibrate(self._baseline) if self._baseline else []
        events = self._close_block(complete) + events
        if self._refused and self._settings.check:
            return events + self._check()
        if self._refused or self._index + 1 == len(self._settings.blocks):
            self._phase = "done"
            return events
        if self._settings.in_trials:
            enough = self._trials.judged >= FEWEST_TRIALS
        else:
            enough = self._total.judged * self.front.dt >= FEWEST_SECONDS
        if self._loop and enough and self._settings.blocks[self._index].kind == "train":
            events += self._loop.step(self._t, self._reward_rate() or 0.0)
        return events + self._begin(self._index + 1)

    def _close_block(self, complete: bool) -> list[Event]:
        block, total, loop, dt = self._settings.blocks[self._index], self._total, self._loop, self.front.dt
        result = {
            "index": self._index,
            "name": block.name,
            "kind": block.kind,
            "duration": round(self._elapsed, 2),
            "complete": complete,
            "value": (self._trials if self._settings.in_trials else total).value,
            "reward_rate": self._reward_rate(),
            "artefact_share": total.artefact_share,
            "artefacts": {why: round(count * dt, 2) for why, count in total.artefacts.most_common()},
            "points": loop.block_points if loop else 0,
        }
        self._results.append(result)
        events = loop.task.interrupt(self._t) if loop else []
        return [*events, *self._close_second(), {"type": "block_end", "t": self._t, **result}]

    def _calibrate(self, baseline: Baseline) -> list[Event]:
        """Judge the baseline by its own limits, which hold from now on, and count it again by them."""
        self._gate = self._new_gate(baseline.frames)
        try:
            baseline.judge(self._gate, self._settings.artefacts.clean_baseline)
            task = calibration.make_task(self._settings, self.front, baseline)
        except RefusedError as refusal:
            self._refused = str(refusal)
            return [{"type": "refused", "t": self._t, "reason": self._refused}]
        self._total = Tally(self._geometric)
        for value, why in zip(task.rehearsal, baseline.whys, strict=True):
            self._total.add(value, why, None)
        if self._track and self._settings.control_kind == "blind":
            self._track.shift = baseline.seed()
        self._loop = Loop(self._settings, task, self._track)
        event = calibration.describe(self._t, task, baseline, self.front.dt, self._geometric)
        remarks = calibration.remarks(self._t, self._settings, task)
        return [event | {"thresholds": self._loop.thresholds()}, *remarks]
