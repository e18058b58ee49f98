"""Events from a table of their own, such as a BIDS ``events.tsv``."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.columns import SECONDS_PER, split_unit
from alphamon.formats.recording import Annotation, Recording
from alphamon.formats.refusals import naming
from alphamon.formats.tables.cells import decimal_mark, number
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
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #REF!
_WANTED = "head one column 'onset' (seconds) or 'sample', and another 'label'"


def read_event_table(path: Path, recording: Recording) -> tuple[list[Annotation], list[str]]:
    """The events of `recording`, from a column of times and one of labels; and notes on the rows left out."""
    rows = [(line, cells) for line, cells in read_rows(path) if not re.fullmatch(r"[-: ]+", "".join(cells))]
    with naming(path):
        header = next((i for i, (_, cells) in enumerate(rows) if _column(cells, _TIMES) is not None), None)
        if header is None:
            raise InputError(f"no column holds times; {_WANTED}")
        headings = rows[header][1]
        body = {
            line: cells
            for line, cells in rows[header + 1 :]
            if cells != headings and not _COMMENT.match(cells[0])
        }
        found = _events(headings, body, recording.info.rate)
        events = sorted(found.values(), key=lambda event: event.t)
        if not events:
            raise InputError("no row has both a time and a label; add a row for each event")
        if sum(not 0 <= event.t <= recording.duration for event in events) > 0.8 * len(events):
            raise InputError(
                f"its events lie at {events[0].t:g} to {events[-1].t:g} s, and {recording.info.name} lasts "
                f"{recording.duration:g} s; give seconds from its start, "
                "or head the column 'onset (ms)' or 'sample'"
            )
    empty = [line for line in body if line not in found]
    return events, [f"{path.name} has no time or no label in line {listing(empty, 8)}."] if empty else []


def _events(headings: Sequence[str], body: dict[int, list[str]], rate: float) -> dict[int, Annotation]:
    """By line. BIDS writes n/a for what is not known, and such a row is no event."""
    at, named, lasting = (
        _column(headings, _TIMES) or 0,
        _label_column(headings),
        _column(headings, ["duration"]),
    )
    rows = {line: dict(enumerate(cells)) for line, cells in body.items()}
    decimal = decimal_mark([row.get(at, "") for row in rows.values()], None)
    unit = _seconds_per_unit(headings[at], rate, 1.0)
    events = {}
    for line, row in rows.items():
        if len(row) > len(headings):
            raise InputError(
                f"line {line} has {len(row)} cells under {len(headings)} headings; "
                "put quotes around a cell that holds the separator"
            )
        t = number(row.get(at, ""), decimal) * unit
        label = UNLABELLED if named is None else re.sub(r"^(\d+)[.,]0+$", r"\1", row.get(named, ""))
        if math.isnan(t) or label.lower() in ("", "n/a"):
            continue
        if not abs(t) < 1e12:
            raise InputError(f"line {line} has {row.get(at, '')!r:.40} for a time; give a plain number")
        duration = 0.0
        if lasting is not None:
            duration = number(row.get(lasting, ""), decimal) * _seconds_per_unit(
                headings[lasting], rate, unit
            )
        events[line] = Annotation(t, label, duration if math.isfinite(duration) else 0.0)
    return events


def _label_column(headings: Sequence[str]) -> int | None:
    """The column with a label's usual heading; or else the only one that is left."""
    if (named := _column(headings, _LABELS)) is not None:
        return named
    others = [heading for heading in headings if _key(heading) not in ("", "duration", *_TIMES)]
    if len(others) > 1:
        raise InputError(f"which of {listing(others, 8)} holds the events' labels is not clear; {_WANTED}")
    return headings.index(others[0]) if others else None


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


def _seconds_per_unit(heading: str, rate: float, default: float) -> float:
    name, unit = _split(heading)
    return (
        1 / rate if name.startswith("sample") or unit.startswith("sample") else SECONDS_PER.get(unit, default)
    )
