"""``devices`` and ``protocols``: what there is to choose from."""

from collections.abc import Iterator
from pathlib import Path

import click

from alphamon import paths
from alphamon.cli.options import json_option
from alphamon.cli.results import note, print_json, print_tables
from alphamon.engine.protocol import Protocol, load_protocol, protocol_to_dict
from alphamon.errors import InputError
from alphamon.report.table import Column, Table, table_of
from alphamon.sources.discovery import Discovery, discover
from alphamon.text import clock, flag_for, listing, printable
from alphamon.tomlfile import decode_toml, find_toml, known_tomls

_SOURCE, _RATE = Column("Source"), Column("Hz", format="g")
_BOARD_COLUMNS = (_SOURCE, Column("EEG", format="d"), _RATE, Column("Needs"), Column("Electrodes"))
_STREAM_COLUMNS = (_SOURCE, *map(Column, ("Name", "Type")), Column("Channels", format="d"), _RATE)
_PROTOCOL_COLUMNS = [Column(key) for key in ("name", "command", "channels", "length", "description")]


@click.command("devices")
@json_option("tables")
def devices_command(json: bool) -> None:
    """List BrainFlow's boards, the serial ports, and the LSL streams that are visible now.

    A stream is "receiving" if samples came from it, and only "found" if it answered but sent nothing.
    """
    found = discover()
    if json:
        print_json(found)
    else:
        print_tables(_device_tables(found))
    for problem in found.problems:
        note(problem)


def _device_tables(found: Discovery) -> Iterator[Table | str]:
    """The long list comes first, so that what is connected now stays on the screen."""
    boards = [
        (
            board.source,
            board.channels,
            board.rate,
            " ".join(map(flag_for, board.needs)),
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


def _facts(name: str, path: Path, protocol: Protocol) -> dict[str, str | None]:
    training, montage = protocol.training, protocol.montage
    return {
        "name": name,
        "command": "train" if training else "monitor",
        "channels": listing(montage.weights or montage.channels or ["posterior"], 4),
        "length": clock(sum(block.duration for block in training.blocks)) if training else None,
        "description": protocol.description,
        "file": str(path),
    }


@click.group("protocols", invoke_without_command=True)
@json_option()
@click.pass_context
def protocols_command(context: click.Context, json: bool) -> None:
    """List, show and check protocols. With no subcommand it lists them."""
    if context.invoked_subcommand is None:
        context.invoke(list_protocols, json=json)


@protocols_command.command("list")
@json_option()
def list_protocols(json: bool) -> None:
    """List the shipped protocols, and your own."""
    rows: dict[str, dict[str, str | None]] = {}
    for path in known_tomls("protocols").values():
        try:
            rows[path.stem] = _facts(path.stem, path, load_protocol(path))
        except InputError as error:
            note(str(error))
    if json:
        print_json({"protocols": list(rows.values())})
    else:
        own = (
            f"Files in {paths.home() / 'protocols'} are listed too, and come first. "
            "'alphamon protocols show NAME' prints one to copy."
        )
        print_tables([table_of(_PROTOCOL_COLUMNS, rows.values()), own])


@protocols_command.command("show")
@click.argument("protocol", metavar="NAME|FILE")
@click.option("--json", is_flag=True, help="Print every setting, defaults included, as JSON.")
def show(protocol: str, json: bool) -> None:
    """Print a protocol's file, with its comments, to read or to copy."""
    loaded = load_protocol(protocol)
    if json:
        print_json(protocol_to_dict(loaded))
        return
    raw = find_toml(protocol, "protocols", "protocol").read_bytes()
    text = decode_toml(raw)
    # As bytes, so that a copy made with `>` is UTF-8 whatever the terminal's encoding.
    click.echo("\n".join(printable(line.expandtabs(4)) for line in text.splitlines()).encode())


@protocols_command.command("check")
@click.argument("protocols", metavar="NAME|FILE...", nargs=-1, required=True)
def check(protocols: tuple[str, ...]) -> None:
    """Check protocols. A mistake is named with its file, its key and what is allowed."""
    for name in protocols:
        facts = _facts(name, Path(name), load_protocol(name))
        length = f", {facts['length']} long" if facts["length"] else ""
        print_tables(
            [f"{name}: fine, for 'alphamon {facts['command']}' (channels: {facts['channels']}{length})"]
        )
