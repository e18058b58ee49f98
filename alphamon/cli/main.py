"""The ``alphamon`` command: finds the subcommand, and turns errors into one line and an exit code."""

import importlib
import os
import sys
from typing import NoReturn

import click

from alphamon import __version__
from alphamon.errors import AlphamonError, InputError
from alphamon.text import printable

# Each command's module, where it is `NAME_command`, and its summary.
# A module is imported only when one of its commands is run, so that --help is instant.
COMMANDS = {
    "Live": {
        "demo": ("live", "Try it with no hardware."),
        "monitor": ("live", "Watch the alpha frequency, with alarms."),
        "train": ("train", "Run a neurofeedback session."),
    },
    "A running monitor": {
        "view": ("control", "Open its window."),
        "status": ("control", "Show its reading and alarms."),
        "ack": ("control", "Acknowledge its alarms."),
        "silence": ("control", "Silence its alarms for two minutes."),
        "limits": ("control", "Show or change its alarm limits."),
        "baseline": ("control", "Learn the person's usual values anew."),
        "mark": ("control", "Put a note in its recording."),
        "stop": ("control", "Stop it."),
    },
    "A running training session": {
        "pause": ("control", "Pause it."),
        "resume": ("control", "Go on after a pause."),
        "skip": ("control", "End its electrode check, or its block."),
        "threshold": ("control", "Move a threshold by hand."),
    },
    "Stored sessions": {
        "replay": ("sessions", "Run the engine again over a session."),
        "report": ("sessions", "Write a session's HTML report."),
        "export": ("sessions", "Write a session as EDF+, BDF+ or CSV."),
        "progress": ("sessions", "Show a trainee's learning over sessions."),
        "allocation": ("sessions", "Make or unblind the allocation of a sham-controlled trial."),
    },
    "Analysis of files": {
        "info": ("info", "Show what a file holds, and what was assumed."),
        "spectrum": ("resting", "Power spectra over time."),
        "spindles": ("resting", "Alpha spindles and their statistics."),
        "ratios": ("resting", "Band powers and their ratios."),
        "iaf": ("resting", "The individual alpha frequency and its bands."),
        "compare": ("compare", "Compare groups of recordings."),
        "erd": ("erd", "Event-related desynchronisation and synchronisation."),
    },
    "Set-up": {
        "devices": ("setup", "List amplifiers and visible LSL streams."),
        "protocols": ("setup", "List, show and check protocols."),
        "doctor": ("doctor", "Check this machine, and give each cure."),
    },
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for section in COMMANDS.values():
            if cmd_name in section:
                module = importlib.import_module(f"alphamon.cli.{section[cmd_name][0]}")
                command: click.Command = getattr(module, f"{cmd_name}_command")
                return command
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(10), summary) for name, (_, summary) in section.items()])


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
        from alphamon.cli.choose import choose

        choose(context)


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
