"""Events from a trigger channel or a marker column."""

import re
from collections.abc import Iterable

import numpy as np

from alphamon.arrays import Floats
from alphamon.formats.recording import Annotation

_NAME = re.compile(
    r"trig|stim|marker|event|annot|label|^status$|^elements$"
    r"|(?<![a-z])(?:sti|trg|mrk|class|condition)(?![a-z])",
    re.IGNORECASE,
)
_MOST_CHANGES_A_SECOND = 40


def is_trigger(label: str) -> bool:
    """Whether a channel of this name holds event codes."""
    return bool(_NAME.search(label))


def trigger_runs(blocks: Iterable[Floats], rate: float) -> list[tuple[int, int, float]]:
    """The start, stop and code of each run of a code other than 0, in consecutive blocks of a channel.

    A channel that never changes holds no event. Nor does one that never rests, which is an analogue signal.
    """
    starts: list[int] = []
    codes: list[float] = []
    length, last = 0, 0.0
    for block in blocks:
        values = np.nan_to_num(block, nan=0.0, posinf=0.0, neginf=0.0)
        changes = np.flatnonzero(values != np.concatenate([[last], values[:-1]]))
        length, last = length + len(values), values[-1]
        if len(starts) + len(changes) > 40 + length * min(_MOST_CHANGES_A_SECOND / rate, 0.5):
            return []
        starts += (changes + length - len(values)).tolist()
        codes += values[changes].tolist()
    if starts in ([], [0]):
        return []
    return [run for run in zip(starts, [*starts[1:], length], codes, strict=True) if run[2]]


def trigger_events(blocks: Iterable[Floats], rate: float) -> list[Annotation]:
    """The runs as events. A pulse of one sample has no duration."""
    return [
        Annotation(start / rate, f"{code:.12g}", (stop - start) / rate if stop - start > 1 else 0.0)
        for start, stop, code in trigger_runs(blocks, rate)
    ]
