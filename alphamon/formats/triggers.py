"""Events from a trigger channel or a marker column."""

import re
from collections.abc import Iterable

import numpy as np

from alphamon.arrays import Floats
from alphamon.formats.recording import Annotation

_NAME = re.compile(
    r"trig|stim|marker|event|annot|label|^status$|(?<![a-z])(?:sti|trg|mrk|class|condition)(?![a-z])",
    re.IGNORECASE,
)
_MOST_PER_SECOND = 20


def is_trigger(label: str) -> bool:
    """Whether a channel of this name holds event codes."""
    return bool(_NAME.search(label))


def trigger_events(blocks: Iterable[Floats], rate: float) -> list[Annotation]:
    """One event for each run of a code other than 0, from consecutive 1-D blocks of a channel.

    A channel that never changes holds no event. Nor does one that changes over 20 times a second on
    average, which is an analogue signal.
    """
    starts: list[int] = []
    codes: list[float] = []
    length, last = 0, 0.0
    for block in blocks:
        values = np.nan_to_num(block, nan=0.0, posinf=0.0, neginf=0.0)
        changes = np.flatnonzero(np.diff(values, prepend=last))
        starts += (changes + length).tolist()
        codes += values[changes].tolist()
        length, last = length + len(values), values[-1]
        if len(starts) > 2 * _MOST_PER_SECOND * (length / rate + 1):
            return []
    if starts in ([], [0]):
        return []
    return [
        Annotation(start / rate, f"{code:.12g}", (stop - start) / rate if stop - start > 1 else 0.0)
        for start, stop, code in zip(starts, [*starts[1:], length], codes, strict=True)
        if code
    ]
