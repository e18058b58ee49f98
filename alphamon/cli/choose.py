"""``alphamon`` with no command: offers a choice of source, in a window or else in the terminal."""

import shlex
import subprocess
import sys

import click
import msgspec

from alphamon.daemon.display import WINDOW, display_problem
from alphamon.text import printable


def choose(context: click.Context) -> None:
    """Ask what to run, and run it. Where nobody can be asked, print the help."""
    arguments = _ask(context)
    if arguments:
        click.echo(f"Next time: {printable(shlex.join(['alphamon', *arguments]))}", err=True)
        context.command.main(arguments, prog_name="alphamon", standalone_mode=False)


def _ask(context: click.Context) -> list[str]:
    problem = display_problem()
    if problem is None:
        answer = subprocess.run([*WINDOW, "--choose"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        if answer.returncode == 0:
            chosen = answer.stdout.strip().splitlines()
            return msgspec.json.decode(chosen[-1], type=list[str]) if chosen else []
        problem = f"The window ended with code {answer.returncode}."
    if not (sys.stdin and sys.stdin.isatty()):
        click.echo(context.get_help())
        return []
    from alphamon.cli.questions import ask_for_source

    click.echo(f"alphamon: {problem}", err=True)
    return ask_for_source()
