"""What each column of a table or an array is: EEG, a clock, a counter, a marker or something else."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from alphamon.arrays import Floats
from alphamon.formats.triggers import is_trigger
from alphamon.terms.channels import channel_kind, site
from alphamon.terms.units import microvolts_per
from alphamon.text import listing

Role: TypeAlias = Literal["eeg", "eog", "other", "marker", "clock", "counter", "unused"]

SECONDS_PER = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
}
RATE_NAME = re.compile(
    r"fs|sf|sr|s_?rate|s_?freq|f_?sample|(?:sampl?(?:e|ing)?[ _]?)?(?:rate|freq|frequency)", re.I
)
_TIME = re.compile(
    r"time|stamp|clock|elapsed|^(?:t|ts|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間)$", re.I
)
_COUNT = re.compile(
    r"count|epoch|packet|package|sample|index|^(?:n|no\.?|nr\.?|#|i|id|idx|seq|row|frame)$|^unnamed", re.I
)
_NUMBERED = re.compile(r"(?:eeg|exg|ch|chan|channel|electrode|raw|e)[ ._-]*(?:ch\w*?[ ._-]*)?\d*", re.I)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]\s*(?:in )?([^()\[\]]{1,16})[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.]+)([^\W\d_]{1,12})")
_NO_VOLTAGE = re.compile(
    r"g|%|°.*|deg.*|rad.*|dps|m/s.*|bpm|hz|db|k?ohms?|[kM]?Ω|[uµμ][St]|mmhg", re.IGNORECASE
)
_ABOUT_EVENTS = re.compile(r"index|marker.?type|date|duration|time", re.IGNORECASE)
_SHORT_NAME = re.compile(r"[A-Za-z]{1,3}\d{0,3}")
_JUDGED = 20_000


@dataclass(kw_only=True, eq=False)
class DataColumn:
    """One column. Infinities in `values` stand for empty and unreadable cells."""

    index: int
    values: Floats
    name: str = ""
    unit: str | None = None
    role: Role | None = None
    texts: Sequence[str] = ()
    """Where the column holds text, the text that each value stands for."""
    unreadable: str = ""
    """The first cell that is no number, and where it is."""

    @property
    def title(self) -> str:
        return self.name or f"column {self.index + 1}"


@dataclass(kw_only=True)
class Sheet:
    """Columns of one length, with what the file and the device that wrote it tell about them."""

    format: str
    columns: list[DataColumn]
    preamble: str = ""
    derived: bool = False
    """Whether columns that an app computed from the EEG were left out."""
    only_eeg: bool = False
    """Whether every EEG column has its role already."""
    rate: float | None = None
    usual_rate: float | None = None
    """The device's rate, to be assumed where nothing tells."""
    unit: str | None = None
    rails: tuple[float, float] | None = None
    dc_coupled: bool | None = None
    device: bool = False
    slow_cure: str = "export the raw EEG at its full rate"
    notes: list[str] = field(default_factory=list)
    labels_note: str = ""

    def doubt_labels(self, note: str) -> None:
        """Note something that no longer holds once the user gives the labels."""
        self.labels_note = note
        self.notes.append(note)

    def having(self, *roles: Role) -> list[DataColumn]:
        return [column for column in self.columns if column.role in roles]


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and the unit in ``O1 (µV)``, ``O1_uV`` or ``time in ms``."""
    heading = heading.replace("Âµ", "µ").replace("Î¼", "µ")
    heading = unicodedata.normalize("NFKC", heading[:200]).strip("' ")
    if heading.lower() in SECONDS_PER:
        return "time", heading.lower()
    if match := _BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading):
        name, unit = match[1], match[2].strip()
        voltage = microvolts_per(unit) and unit[-1].isalpha()
        time = unit.lower() in SECONDS_PER and is_time_name(name)
        if voltage or time or (match.re is _BRACKETED and (site(name) or _NO_VOLTAGE.fullmatch(unit))):
            return name, unit
    return heading, None


def is_time_name(name: str) -> bool:
    return bool(_TIME.search(name))


def assign_roles(sheet: Sheet) -> None:
    """Give a role to each column that has none: by its name where that tells, and else by its values."""
    judged, doubtful = [], []
    for column in sheet.columns:
        numbered = bool(_NUMBERED.fullmatch(column.name))
        if is_trigger(column.name) and _ABOUT_EVENTS.search(column.name) and column.role in (None, "marker"):
            column.role = "unused"
        elif column.role is None and (role := _by_name(column)):
            column.role = "other" if sheet.only_eeg and role == "eeg" else role
        elif column.role is None:
            role = _by_values(_sample(column), numbered)
            column.role = "other" if sheet.only_eeg and role in (None, "marker") else role or "eeg"
            judged.append(column)
            doubtful += [column] if column.role == "eeg" and not numbered else []
    _rule_out(doubtful, [column for column in sheet.having("eeg") if column not in doubtful])
    others = [column.title for column in judged if column.role in ("other", "marker")]
    if others and not sheet.device:
        sheet.notes.append(f"Judged not to be EEG: {listing(others, 8)}.")


def _rule_out(doubtful: Sequence[DataColumn], sure: Sequence[DataColumn]) -> None:
    """A column whose name tells nothing is EEG only if it is of a size with the rest."""
    sizes = [size for column in sure or doubtful if (size := roughness(column))] if doubtful else []
    for column in doubtful:
        alike = not sizes or 1 / 30 < roughness(column) / np.median(sizes) < (30 if sure else np.inf)
        # Beside named electrodes, its name must be one that an electrode could have, too.
        if not alike or (sure and column.name and not column.unit and not _SHORT_NAME.fullmatch(column.name)):
            column.role = "other"


def roughness(column: DataColumn) -> float:
    """The typical step from one value to the next."""
    steps = np.abs(np.diff(_sample(column)))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _sample(column: DataColumn) -> Floats:
    """Finite values from the middle of the column, or from all of it where the middle has no change."""
    start = max((len(column.values) - _JUDGED) // 2, 0)
    for part in column.values[start : start + _JUDGED], column.values:
        finite = np.asarray(part[np.isfinite(part)], np.float64).clip(-1e100, 1e100)
        if len(finite) and np.ptp(finite):
            break
    return finite


def _by_name(column: DataColumn) -> Role | None:
    name, unit = column.name, column.unit or ""
    filled = np.isfinite(column.values).mean()
    if not column.unreadable and not filled:
        return "marker" if is_trigger(name) else "unused"
    if site(name) and channel_kind(name) == "eeg":
        return "eeg"
    if RATE_NAME.fullmatch(name):
        return "unused"
    if is_trigger(name):
        return "marker"
    if is_time_name(name) or (unit.lower() in SECONDS_PER and _rises(_sample(column))):
        return "clock"
    if _COUNT.search(name) and _rises(_sample(column)):
        return "counter"
    if _NO_VOLTAGE.fullmatch(unit):
        return "other"
    kind = channel_kind(name)
    if kind == "eeg" and filled < 0.1 and not _NUMBERED.fullmatch(name):
        return "other" if np.any(_sample(column) % 1) else "marker"
    return None if kind == "eeg" else kind


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(up >= 3 and down <= 0.07 * up + (up > 10))


def _by_values(values: Floats, named_as_eeg: bool) -> Role | None:
    """A role other than EEG, or None if the values could be EEG."""
    steps = np.diff(values)
    whole = not np.any(values % 1)
    changing = np.count_nonzero(steps) / max(len(steps), 1)
    unix_time = len(values) and 1e9 < np.median(values) < 1e19
    if unix_time and np.ptp(np.quantile(values, [0.1, 0.9])) < 1e-3 * values.max():
        return "clock"
    if _rises(values) and (changing > 0.05 or not whole):
        wraps = steps.min() < -0.5 * np.ptp(values) and len(np.unique(values)) < 0.8 * len(values)
        return "counter" if whole and (wraps or np.median(steps[steps > 0]) == 1) else "clock"
    if named_as_eeg:
        # Such a channel may be flat or at its rail, but a level that rests at 0 and steps is a trigger.
        return "marker" if whole and 0 < changing < 0.05 and values.min() == 0 else None
    if whole and changing < 0.2:
        return "marker" if changing else "other"
    return "other" if changing < 0.3 or (whole and len(np.unique(values)) <= 4 < len(values) / 4) else None
