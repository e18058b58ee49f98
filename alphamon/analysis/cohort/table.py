"""The table that `compare` starts from, and each person's values: from their recordings, or from its rows."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from alphamon.analysis.resting.iaf import iaf
from alphamon.analysis.resting.ratios import RATIOS, quotient, ratios, ratios_of
from alphamon.analysis.resting.screening import SignalOptions
from alphamon.analysis.statistics import finite
from alphamon.errors import InputError
from alphamon.formats.opening import Data
from alphamon.formats.refusals import naming
from alphamon.formats.tables.cells import UNREADABLE, decimal_mark, is_number, number
from alphamon.formats.tables.reader import read_rows
from alphamon.terms.bands import BANDS
from alphamon.terms.channels import select_channels, standard_label
from alphamon.text import listing

NO_CHANNEL = "all"
MOST_GROUPS = 12
# The headings of each role, the likeliest first.
_ROLES = {
    "file": ("file", "filename", "filepath", "path", "recording", "files"),
    "subject": ("subject", "subjectid", "participant", "participantid", "person", "patient", "id", "n"),
    "group": ("group", "condition", "cohort", "arm", "diagnosis"),
    "channel": ("channel", "electrode", "site"),
}
_HEADER_LINES = 50
_SUMMARY = re.compile(r"(?:grand )?(?:total|mean|average|median):?", re.IGNORECASE)
_RULE = re.compile(r"[-=:+ ]+")
_Rows = list[tuple[int, list[str]]]
_EXAMPLE = "its header must name the columns file, subject and group"


@dataclass(frozen=True)
class Entry:
    """A row: a recording to measure, or else one channel's `values` by measure."""

    subject: str
    group: str
    name: str
    """The recording or the row, in words for the user."""
    data: Data = None
    channel: str = NO_CHANNEL
    values: dict[str, float] = field(default_factory=dict)


def read_cohort(path: Path, measures: Sequence[str]) -> list[Entry]:
    """The rows of a table. One that has no files, or has channels and some of `measures`, holds values."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such table; name a CSV file of file, subject and group")
    lines = [(line, [_trimmed(cell) for cell in cells]) for line, cells in read_rows(path)]
    with naming(path):
        headings, rows = _body(lines)
        roles = _roles(headings)
        known = any(_measure_name(heading) in measures for heading in headings)
        if "file" in roles and not ("channel" in roles and known):
            return [_file_entry(line, row, roles, path.parent) for line, row in rows]
        others = {
            i: _measure_name(name) for i, name in enumerate(headings) if name and i not in roles.values()
        }
        return _value_entries(rows, roles, others)


def fold(name: str) -> str:
    """What two spellings of one name share."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def unify(entries: Sequence[Entry]) -> list[Entry]:
    """The entries with one spelling for each group and subject. Refuses what would be counted twice."""
    groups: dict[str, str] = {}
    subjects: dict[str, str] = {}
    seen: dict[object, Entry] = {}
    result = []
    for entry in entries:
        group = groups.setdefault(fold(entry.group), entry.group)
        subject = subjects.setdefault(fold(entry.subject), entry.subject)
        if isinstance(entry.data, Path) and seen.setdefault(os.path.realpath(entry.data), entry) is not entry:
            raise InputError(f"{entry.name} is in the table twice; list each recording once")
        if entry.values and (first := seen.setdefault((group, subject, entry.channel), entry)) is not entry:
            raise InputError(
                f"{first.name} and {entry.name} both give subject {subject!r} of {group!r}; keep one"
            )
        result.append(replace(entry, group=group, subject=subject))
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"there are {len(groups)} groups, and the limit is {MOST_GROUPS}; check the group column"
        )
    return result


def encoding_notes(path: Path, entries: Sequence[Entry]) -> list[str]:
    """A warning if the table's names may be garbled: a file does not say which code page it is in."""
    stored = path.read_bytes()
    names = (name for entry in entries for name in (entry.subject, entry.group, entry.name))
    doubtful = next((name for name in names if not name.isascii()), None)
    if doubtful is None or b"\0" in stored or stored.decode(errors="ignore").encode() == stored:
        return []
    return [f"The table was read as Western Windows text; if {doubtful!r} is garbled, save it as UTF-8."]


def _body(lines: _Rows) -> tuple[list[str], _Rows]:
    """The headings, and the rows under them, each as long as they are."""
    roles = [_roles(cells) for _, cells in lines[:_HEADER_LINES]]
    headers = (k for k, found in enumerate(roles) if "group" in found and found.keys() & {"file", "subject"})
    top = next(headers, None)
    if top is None:
        raise InputError(f"no header was found; {_EXAMPLE}")
    headings, rows = lines[top][1], []
    for line, cells in lines[top + 1 :]:
        if not any(cells) or cells == headings or _is_comment(cells) or _RULE.fullmatch("".join(cells)):
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"line {line} has more cells than the header; quote a cell that holds the separator"
            )
        rows.append((line, (cells + [""] * len(headings))[: len(headings)]))
    if not rows:
        raise InputError("it has a header and no rows; add one for each recording")
    return headings, rows


def _is_comment(cells: list[str]) -> bool:
    """A subject may be called ``#3``, so a comment has a space after its mark, or nothing beside it."""
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _trimmed(cell: str) -> str:
    """Without padding, invisible marks, and the apostrophe that keeps a spreadsheet from seeing a formula."""
    return re.sub(r"^'(?=[=+@-])", "", re.sub("[\0\ufeff\u200b\u200e\u200f]", "", cell).strip())


def _roles(headings: list[str]) -> dict[str, int]:
    words = [re.sub(r"[^a-z]", "", _measure_name(heading)) for heading in headings]
    found = {role: [words.index(name) for name in names if name in words] for role, names in _ROLES.items()}
    return {role: columns[0] for role, columns in found.items() if columns}


def _measure_name(heading: str) -> str:
    """``alpha_power`` of ``Alpha power (µV²)``."""
    return "_".join(re.sub(r"\(.*\)|\[.*\]", "", unicodedata.normalize("NFKC", heading)).casefold().split())


def _cell(line: int, row: list[str], roles: dict[str, int], role: str) -> str:
    if not row[roles[role]]:
        raise InputError(f"line {line} has no {role}; fill it in, or delete the line")
    if "\n" in row[roles[role]]:
        raise InputError(f"the {role} in line {line} runs over several lines; check its quotation marks")
    return row[roles[role]]


def _file_entry(line: int, row: list[str], roles: dict[str, int], folder: Path) -> Entry:
    name = _cell(line, row, roles, "file")
    subject = _cell(line, row, roles, "subject") if "subject" in roles else name
    return Entry(subject, _cell(line, row, roles, "group"), name, _locate(name, folder))


def _locate(name: str, folder: Path) -> Path:
    """A file beside the table or in the working folder, however its slashes and accents were stored."""
    name = os.path.expanduser(name)  # noqa: PTH111  (never raises)
    forms = [unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD")]
    places = [base / form for base in (folder, Path()) for form in (name, *forms)]
    return next((place for place in places if os.path.exists(place)), places[1])  # noqa: PTH110


def _value_entries(rows: _Rows, roles: dict[str, int], names: dict[int, str]) -> list[Entry]:
    numeric = {i: name for i, name in names.items() if any(is_number(row[i]) for _, row in rows)}
    if not numeric:
        raise InputError(f"it has neither a file column nor a column of numbers; {_EXAMPLE}")
    if len(set(numeric.values())) < len(numeric):
        raise InputError(f"two of its columns ({listing(numeric.values())}) have one name; rename one")
    decimal = decimal_mark((row[i] for _, row in rows for i in numeric), None)
    entries = []
    for line, row in rows:
        subject = _cell(line, row, roles, "subject" if "subject" in roles else "file")
        if _SUMMARY.fullmatch(subject):
            raise InputError(f"line {line} ({subject}) sums up other lines, and is no person; delete it")
        channel = standard_label(_cell(line, row, roles, "channel")) if "channel" in roles else NO_CHANNEL
        values = {name: _value(row[i], decimal, line) for i, name in numeric.items()}
        group = _cell(line, row, roles, "group")
        entries.append(Entry(subject, group, f"line {line}", None, channel, values))
    return entries


def _value(cell: str, decimal: str, line: int) -> float:
    value = number(cell[:64], decimal)
    if value == UNREADABLE or len(cell) > 64 or 1e100 < abs(value) < math.inf:
        raise InputError(
            f"{cell[:30]!r} in line {line} is no usable number; write it like 1{decimal}25, or clear it"
        )
    return value if math.isfinite(value) else math.nan


MEASURES = (*RATIOS, *(f"{band}_{kind}" for kind in ("power", "relative") for band in BANDS), "iaf")


@dataclass(frozen=True)
class Person:
    """One subject in one group."""

    subject: str
    group: str
    files: tuple[str, ...]
    values: dict[str, dict[str, float | None]]
    """By measure and channel."""
    seconds: dict[str, float]
    """Clean signal by channel; empty where the table gave the values."""


@dataclass(frozen=True)
class Measured:
    """What `compare` needs of one recording, by channel."""

    power: dict[str, dict[str, float | None]]
    seconds: dict[str, float]
    peak_hz: dict[str, float | None]
    notes: tuple[str, ...]


def measure(data: Data, *, beta: tuple[float, float], with_iaf: bool, options: SignalOptions) -> Measured:
    """Measure one recording; one without a usable channel is bad input."""
    result = ratios(data, beta=beta, **options)
    usable = {label: channel for label, channel in result.channels.items() if channel.power["total"]}
    if not usable:
        raise InputError(str(next(iter(result.channels.values())).reason))
    same: SignalOptions = {**options, "channels": list(usable)}
    peaks = iaf(data, **same).channels if with_iaf else {}
    return Measured(
        {label: channel.power for label, channel in usable.items()},
        {label: channel.seconds for label, channel in usable.items()},
        {label: channel.peak_hz for label, channel in peaks.items()},
        result.notes,
    )


def from_values(entries: Sequence[Entry], measures: Sequence[str], wanted: Sequence[str]) -> list[Person]:
    """The people of a table of values, with the channels that are `wanted`."""
    labels = list(dict.fromkeys(entry.channel for entry in entries))
    channels = {labels[i] for i in select_channels(wanted, labels, ["eeg"] * len(labels))}
    people: dict[tuple[str, str], Person] = {}
    for entry in entries:
        blank = Person(entry.subject, entry.group, (), {name: {} for name in measures}, {})
        person = people.setdefault((entry.subject, entry.group), blank)
        for name in measures if entry.channel in channels else ():
            person.values[name][entry.channel] = finite(entry.values[name])
    return list(people.values())


def from_recordings(measured: Sequence[tuple[Entry, Measured]], measures: Sequence[str]) -> list[Person]:
    """A person's recordings count as one: powers are averaged by clean time before any ratio is taken."""
    owned = defaultdict(list)
    for entry, recording in measured:
        owned[entry.subject, entry.group].append((entry.name, recording))
    people = []
    for (subject, group), named in owned.items():
        files, recordings = zip(*named, strict=True)
        labels = dict.fromkeys(label for recording in recordings for label in recording.power)
        found = {label: _channel_values(recordings, label) for label in labels}
        values = {name: {label: finite(found[label][name]) for label in labels} for name in measures}
        seconds = {label: sum(each.seconds.get(label, 0.0) for each in recordings) for label in labels}
        people.append(Person(subject, group, files, values, seconds))
    return people


def _channel_values(recordings: Sequence[Measured], label: str) -> dict[str, float]:
    having = [recording for recording in recordings if label in recording.power]
    rows = np.array([list(recording.power[label].values()) for recording in having], np.float64)
    means = np.average(rows, axis=0, weights=[recording.seconds[label] for recording in having])
    power = dict(zip(having[0].power[label], means, strict=True))
    peaks = [hz for recording in having if (hz := recording.peak_hz.get(label))]
    return {
        **{name: float(value) for name, value in ratios_of(power).items()},
        **{f"{band}_power": float(power[band]) for band in BANDS},
        **{f"{band}_relative": float(quotient(power[band], power["total"])) for band in BANDS},
        "iaf": float(np.mean(peaks)) if peaks else math.nan,
    }
