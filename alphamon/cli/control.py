"""The commands that reach a running monitor. They import little, so that they are instant."""

import subprocess
import sys
from collections.abc import Iterable
from typing import Any

import click

from alphamon.cli.options import Number, json_option, limit_options
from alphamon.daemon.display import WINDOW, display_problem
from alphamon.daemon.socket.client import request
from alphamon.errors import AlphamonError, InputError
from alphamon.outputs import words
from alphamon.terms.events import AlarmEvent, EndEvent, to_json
from alphamon.text import clock, printable

_STOP_PATIENCE = 30.0

_name_option = click.option("--name", metavar="NAME", help="Which monitor, where several are running.")


def _print_lines(lines: Iterable[str]) -> None:
    """Print lines that may hold users' text, whatever stdout's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(map(printable, lines)).encode(encoding, "replace").decode(encoding))


def _steer(command: str, arguments: dict[str, Any], name: str | None, otherwise: str) -> None:
    """Give a training session a command, and print what it did."""
    events = request(command, arguments, name=name).events
    _print_lines([text.strip() for text in map(words.line, events) if text] or [otherwise])


@click.command("view")
@_name_option
def view_command(name: str | None) -> None:
    """Open a running monitor's window, with its history. Closing it does not stop the monitor."""
    name = request("status", name=name).status.name
    if problem := display_problem():
        raise AlphamonError(f"{problem} 'alphamon status' shows the reading here.")
    if code := subprocess.call([*WINDOW, f"--name={name}"]):
        raise AlphamonError(f"the window ended with code {code}; the monitor is not affected")


@click.command("status")
@_name_option
@json_option()
def status_command(name: str | None, json: bool) -> None:
    """Show a running monitor's reading and alarms."""
    status = request("status", name=name).status
    if json:
        click.echo(to_json(status))
        return
    rows = words.training_rows(status.training) if status.training else []
    rows += [(title, text) for title, texts in words.status_rows(status).items() for text in texts]
    _print_lines(f"{title:<10}{text}" for title, text in rows)


@click.command("ack")
@_name_option
def ack_command(name: str | None) -> None:
    """Acknowledge a running monitor's alarms. They fall silent, and show for as long as their cause lasts."""
    names = [event.name for event in request("ack", name=name).events if isinstance(event, AlarmEvent)]
    _print_lines(
        [f"Acknowledged: {', '.join(names)}." if names else "No alarm was waiting to be acknowledged."]
    )


@click.command("silence")
@_name_option
def silence_command(name: str | None) -> None:
    """Silence a running monitor's alarms for two minutes. A new alarm sounds all the same."""
    seconds = request("silence", name=name).status.silenced_for
    _print_lines([f"Silenced for {seconds:.0f} s, or until a new alarm."])


@click.command("limits")
@limit_options
@_name_option
@json_option("a sentence")
def limits_command(limits: dict[str, float | None], name: str | None, json: bool) -> None:
    """Show a running monitor's alarm limits, or change those that are given."""
    now = request("limits" if limits else "status", limits, name=name).status.limits
    _print_lines([to_json(now).decode() if json else f"Limits: {words.limits(now)}."])


@click.command("baseline")
@_name_option
def baseline_command(name: str | None) -> None:
    """Have a running monitor learn the person's usual values anew.

    Do it only while the person is well: for a new person, or after moving the electrodes. Whatever the EEG is
    like in the next minutes will count as usual, so during trouble it would hide the trouble.
    """
    status = request("baseline", name=name).status
    _print_lines([f"Learning the person's usual values anew, from {clock(status.t)}."])


@click.command("mark")
@click.argument("text", nargs=-1, required=True)
@_name_option
def mark_command(text: tuple[str, ...], name: str | None) -> None:
    """Put the note TEXT in a running monitor's recording, at this moment."""
    status = request("mark", {"text": " ".join(text)}, name=name).status
    caveat = "" if status.session else " This monitor is not recording, so the mark is not stored."
    _print_lines([f"Marked at {clock(status.t)}.{caveat}"])


@click.command("stop")
@_name_option
def stop_command(name: str | None) -> None:
    """Stop a running monitor, and wait until its recording is closed."""
    reply = request("stop", name=name, timeout=_STOP_PATIENCE)
    session = reply.status.session
    summary = [line for end in reply.events if isinstance(end, EndEvent) for line in words.summary(end)]
    _print_lines([*summary, *([f"Session: {session}"] if session else [])])


@click.command("pause")
@_name_option
def pause_command(name: str | None) -> None:
    """Stop a training block's clock and its feedback. Recording goes on."""
    _steer("pause", {}, name, "It is paused already.")


@click.command("resume")
@_name_option
def resume_command(name: str | None) -> None:
    """Go on with a paused training session."""
    _steer("resume", {}, name, "It was not paused.")


@click.command("skip")
@_name_option
def skip_command(name: str | None) -> None:
    """End a training session's electrode check, or its present block."""
    _steer("skip", {}, name, "Skipped.")


@click.command("threshold")
@click.option("--rule", metavar="SIGNAL", help="Whose threshold. Default: the trained measure's.")
@click.option("--easier", is_flag=True, help="One step, of about five points of reward rate.")
@click.option("--harder", is_flag=True, help="One step the other way.")
@click.option("--value", type=Number(-1e6, 1e6), metavar="N", help="The new threshold, in the signal's unit.")
@_name_option
def threshold_command(
    rule: str | None, easier: bool, harder: bool, value: float | None, name: str | None
) -> None:
    """Move a training session's threshold by hand. The change is logged."""
    if easier + harder + (value is not None) != 1:
        raise InputError("give one of --easier, --harder and --value; 'alphamon status' shows the thresholds")
    move = {"easier": easier - harder} if value is None else {"value": value}
    _steer("threshold", {"rule": rule, **move}, name, "The threshold is there already.")
