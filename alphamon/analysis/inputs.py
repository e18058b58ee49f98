"""What every analysis does first: check its options, and find the recordings, the part and the events asked for."""

import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from alphamon.errors import InputError
from alphamon.formats.opening import Data, as_recording, main_file
from alphamon.formats.recording import Recording
from alphamon.sessions.reader import session_folder
from alphamon.sources.profiles import load_profile, open_with_profile
from alphamon.terms.stream import Overrides
from alphamon.text import listing

Span: TypeAlias = tuple[float, float]
WINDOW, REFERENCE, ACTIVE = (-3.0, 4.0), (-2.0, -0.5), (0.5, 2.5)
"""A trial and its two periods, in seconds from its event (Vogels 2005)."""

# A named file is recognised by its content. A folder holds much else, so there the name must fit too.
_RECORDING = re.compile(
    r".*\.(?:edf|bdf|rec|gdf|xdfz?|vhdr|ahdr|set|fif|cnt|mat|np[yz]|csv|tsv|txt)(?:\.gz)?", re.IGNORECASE
)
_ABOUT_RECORDINGS = re.compile(
    r"(?:readme|licen[cs]e|changes|participants|sha\d+sums)\b.*|.*_(?:events|channels|electrodes|scans|sessions)\.tsv",
    re.IGNORECASE,
)


def check_range(name: str, value: float, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {f'{value:g} {unit}'.strip()}; give {low:g} to {high:g}")


def check_band(name: str, band: Sequence[float], highest: float) -> tuple[float, float]:
    """A band of at least 1 Hz that lies between 1 Hz and `highest`."""
    if len(band) != 2 or not 1 <= band[0] <= band[1] - 1 <= highest - 1:
        raise InputError(
            f"{name} is {listing(f'{edge:g}' for edge in band)} Hz; give a low and a high edge, "
            f"at least 1 Hz apart, from 1 to {highest:g}"
        )
    return float(band[0]), float(band[1])


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {listing(choices)}")


def split_names(names: str | Sequence[str]) -> list[str]:
    """Names from a list, or from one string with commas as on the command line."""
    parts = names.split(",") if isinstance(names, str) else map(str, names)
    return [name.strip() for name in parts if name.strip()]


def named_channels(names: str | Sequence[str] | None) -> list[str]:
    """What --channels names; nothing for ``all``."""
    named = split_names(names or ())
    return [] if [name.lower() for name in named] == ["all"] else named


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


def find_recordings(folder: Path) -> tuple[list[Path], list[Path]]:
    """The recordings and sessions in a folder and below it, in order; and the files that were passed over."""
    found, others = [], []
    for parent, folders, names in os.walk(folder, onerror=lambda error: found.append(Path(error.filename))):
        if session_folder(Path(parent)):
            found.append(Path(parent))
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if _is_recording(path):
                found.append(path)
            elif main_file(path) == path:
                others.append(path)
    return sorted(found, key=_in_number_order), sorted(others)


def _is_recording(path: Path) -> bool:
    if not _RECORDING.fullmatch(path.name) or _ABOUT_RECORDINGS.fullmatch(path.name):
        return False
    if not (path.is_file() and os.access(path, os.R_OK)):
        return True  # so that it is reported
    with path.open("rb") as file:
        return file.read(5) != b"file,"  # a list of files, or the results of an earlier run


def _in_number_order(path: Path) -> list[str]:
    """So that ``s2`` comes before ``s10``."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(12), part.casefold()) for part in path.parts]
