"""``alphamon devices``: the boards, ports and streams that there are."""

from collections.abc import Iterator

import click

from alphamon.cli.results import note, print_json, print_tables
from alphamon.report.table import Column, Table
from alphamon.sources.discovery import Discovery, discover
from alphamon.text import listing

_SOURCE, _RATE = Column("Source"), Column("Hz", format="g")
_BOARD_COLUMNS = (_SOURCE, Column("EEG", format="d"), _RATE, Column("Needs"), Column("Electrodes"))
_STREAM_COLUMNS = (_SOURCE, *map(Column, ("Name", "Type")), Column("Channels", format="d"), _RATE)


@click.command("devices")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
def command(as_json: bool) -> None:
    """List BrainFlow's boards, the serial ports, and the LSL streams that are visible now.

    A stream is "receiving" if samples came from it, and only "found" if it answered but sent nothing.
    """
    found = discover()
    if as_json:
        print_json(found)
    else:
        print_tables(_tables(found))
    for problem in found.problems:
        note(problem)


def _tables(found: Discovery) -> Iterator[Table | str]:
    """The long list comes first, so that what is connected now stays on the screen."""
    boards = [
        (
            board.source,
            board.channels,
            board.rate,
            " ".join(f"--{name.replace('_', '-')}" for name in board.needs),
            listing(board.labels, 8) if board.labels else "",
        )
        for board in found.boards
    ]
    if boards:
        yield Table(_BOARD_COLUMNS, boards, "Boards that BrainFlow supports")
    yield f"Profiles for --hardware: {listing(found.profiles)}"
    yield f"Serial ports: {listing(found.ports)}"
    streams = [(s.source, s.name, s.type, s.channels, s.rate, s.host, s.state) for s in found.streams]
    columns = (*_STREAM_COLUMNS, Column("Computer"), Column("State"))
    yield Table(columns, streams, "LSL streams") if streams else "LSL streams: none"
