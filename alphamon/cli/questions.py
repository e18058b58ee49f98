"""The choice of source where there is no window: a few questions, and a check of the signal."""

from collections.abc import Mapping

import click

from alphamon.cli.results import note
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import load_protocol
from alphamon.errors import AlphamonError
from alphamon.outputs import words
from alphamon.paths import typed_path
from alphamon.sources.acquisition import Acquisition
from alphamon.sources.discovery import Discovery, discover
from alphamon.sources.opening import open_source
from alphamon.sources.simulated.scenarios import SCENARIOS
from alphamon.sources.source import CONNECTION_SETTINGS, SourceOptions
from alphamon.terms.events import WindowEvent
from alphamon.terms.faults import USABLE
from alphamon.text import flag_for, listing, printable

CHECK_SECONDS = 4
_Choice = tuple[str, dict[str, str | int]]
"""A SOURCE and its connection settings."""


def ask_for_source() -> list[str]:
    """The arguments of the command that the user wants."""
    kinds = {
        "demo": "A demo, with no hardware",
        "amplifier": "An amplifier",
        "stream": "An LSL stream",
        "file": "A recording in a file",
    }
    while (kind := _pick("What shall be monitored?", kinds)) != "demo":
        try:
            spec, connection = {"amplifier": _amplifier, "stream": _stream, "file": _file}[kind]()
            good = _check_signal(spec, connection)
        except AlphamonError as error:
            note(str(error))
            continue
        protocol = _pick("How will the person be?", words.WATCHES)
        if click.confirm("Start monitoring?", default=good, err=True):
            settings = (f"{flag_for(key)}={value}" for key, value in connection.items())
            return ["monitor", spec, *settings, f"--protocol={protocol}"]
    return ["demo", _pick("Which demo?", {name: f"{name}: {s.summary}" for name, s in SCENARIOS.items()})]


def _pick(question: str, options: Mapping[str, str]) -> str:
    """The key of the option that the user chooses by its number."""
    lines = (f"{number:>4}  {printable(text)}" for number, text in enumerate(options.values(), 1))
    click.echo("\n".join(["", question, *lines]), err=True)
    number: int = click.prompt("Number", 1, type=click.IntRange(1, len(options)), err=True)
    return list(options)[number - 1]


def _look_around() -> Discovery:
    click.echo("Looking for devices...", err=True)
    found = discover()
    for problem in found.problems:
        note(problem)
    return found


def _amplifier() -> _Choice:
    found = _look_around()
    boards = {board.name: board for board in found.boards}
    if not boards:
        raise AlphamonError("no amplifier can be used on this machine; choose another source")
    name = _pick("Which amplifier?", {b.name: b.title for b in found.boards if b.profile} | {"": "Another"})
    name = name or _pick("Which board?", {name: name for name in boards})
    connection: dict[str, str | int] = {}
    for setting in boards[name].needs:
        kind, meaning = CONNECTION_SETTINGS[setting]
        ports = found.ports if setting == "serial_port" else []
        click.echo(meaning + (f" Found: {printable(listing(ports))}." if ports else ""), err=True)
        connection[setting] = click.prompt(setting, ports[0] if ports else None, type=kind, err=True)
    return boards[name].source, connection


def _stream() -> _Choice:
    streams = _look_around().signal_streams()
    if not streams:
        raise AlphamonError("no LSL stream is visible; start its sender, and try again")
    options = {
        s.source: f"{s.name} ({s.type}, {s.channels} channels at {s.rate:g} Hz, {s.state})" for s in streams
    }
    return _pick("Which stream?", options), {}


def _file() -> _Choice:
    return typed_path(click.prompt("The file's path", err=True)), {}


def _check_signal(spec: str, connection: dict[str, str | int]) -> bool:
    """Read a few seconds as the monitor would, and say how its channels are. True if any is usable."""
    click.echo("Checking the signal...", err=True)
    source = open_source(spec, SourceOptions(connection=connection, speed=None, duration=CHECK_SECONDS))
    acquisition = Acquisition(source, CHECK_SECONDS)
    windows: list[WindowEvent] = []
    try:
        engine = Engine(load_protocol("bedside"), source.info)
        engine.warm_up()
        acquisition.start()
        while (items := acquisition.take(0.1)) is not None:
            windows += (
                event for item in items for event in engine.feed(item) if isinstance(event, WindowEvent)
            )
    finally:
        acquisition.stop()
    for assumption in source.info.notes:
        note(assumption)
    if not windows:
        raise AlphamonError("it holds less than a second of signal; choose another source")
    click.echo(f"Signal: {printable(words.qualities(windows[-1]))}", err=True)
    return windows[-1].quality in USABLE
