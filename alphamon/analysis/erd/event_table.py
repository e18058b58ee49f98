"""Events from a table of their own, such as a BIDS ``events.tsv``."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.columns import SECONDS_PER, split_unit
from alphamon.formats.recording import Annotation, Recording
from alphamon.formats.refusals import naming
from alphamon.formats.tables.cells import decimal_mark, is_number, number
from alphamon.formats.tables.rows import read_rows
from alphamon.text import listing

UNLABELLED = "event"
"""The label of events that are given as times alone."""

# Each list is in order of preference.
_TIMES = ("onset", "time", "t", "onsettime", "start", "starttime", "sample", "samples")
_LABELS = (
    *("label", "trialtype", "event", "description", "type", "marker", "trigger"),
    *("stimulus", "condition", "name", "value", "code"),
)
_WANTED = "head one column 'onset' (seconds) or 'sample', and another 'label'"


def read_event_table(path: Path, recording: Recording) -> list[Annotation]:
    """The events of `recording`, from a column of times and one of labels. Other columns are passed over."""
    rows = [(line, cells) for line, cells in read_rows(path) if not re.fullmatch(r"[-: ]+", "".join(cells))]
    with naming(path):
        header = next((i for i, (_, cells) in enumerate(rows) if _column(cells, _TIMES) is not None), None)
        if header is None:
            raise InputError(
                f"no column holds times (it starts {listing(rows[0][1] if rows else [], 5)}); {_WANTED}"
            )
        headings = rows[header][1]
        body = [
            (line, cells) for line, cells in rows[header + 1 :] if cells != headings and cells[0][:1] != "#"
        ]
        events = _events(headings, body, recording.info.rate)
        if not events:
            raise InputError("it lists no events; add a row for each")
        if sum(not 0 <= event.t <= recording.duration for event in events) > 0.8 * len(events):
            raise InputError(
                f"its events lie at {events[0].t:g} to {events[-1].t:g} s, and {recording.info.name} lasts "
                f"{recording.duration:g} s; give seconds from its start, or head the column 'onset (ms)' or 'sample'"
            )
    return events


def _events(headings: Sequence[str], body: Sequence[tuple[int, list[str]]], rate: float) -> list[Annotation]:
    at, named = _column(headings, _TIMES) or 0, _column(headings, _LABELS)
    others = [
        heading for i, heading in enumerate(headings) if i != at and _key(heading) not in ("", "duration")
    ]
    if named is None and len(others) > 1:
        raise InputError(f"which of {listing(others, 8)} holds the events' labels is not clear; {_WANTED}")
    if named is None and others:
        named = list(headings).index(others[0])
    seconds = _seconds_per_unit(headings[at], rate)
    times = [cells[at] if at < len(cells) else "" for _, cells in body]
    decimal = decimal_mark(times, None)
    events = []
    for (line, cells), time in zip(body, times, strict=True):
        if len(cells) > len(headings):
            raise InputError(
                f"line {line} has {len(cells)} cells under {len(headings)} headings; put quotes around a cell "
                "that holds the separator"
            )
        t = number(time, decimal) * seconds
        if not abs(t) < 1e12:
            if math.isnan(t) or (not any(map(is_number, cells)) and line == body[-1][0] and len(cells) == 1):
                continue  # BIDS writes n/a for an event that did not happen; a lone last word is a footnote
            raise InputError(f"line {line} has {time!r:.40} for a time; give a plain number")
        label = UNLABELLED if named is None else cells[named] if named < len(cells) else ""
        if label and label.lower() != "n/a":
            events.append(Annotation(t, re.sub(r"^(\d+)[.,]0+$", r"\1", label)))
    return sorted(events, key=lambda event: event.t)


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as ``Onset (ms)`` or ``onset_samples``, in lower case."""
    words = re.findall(r"[^\W_]+", split_unit(heading)[0].casefold())
    if len(words) > 1 and words[-1] in (*SECONDS_PER, "sample", "samples"):
        return "".join(words[:-1]), words[-1]
    return "".join(words), (split_unit(heading)[1] or "").lower()


def _key(heading: str) -> str:
    return _split(heading)[0]


def _column(headings: Sequence[str], names: Sequence[str]) -> int | None:
    keys = [_key(heading) for heading in headings]
    return next((keys.index(name) for name in names if name in keys), None)


def _seconds_per_unit(heading: str, rate: float) -> float:
    name, unit = _split(heading)
    return 1 / rate if name.startswith("sample") or unit.startswith("sample") else SECONDS_PER.get(unit, 1.0)
