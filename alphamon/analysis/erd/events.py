"""The recordings of an analysis, their events, and which of those make trials (Vogels, A.2)."""

import bisect
import itertools
import math
import numbers
import os
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from alphamon.analysis.erd.settings import Settings
from alphamon.analysis.inputs import find_event, inventory, open_input
from alphamon.errors import InputError
from alphamon.formats.opening import Data, main_file
from alphamon.formats.recording import Annotation, Recording, is_bad
from alphamon.formats.refusals import naming
from alphamon.formats.tables.cells import decimal_mark, number
from alphamon.formats.tables.columns import SECONDS_PER, split_unit
from alphamon.formats.tables.reader import read_rows
from alphamon.terms.stream import Overrides
from alphamon.text import listing

_UNLABELLED = "event"
"""The label of events that are given as times alone."""
_NEGATION = "not:"
_JOIN = re.compile(r"edge(?![a-z])|boundary$", re.IGNORECASE)
"""How MNE and EEGLAB label the place where two pieces of a recording were joined."""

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
    at = _column(headings, _TIMES) or 0
    named, lasting = _label_column(headings), _column(headings, ["duration"])
    rows = {line: dict(enumerate(cells)) for line, cells in body.items()}
    decimal = decimal_mark([row.get(at, "") for row in rows.values()], None)
    unit = _seconds_per_unit(headings[at], rate, 1.0)
    duration_unit = unit if lasting is None else _seconds_per_unit(headings[lasting], rate, unit)
    events = {}
    for line, row in rows.items():
        if len(row) > len(headings):
            raise InputError(
                f"line {line} has {len(row)} cells under {len(headings)} headings; "
                "put quotes around a cell that holds the separator"
            )
        t = number(row.get(at, ""), decimal) * unit
        label = _UNLABELLED if named is None else re.sub(r"^(\d+)[.,]0+$", r"\1", row.get(named, ""))
        if math.isnan(t) or label.lower() in ("", "n/a"):
            continue
        if not abs(t) < 1e12:
            raise InputError(f"line {line} has {row.get(at, '')!r:.40} for a time; give a plain number")
        duration = 0.0 if lasting is None else number(row.get(lasting, ""), decimal) * duration_unit
        events[line] = Annotation(t, label, duration if math.isfinite(duration) else 0.0)
    return events


def _label_column(headings: Sequence[str]) -> int | None:
    """The column with a label's usual heading; or else the only one that is left."""
    if (named := _column(headings, _LABELS)) is not None:
        return named
    others = [heading for heading in headings if _split(heading)[0] not in ("", "duration", *_TIMES)]
    if len(others) > 1:
        raise InputError(f"which of {listing(others, 8)} holds the events' labels is not clear; {_WANTED}")
    return headings.index(others[0]) if others else None


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as ``Onset (ms)`` or ``onset_samples``, in lower case."""
    words = re.findall(r"[^\W_]+", split_unit(heading)[0].casefold())
    if len(words) > 1 and words[-1] in (*SECONDS_PER, "sample", "samples"):
        return "".join(words[:-1]), words[-1]
    return "".join(words), (split_unit(heading)[1] or "").lower()


def _column(headings: Sequence[str], names: Sequence[str]) -> int | None:
    keys = [_split(heading)[0] for heading in headings]
    return next((keys.index(name) for name in names if name in keys), None)


def _seconds_per_unit(heading: str, rate: float, default: float) -> float:
    name, unit = _split(heading)
    if name.startswith("sample") or unit.startswith("sample"):
        return 1 / rate
    return SECONDS_PER.get(unit, default)


@dataclass(frozen=True)
class Behaviour:
    """How the chosen stimuli were answered, before any trial is dropped."""

    targets: int
    hits: int
    """Targets with a press in time."""
    misses: int
    false_presses: int
    """Presses that answer no target: early, late, repeated, or after another stimulus."""
    reaction_time: float | None
    """The median over the hits, in seconds."""


@dataclass(frozen=True)
class TrialOnset:
    """The moment at which a trial is locked: `t` seconds into recording number `file`."""

    file: int
    t: float


def spoils_trial(label: str) -> bool:
    """Whether an annotation marks bad time; or a join, beyond which the time from the event is not known."""
    return is_bad(label) or bool(_JOIN.match(label))


def select_onsets(
    files: Sequence[Sequence[Annotation]], settings: Settings
) -> tuple[list[TrialOnset], Behaviour | None]:
    """The trials' moments in order, and the behaviour if the settings name a response."""
    counts = Counter(event.label for events in files for event in events)
    if not counts:
        raise InputError("there are no events to cut trials at; give them in a table with --event-table")
    presses = _labels(settings.response, counts, set(counts))
    others = {label for label in counts if label not in presses and not spoils_trial(label)}
    stimuli = _labels(settings.stimuli, counts, others) or others
    if not settings.event and len(stimuli) != 1:
        raise InputError(f"choose the trials' events with --event; there are {inventory(counts)}")
    targets = _labels(settings.event, counts, stimuli) if settings.event else stimuli
    cues = _labels(settings.after, counts, stimuli) if settings.after else None
    if targets & presses:
        raise InputError("--event and --response name the same event; to lock to every press, give --event")

    onsets, delays, chosen, pressed = [], [], 0, 0
    for file, events in enumerate(files):
        times = _target_times(events, targets, cues, stimuli)
        press_times = sorted({event.t for event in events if event.label in presses})
        answers = _answers(times, press_times, settings.within)
        delays += [press - t for t, press in answers.items()]
        chosen, pressed = chosen + len(times), pressed + len(press_times)
        if presses and settings.keep != "all":
            times = [t for t in times if (t in answers) == (settings.keep == "answered")]
        onsets += [TrialOnset(file, answers[t] if settings.lock == "response" else t) for t in times]
    if not chosen:
        raise InputError(f"no event fits --event and --after; there are {inventory(counts)}")
    if not onsets:
        raise InputError(
            f"none of the {chosen} events is {settings.keep} within {settings.within:g} s; "
            "change --within or --keep"
        )
    median = statistics.median(delays) if delays else None
    behaviour = Behaviour(chosen, len(delays), chosen - len(delays), pressed - len(delays), median)
    return onsets, behaviour if presses else None


def _target_times(
    events: Sequence[Annotation], targets: set[str], cues: set[str] | None, stimuli: set[str]
) -> list[float]:
    """Each target's moment once, so that an event stored twice does not count as two trials."""
    times = sorted({event.t for event in events if event.label in targets})
    if cues is None:
        return times
    shown = sorted({event.t for event in events if event.label in stimuli | targets | cues})
    cued = {event.t for event in events if event.label in cues}
    after_cue = {t for before, t in itertools.pairwise(shown) if before in cued}
    return [t for t in times if t in after_cue]


def _answers(targets: Sequence[float], presses: Sequence[float], within: float) -> dict[float, float]:
    """The first press of each target that has one in time. A press belongs to the last target before it."""
    answers: dict[float, float] = {}
    for press in presses:
        place = bisect.bisect_left(targets, press)
        if place and press - targets[place - 1] <= within + 1e-9:
            answers.setdefault(targets[place - 1], press)
    return answers


def _labels(names: Sequence[str], counts: Counter[str], among: set[str]) -> set[str]:
    """The labels that `names` mean; after ``not:``, all the others `among` those given."""
    if names and names[0].startswith(_NEGATION) and names[0] not in counts:
        return among - _labels([names[0].removeprefix(_NEGATION), *names[1:]], counts, among)
    if ",".join(names) in counts or ", ".join(names) in counts:  # one label with a comma in it
        return {",".join(names), ", ".join(names)} & counts.keys()
    return {find_event(name, counts) for name in names}


@dataclass(frozen=True)
class TaskRun:
    """One recording of a task, with its events and the notes on reading both."""

    recording: Recording
    events: Sequence[Annotation]
    notes: Sequence[str] = ()


def open_runs(
    data: Sequence[Data], events: Sequence[Any] | None, overrides: Overrides, hardware: str | None = None
) -> list[TaskRun]:
    """Open each recording once. `events`, one entry for each, replace the recordings' own."""
    if not data:
        raise InputError("there is no recording; give one or more")
    if events is not None and len(events) != len(data):
        raise InputError(
            f"there are {len(data)} recordings and {len(events)} event tables; give one for each, in order"
        )
    runs: dict[object, TaskRun] = {}
    for item, table in zip(data, events or [None] * len(data), strict=True):
        key = _identity(item), _identity(table)
        if key in runs:
            # Its trials twice over would make every test look surer than it is.
            notes = (*runs[key].notes, "named again, and counted once.")
            runs[key] = replace(runs[key], notes=notes)
        else:
            runs[key] = _run(open_input(item, overrides, hardware), table)
    return list(runs.values())


def _identity(item: object) -> object:
    return main_file(Path(item)).resolve() if isinstance(item, str | os.PathLike) else id(item)


def _run(recording: Recording, table: Any) -> TaskRun:
    if table is None:
        return TaskRun(recording, recording.annotations, recording.info.notes)
    if isinstance(table, str | os.PathLike):
        events, notes = read_event_table(Path(table), recording)
        return TaskRun(recording, events, (*recording.info.notes, *notes))
    if not isinstance(table, list | tuple | np.ndarray):
        raise InputError(f"the events are {table!r:.60}; give a table's path, or a list of (seconds, label)")
    return TaskRun(recording, [_event(entry) for entry in table], recording.info.notes)


def _event(entry: Any) -> Annotation:
    pair = isinstance(entry, list | tuple | np.ndarray) and len(entry) == 2
    t, label = entry if pair else (entry, _UNLABELLED)
    if not (isinstance(t, numbers.Real) and math.isfinite(t) and abs(float(t)) < 1e12):
        raise InputError(f"an event is {entry!r:.60}; give its time in seconds, or (seconds, label)")
    return Annotation(float(t), f"{label:.15g}" if isinstance(label, float) else str(label))
