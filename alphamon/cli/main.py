"""The ``alphamon`` command: finds the subcommand, and turns errors into one line and an exit code."""

import importlib
import os
import sys
from typing import NoReturn

import click

from alphamon import __version__
from alphamon.errors import AlphamonError, InputError
from alphamon.text import printable

# Each is `command` in the module of its name, imported only when run so that --help is instant.
COMMANDS = {
    "Live": {
        "demo": "Try it with no hardware.",
        "monitor": "Watch the alpha frequency, with alarms.",
        "train": "Run a neurofeedback session.",
    },
    "A running monitor": {
        "view": "Open its window.",
        "status": "Show its reading and alarms.",
        "ack": "Acknowledge its alarms.",
        "silence": "Silence its alarms for two minutes.",
        "limits": "Show or change its alarm limits.",
        "mark": "Put a note in its recording.",
        "stop": "Stop it.",
    },
    "A running training session": {
        "pause": "Pause it.",
        "resume": "Go on after a pause.",
        "skip": "End its electrode check, or its block.",
        "threshold": "Move a threshold by hand.",
    },
    "Stored sessions": {
        "replay": "Run the engine again over a session.",
        "report": "Write a session's HTML report.",
        "export": "Write a session as EDF+, BDF+ or CSV.",
        "progress": "Show a trainee's learning over sessions.",
        "allocation": "Make or unblind the allocation of a sham-controlled trial.",
    },
    "Analysis of files": {
        "info": "Show what a file holds, and what was assumed.",
        "spectrum": "Power spectra over time.",
        "spindles": "Alpha spindles and their statistics.",
        "ratios": "Band powers and their ratios.",
        "iaf": "The individual alpha frequency and its bands.",
        "compare": "Compare groups of recordings.",
        "erd": "Event-related desynchronisation and synchronisation.",
    },
    "Set-up": {
        "devices": "List amplifiers and visible LSL streams.",
        "protocols": "List, show and check protocols.",
        "doctor": "Check this machine, and give each cure.",
    },
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"alphamon.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(10), summary) for name, summary in section.items()])


@click.group(
    cls=_LazyGroup, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="alphamon")
@click.pass_context
def cli(context: click.Context) -> None:
    """An EEG alpha-rhythm monitor, neurofeedback trainer and analyser.

    With no command it offers a choice of source. A research tool, not a medical device.
    """
    if context.invoked_subcommand is None:
        importlib.import_module("alphamon.cli.choose").choose(context)


def _fail(message: str, code: int) -> NoReturn:
    click.echo(f"alphamon: {printable(' '.join(message.split()))}", err=True)
    sys.exit(code)


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run the command line, and exit with 0, 2 for bad input, or 1 for any other failure."""
    try:
        code = cli.main(arguments, prog_name="alphamon", standalone_mode=False)
        sys.stdout.flush()
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "alphamon"
        _fail(f"{error.format_message()} See '{where} --help'.", 2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except AlphamonError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", 130)
    except BrokenPipeError:
        # The reader has gone, as `head` does; this keeps the flush at exit quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except MemoryError:
        _fail("out of memory; use fewer channels or a shorter recording", 1)
    sys.exit(code if isinstance(code, int) else 0)
