"""``alphamon info``: what a file holds, and what had to be assumed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from alphamon.analysis.inputs import open_input
from alphamon.cli.options import channels_option, file_options
from alphamon.cli.results import Outputs, input_files, output_options
from alphamon.formats.calibration import typical_spreads
from alphamon.formats.recording import Recording
from alphamon.report.table import Column, Table
from alphamon.terms.channels import select_channels
from alphamon.terms.stream import Overrides
from alphamon.terms.units import microvolts_per
from alphamon.text import clock, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_EVENTS = 30
_KINDS = {"eeg": "EEG", "eog": "EOG", "other": "other"}
_ROLES = {"clock": "Time", "counter": "Counter", "marker": "Markers", "unused": "Not used"}
_CHANNEL_COLUMNS = (
    Column("label", "Channel"),
    Column("kind", "Kind"),
    Column("unit", "Unit in the file"),
    Column("typical_uv", "Typical SD (µV)", ".1f"),
    Column("rail_low_uv", "Lowest possible (µV)", ".0f"),
    Column("rail_high_uv", "Highest possible (µV)", ".0f"),
)


@click.command("info")
@click.argument("file", type=Path)
@channels_option
@file_options
@output_options
def info_command(file: Path, channels: tuple[str, ...] | None, outputs: Outputs, **told: Any) -> None:
    """Show what FILE holds: its rate, channels, gaps and events, and whatever was assumed."""
    outputs.check(input_files([file]))
    hardware = told.pop("hardware")
    recording = open_input(file, Overrides(**told), hardware)
    info = recording.info
    picks = select_channels(channels, info.labels, info.kinds) if channels else list(range(len(info.labels)))
    eeg = picks if channels else info.eeg
    table = _channel_table(recording, picks)

    def figure() -> "Figure":
        from alphamon.report.overview import overview_figure

        return overview_figure(recording, eeg or picks)

    outputs.deliver(
        document=lambda: _document(recording, eeg, table),
        tables=lambda: _tables(recording, table),
        csv=lambda: table,
        figure=figure,
    )


def _channel_table(recording: Recording, picks: list[int]) -> Table:
    info = recording.info
    spreads = typical_spreads(recording, picks)
    rows = []
    for i in picks:
        unit = recording.units[i]
        scale = microvolts_per(unit)
        shown = {1.0: "µV", 1e3: "mV", 1e6: "V", 1e-3: "nV"}[scale] if scale else unit
        low, high = (info.rails[i] if info.rails and scale else None) or (None, None)
        rows.append([info.labels[i], _KINDS[info.kinds[i]], shown, spreads[i] if scale else None, low, high])
    return Table(_CHANNEL_COLUMNS, rows)


def _document(recording: Recording, eeg: Sequence[int], table: Table) -> dict[str, Any]:
    info = recording.info
    keys = [column.key for column in table.columns]
    return {
        "file": info.name,
        "format": recording.format,
        "rate": info.rate,
        "channels": [info.labels[i] for i in eeg],
        "duration": recording.duration,
        "samples": recording.length - sum(gap.length for gap in recording.gaps),
        "events": Counter(event.label for event in recording.annotations),
        "gaps": [{"t": gap.start / info.rate, "duration": gap.length / info.rate} for gap in recording.gaps],
        "signals": [dict(zip(keys, row, strict=True)) | {"kind": str(row[1]).lower()} for row in table.rows],
        "notes": info.notes,
    }


def _tables(recording: Recording, channels: Table) -> Iterator[Table | str]:
    yield Table([Column("File"), Column(recording.info.name)], list(_facts(recording)))
    filled = [k for k in range(len(channels.columns)) if any(row[k] is not None for row in channels.rows)]
    yield Table([channels.columns[k] for k in filled], [[row[k] for k in filled] for row in channels.rows])
    if recording.annotations:
        counts = Counter(event.label for event in recording.annotations)
        firsts = {event.label: event.t for event in reversed(recording.annotations)}
        rows = [[label[:80], count, firsts[label]] for label, count in counts.most_common(_MOST_EVENTS)]
        yield Table([Column("Event"), Column("Count", format="d"), Column("First (s)", format=".2f")], rows)
        if len(counts) > _MOST_EVENTS:
            yield f"There are {len(counts) - _MOST_EVENTS:,} more labels; --json lists them all."
    if recording.info.notes:
        yield Table([Column("Assumed or noticed")], [[f"- {note}"] for note in recording.info.notes])


def _facts(recording: Recording) -> Iterator[tuple[str, str]]:
    info, gaps = recording.info, recording.gaps
    kinds = Counter[str](info.kinds)
    yield "Format", recording.format
    yield "Rate", f"{info.rate:g} Hz"
    yield "Duration", f"{clock(recording.duration)} ({recording.duration:.2f} s)"
    yield "Channels", ", ".join(f"{kinds[k]} {name}" for k, name in _KINDS.items() if kinds[k] or k == "eeg")
    missing = sum(gap.length for gap in gaps) / info.rate
    starts = listing((f"{gap.start / info.rate:.2f} s" for gap in gaps), 5)
    yield "Gaps", f"{len(gaps):,}, lasting {missing:.2f} s in all, at {starts}" if gaps else "none"
    yield "Events", f"{len(recording.annotations):,}" if recording.annotations else "none"
    for role, titles in info.device.get("columns", {}).items():
        yield _ROLES[role], listing(titles, 8)
