"""The recordings of an analysis, each with the events at which its trials may be cut."""

import math
import numbers
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from alphamon.analysis.erd.event_table import UNLABELLED, read_event_table
from alphamon.analysis.inputs import open_input
from alphamon.errors import InputError
from alphamon.formats.opening import Data, main_file
from alphamon.formats.recording import Annotation, Recording
from alphamon.stream import Overrides


@dataclass(frozen=True)
class Source:
    recording: Recording
    events: Sequence[Annotation]
    notes: Sequence[str] = ()


def open_sources(
    data: Sequence[Data], events: Sequence[Any] | None, overrides: Overrides, hardware: str | None = None
) -> list[Source]:
    """Open each recording once. `events`, one entry for each, replace the recordings' own."""
    if not data:
        raise InputError("there is no recording; give one or more")
    if events is not None and len(events) != len(data):
        raise InputError(
            f"there are {len(data)} recordings and {len(events)} event tables; give one for each, in order"
        )
    sources: dict[object, Source] = {}
    for item, table in zip(data, events or [None] * len(data), strict=True):
        key = _identity(item), _identity(table)
        if key in sources:
            # Its trials twice over would make every test look surer than it is.
            sources[key] = replace(
                sources[key], notes=(*sources[key].notes, "named again, and counted once.")
            )
            continue
        sources[key] = _source(open_input(item, overrides, hardware), table)
    return list(sources.values())


def _identity(item: object) -> object:
    return main_file(Path(item)).resolve() if isinstance(item, str | os.PathLike) else id(item)


def _source(recording: Recording, table: Any) -> Source:
    if table is None:
        return Source(recording, recording.annotations, recording.info.notes)
    if isinstance(table, str | os.PathLike):
        events, notes = read_event_table(Path(table), recording)
        return Source(recording, events, (*recording.info.notes, *notes))
    if not isinstance(table, list | tuple | np.ndarray):
        raise InputError(f"the events are {table!r:.60}; give a table's path, or a list of (seconds, label)")
    return Source(recording, [_event(entry) for entry in table], recording.info.notes)


def _event(entry: Any) -> Annotation:
    pair = isinstance(entry, list | tuple | np.ndarray) and len(entry) == 2
    t, label = entry if pair else (entry, UNLABELLED)
    if not (isinstance(t, numbers.Real) and math.isfinite(t) and abs(float(t)) < 1e12):
        raise InputError(f"an event is {entry!r:.60}; give its time in seconds, or (seconds, label)")
    return Annotation(float(t), f"{label:.15g}" if isinstance(label, float) else str(label))
