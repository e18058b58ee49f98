"""``alphamon status``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.socket.client import request
from alphamon.outputs import training_words, words
from alphamon.terms.events import to_json
from alphamon.terms.messages import Status
from alphamon.text import clock


@click.command("status")
@name_option
@click.option("--json", is_flag=True, help="Print JSON instead of a table.")
def command(name: str | None, json: bool) -> None:
    """Show a running monitor's reading and alarms."""
    status = request("status", name=name).status
    if json:
        click.echo(to_json(status))
    else:
        print_lines(f"{title:<10}{text}" for title, text in _rows(status))


def _rows(status: Status) -> list[tuple[str, str]]:
    window = status.window
    sound = f"paused for {clock(status.silenced_for)}" if status.silenced_for else status.sound
    return [
        *(training_words.rows(status.training) if status.training else []),
        ("Alpha", words.reading(window)),
        *([("ALARM", words.shown_alarm(alarm)) for alarm in status.alarms] or [("Alarms", "none")]),
        ("Limits", words.limits(status.limits)),
        *([("Signal", words.qualities(window)), ("Measures", words.measures(window))] if window else []),
        ("Sound", sound),
        ("Source", f"{status.source}, for {clock(status.t)}"),
        ("Session", status.session or "not recorded"),
        ("Name", status.name),
        *(("Notice", message) for message in status.notices.values()),
    ]
