"""A dry run of a session, so that nothing is compiled or imported between its baseline and its first block."""

from dataclasses import replace

import msgspec
import numpy as np

from alphamon.engine.protocol import Protocol
from alphamon.engine.training.settings import SHORTEST_BASELINE, Block, Training
from alphamon.engine.training.trainer import Trainer
from alphamon.stream import StreamInfo

_BLOCKS = (
    Block(name="baseline", kind="baseline", duration=SHORTEST_BASELINE),
    Block(name="train", kind="train", duration=1),
)


def dry_run(protocol: Protocol, settings: Training, info: StreamInfo) -> None:
    short = msgspec.structs.replace(settings, blocks=_BLOCKS, check=False)
    trainer = Trainer(protocol, short, replace(info, rails=()))
    trainer.start()
    random = np.random.default_rng(0)
    while not trainer.finished:
        trainer.add(random.uniform(-10, 10, (trainer.front.room, len(info.labels))))
