"""From columns, whatever file they came from, to a recording with a rate, gaps and events."""

from typing import cast

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.errors import InputError
from alphamon.formats.recording import Annotation, Recording, SegmentedRecording, Segments
from alphamon.formats.tables.columns import RATE_NAME, SECONDS_PER, DataColumn, Sheet, assign_roles, roughness
from alphamon.formats.tables.devices import recognise_device
from alphamon.formats.timing import Counter, Timing, read_counter, read_stamps, settle_rate
from alphamon.formats.triggers import trigger_runs
from alphamon.terms.channels import Kind, site, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.text import listing

_SLOWEST = 30.0
_FASTEST_GUESS = 17_000.0
_SHORTEST_EMPTY_GAP = 5
_FEWEST_ROWS = 3


def from_sheet(sheet: Sheet, overrides: Overrides) -> Recording:
    """Decide what each column is, and lay the rows on a timeline."""
    if not sheet.columns or len(sheet.columns[0].values) < _FEWEST_ROWS:
        raise InputError("it holds too few rows to be a recording; copy or export it again")
    recognise_device(sheet)
    assign_roles(sheet)
    signals = _signals(sheet)
    present, rows = _sample_rows(sheet, signals)
    timing, positions = _timing(sheet, rows, overrides.rate)
    rate = _rate(sheet, timing, overrides.rate)
    segments = Segments.at(positions[present[rows]])
    channels = sheet.having("eeg", "eog", "other")
    events = [event for column in sheet.having("marker") for event in _events(column, rows, positions, rate)]
    sheet.notes += _cell_notes(signals, present)
    for column in channels:
        column.values = column.values if present.all() else column.values[present]
        column.values = np.where(np.isinf(column.values), np.nan, column.values)
    return SegmentedRecording(
        info=_info(sheet, channels, rate),
        format=sheet.format,
        length=segments.length,
        gaps=segments.gaps,
        annotations=events,
        units=[column.unit or (None if column.role == "other" else sheet.unit) for column in channels],
        columns=[column.values for column in channels],
        segments=segments,
    )


def _signals(sheet: Sheet) -> list[DataColumn]:
    signals = sheet.having("eeg") or sheet.having("eog", "other")
    if sheet.derived and not sheet.having("eeg"):
        raise InputError("it holds band powers and no raw EEG; export the raw signal")
    for key in filter(_names_channels, sheet.columns if len(signals) <= 2 else ()):
        if any(column is not key and not site(column.name) for column in signals):
            raise InputError(
                f"its channels share one column, as {key.title!r} tells; give each its own column"
            )
    if not signals:
        titles = listing((column.title for column in sheet.columns), 8)
        raise InputError(f"none of its columns ({titles}) holds a signal; export the raw EEG as numbers")
    return signals


def _names_channels(column: DataColumn) -> bool:
    """Whether a column says which channel each row is of, as in a table in long form."""
    if column.texts:
        return sum(bool(site(text)) for text in column.texts) > 1 and bool(column.values.all())
    steps = _steps(column) if column.name.lower() in ("channel", "electrode") else np.zeros(0)
    return bool(steps.any()) and len(np.unique(steps)) <= 3


def _sample_rows(sheet: Sheet, signals: list[DataColumn]) -> tuple[Bools, Ints]:
    """Which rows hold signal, and the rows that take up a sample's time: these and the stated gaps."""
    length = len(signals[0].values)
    present, stated, marked = (np.zeros(length, np.bool_) for _ in range(3))
    for column in signals:
        present |= np.isfinite(column.values)
        stated |= np.isnan(column.values)
    for column in sheet.having("marker"):
        marked |= np.isfinite(column.values) & (column.values != 0)
    if present[0] and _starts_with_zeros(signals, sheet.device):
        present[0] = False
        sheet.notes.append("The first row is all zeros, and was left out.")
    if present.sum() < _FEWEST_ROWS:
        bad = next((f" ({column.unreadable})" for column in signals if column.unreadable), "")
        raise InputError(f"its channels hold no numbers{bad}; export the raw EEG as plain numbers")
    # An empty row or two is a matter of layout, and an event has a row to itself; a long run is a gap.
    empty = ~present & ~marked
    run = np.cumsum(~empty)
    counted = present | stated | (empty & (np.bincount(run, empty)[run] >= _SHORTEST_EMPTY_GAP))
    first, last = np.flatnonzero(present)[[0, -1]]
    return present, first + np.flatnonzero(counted[first : last + 1])


def _starts_with_zeros(signals: list[DataColumn], device: bool) -> bool:
    """Whether the first row is a driver's empty buffer rather than a signal that starts at 0."""
    if any(column.values[0] for column in signals):
        return False
    return device or any(abs(column.values[1]) > 20 * roughness(column) > 0 for column in signals)


def _timing(sheet: Sheet, rows: Ints, given: float | None) -> tuple[Timing | None, Ints]:
    """What the finest clock tells, and each row's place on the timeline."""
    counters = [read_counter(column.values[rows]) for column in sheet.having("counter")]
    counter = max(filter(None, counters), key=lambda counter: counter.positions[-1], default=None)
    clocks = sorted(sheet.having("clock"), key=lambda column: -np.count_nonzero(_steps(column) > 0))
    for clock in clocks:
        if timing := _read_clock(sheet, clock, rows, counter, given):
            return timing, timing.positions
    return None, counter.positions if counter else np.arange(len(rows))


def _steps(column: DataColumn) -> Floats:
    return np.diff(column.values[np.isfinite(column.values)])


def _read_clock(
    sheet: Sheet, clock: DataColumn, rows: Ints, counter: Counter | None, given: float | None
) -> Timing | None:
    stamps = np.asarray(clock.values[rows], np.float64)
    finite = stamps[np.isfinite(stamps)]
    lag = min(len(finite) // 2, 20)
    earlier, later = finite[:-lag], finite[lag:]
    if len(finite) < _FEWEST_ROWS or np.sum(later < earlier) > np.sum(later > earlier) / 3:
        return None  # it is named as a time, like a reaction time, but is no clock
    scale = SECONDS_PER.get((clock.unit or "").lower()) or _epoch_scale(float(np.median(finite)))
    if scale:
        return read_stamps(stamps * scale, counter)
    steps = np.diff(finite)
    if np.mean(steps == 1) > 0.8 and abs((given or sheet.rate or 0) - 1000) > 1e-6:
        # Seconds, milliseconds and sample numbers can all go up in ones, so this tells only the gaps.
        if not (rate := given or sheet.rate or sheet.usual_rate):
            raise InputError(
                f"{clock.title!r} goes up by 1 in each row, which could be seconds, milliseconds or samples; "
                "give the rate with --rate, or head the column 'time (ms)'"
            )
        return read_stamps(stamps * (1 / rate), counter)
    mean = float(np.ptp(np.quantile(finite, [0.4, 0.6]))) / (0.2 * len(finite)) or float(steps.mean())
    choices = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
    choices |= {"days": 86400.0} if finite[0] > 2e4 or mean < 1e-6 else {}
    fitting = [
        name for name, scale in choices.items() if _SLOWEST * mean * scale < 1 < _FASTEST_GUESS * mean * scale
    ]
    # A tenth of a second is a likelier step than 10 kHz is a rate.
    name = fitting[0] if fitting and not 0.03 < mean < 0.11 else "seconds"
    timing = read_stamps(stamps * choices[name], counter)
    if timing and name != "seconds":
        sheet.notes.append(f"{clock.title!r} was read as {name}, the one unit that gives a rate of EEG.")
    return timing


def _epoch_scale(stamp: float) -> float | None:
    """Seconds per unit of Unix time between 2001 and 2096, whose size tells its unit."""
    return next((scale for scale in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 < stamp * scale < 4e9), None)


def _rate(sheet: Sheet, timing: Timing | None, given: float | None) -> float:
    if timing and timing.rate < _SLOWEST and (sheet.device or not given):
        pace = "one row" if round(timing.rate) == 1 else f"{timing.rate:.3g} rows"
        wrong = "" if sheet.device else ", or give --rate if its time column is wrong"
        raise InputError(f"it has {pace} a second, too few for EEG; {sheet.slow_cure}{wrong}")
    stated = sheet.rate
    for column in sheet.columns:
        if RATE_NAME.fullmatch(column.name) and not column.texts:
            values = np.unique(column.values[np.isfinite(column.values)])
            stated = stated or (float(values[0]) if len(values) == 1 and values[0] >= _SLOWEST else None)
    if not (timing or stated or given) and sheet.usual_rate:
        sheet.notes.append(
            f"No rate is stated; the device's usual {sheet.usual_rate:g} Hz was assumed (--rate)."
        )
        return sheet.usual_rate
    rate, notes = settle_rate(timing, stated, given)
    sheet.notes += notes
    return rate


def _events(column: DataColumn, rows: Ints, positions: Ints, rate: float) -> list[Annotation]:
    """An event in a row of its own falls on the next sample."""
    known = np.isfinite(column.values)
    # In a column that is nearly always filled, an empty cell does not end a run.
    held = np.maximum.accumulate(np.arange(len(known)) * known) if known.mean() > 0.8 else slice(None)

    def place(row: int) -> int:
        at = int(np.searchsorted(rows, row))
        return int(positions[at]) if at < len(rows) else int(positions[-1]) + 1

    return [
        Annotation(
            min(place(start), int(positions[-1])) / rate,
            column.texts[int(code)] if column.texts else f"{code:.12g}",
            (place(stop - 1) + 1 - place(start)) / rate if stop - start > 1 else 0.0,
        )
        for start, stop, code in trigger_runs([column.values[held]], rate)
    ]


def _cell_notes(signals: list[DataColumn], present: Bools) -> list[str]:
    """Tell of cells that are no numbers, and refuse where so many are that the rest cannot be trusted."""
    for column in signals:
        if column.unreadable and np.count_nonzero(column.values == np.inf) > 3 + 0.02 * len(present):
            raise InputError(
                f"many cells of {column.title} are no numbers, the first being {column.unreadable}; "
                "save them as plain numbers, with one decimal mark and no thousands separators"
            )
    counts = [np.count_nonzero(~np.isfinite(column.values[present])) for column in signals]
    spoiled = [column for column, count in zip(signals, counts, strict=True) if count]
    if not spoiled:
        return []
    example = next((f", such as {column.unreadable}" for column in spoiled if column.unreadable), "")
    names = listing((column.title for column in spoiled), 8)
    return [f"{sum(counts):,} cell(s) of {names} hold no number{example}; they count as missing."]


def _info(sheet: Sheet, channels: list[DataColumn], rate: float) -> StreamInfo:
    kinds = cast("list[Kind]", [column.role for column in channels])
    numbers = iter(range(1, len(channels) + 1))
    names = [c.name or (f"Ch{next(numbers)}" if c.role == "eeg" else c.title) for c in channels]
    eeg = sheet.having("eeg")
    if eeg and not any(site(column.name) for column in eeg):
        sheet.doubt_labels("The channels' names do not tell where the electrodes were; give --labels.")
    rails = sheet.rails
    if rails and any(np.any(np.abs(c.values - np.mean(rails)) > 0.5001 * np.ptp(rails)) for c in eeg):
        rails = None  # another gain was set
    columns = {
        role: [column.title for column in found]
        for role in ("clock", "counter", "marker", "unused")
        if (found := [column for column in sheet.columns if column.role == role])
    }
    return StreamInfo(
        rate=rate,
        labels=standard_labels(names),
        kinds=tuple(kinds),
        rails=tuple(rails if kind == "eeg" else None for kind in kinds) if rails else (),
        dc_coupled=sheet.dc_coupled,
        notes=tuple(sheet.notes),
        labels_note=sheet.labels_note,
        device={"columns": columns},
    )
