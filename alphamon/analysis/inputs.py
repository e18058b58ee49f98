"""What every analysis does first: open the recording, and find the part and the events that were asked for."""

import math
import os
from collections import Counter
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.opening import Data, as_recording
from alphamon.formats.recording import Recording
from alphamon.sources.profiles import load_profile, open_with_profile
from alphamon.stream import Overrides
from alphamon.text import listing


def open_input(data: Data, said: Overrides, hardware: str | None) -> Recording:
    """The recording, with what the user `said` and what a `hardware` profile knows."""
    if hardware is None:
        return as_recording(data, rate=said.rate, labels=said.labels, unit=said.unit)
    if not isinstance(data, str | os.PathLike):
        raise InputError("a hardware profile describes a file; for an array or a Raw give labels= and unit=")
    return open_with_profile(Path(data), said, load_profile(hardware))


def sample_span(recording: Recording, start: float, duration: float | None) -> range:
    """The samples that --start and --duration choose."""
    if not 0 <= start < recording.duration:
        raise InputError(f"the start is {start:g} s, and the recording lasts {recording.duration:g} s")
    if duration is not None and not duration > 0:
        raise InputError(f"the duration is {duration:g} s; give a positive number")
    rate = recording.info.rate
    first = min(round(start * rate), recording.length - 1)
    count = max(round(min(duration or math.inf, recording.duration) * rate), 1)
    return range(first, min(first + count, recording.length))


def find_event(name: str, counts: Counter[str]) -> str:
    """The label as it is typed; or else in any case and spacing; or else without its type (``Stimulus/``)."""
    if name in counts:
        return name
    found = [label for label in counts if _loose(label) == _loose(name)] or [
        label for label in counts if _loose(label.rpartition("/")[2]) == _loose(name)
    ]
    if len(found) > 1:
        raise InputError(f"event {name!r} could be {listing(map(repr, found))}; name one in full")
    if not found:
        raise InputError(f"there is no event {name!r}; choose from {inventory(counts)}")
    return found[0]


def _loose(label: str) -> str:
    return "".join(label.split()).casefold()


def inventory(counts: Counter[str]) -> str:
    """The events' labels and numbers, in words."""
    return listing((f"{label} ({count})" for label, count in sorted(counts.items())), 40)
