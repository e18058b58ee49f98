"""``alphamon demo training``: a two-minute session with the simulated trainee."""

from dataclasses import replace

from alphamon.cli.live import LiveFlags
from alphamon.cli.train import seed_for, train
from alphamon.cli.training_choices import chosen_protocol
from alphamon.engine.protocol import amend
from alphamon.outputs.output import Output
from alphamon.sources.simulated.trainee import CueFollower
from alphamon.terms.events import (
    CueEvent,
    Event,
)

_BLOCKS = (
    ("Baseline", "baseline", 20),
    ("Training 1", "train", 45),
    ("Rest", "rest", 5),
    ("Training 2", "train", 45),
)


class _Cues(Output):
    title = "The simulated trainee's view of the cues"

    def __init__(self, follower: CueFollower) -> None:
        self._follower = follower

    def send(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, CueEvent):
                self._follower.shift(-1 if event.label == "negative" else 1, event.duration)


def demo(name: str, flags: LiveFlags) -> None:
    protocol = chosen_protocol(name, seed=seed_for("sim", flags))
    assert protocol.training
    mode = protocol.training.mode
    words: dict[str, str] = {block.kind: block.instruction for block in reversed(protocol.training.blocks)}
    blocks = [
        {"name": title, "kind": kind, "duration": seconds, "instruction": words.get(kind, "")}
        for title, kind, seconds in _BLOCKS
    ]
    protocol = flags.amend(amend(protocol, training={"blocks": blocks}))
    plan = flags.plan("sim:mover" if mode == "erd" else "sim:learner", protocol, feedback=True, demo=True)
    if mode == "scp" and plan.speed:  # at full speed the signal is made long before its cues
        follower = CueFollower(plan.source())
        plan = replace(plan, source=lambda: follower, outputs=[_Cues(follower)])
    train(plan)
