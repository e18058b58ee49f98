"""``alphamon allocation``."""

import os
from pathlib import Path

import click

from alphamon.analysis.sessions.allocation import make_allocation, unblind
from alphamon.cli.control import print_lines
from alphamon.cli.results import check_outputs, print_json, print_tables, write_csv, write_file
from alphamon.errors import InputError
from alphamon.report.table import Column, Table

_key_option = click.option("--key", type=Path, required=True, metavar="FILE", help="The third person's file.")


@click.group("allocation", no_args_is_help=False)
def command() -> None:
    """Make or unblind the allocation of a sham-controlled trial. This is a third person's task."""


@command.command("make")
@click.argument("file", type=Path)
@click.argument("subjects", metavar="SUBJECT...", nargs=-1, required=True)
@_key_option
def make(file: Path, subjects: tuple[str, ...], key: Path) -> None:
    """Draw real or sham for each SUBJECT, in order of enrolment. Hand FILE on, and keep the key."""
    check_outputs([file, key])
    for path in (file, key):
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and an allocation is never overwritten; choose another name")
    allocation, secret = make_allocation(subjects)
    with os.fdopen(os.open(key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as private:
        private.write(secret.encode())
    write_file(file, allocation)
    print_lines(
        [f"Allocated {len(subjects)} subjects. Give {file} to the practitioner, and keep {key} from them."]
    )


@command.command("unblind")
@click.argument("file", type=Path)
@_key_option
@click.option("--json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--csv", type=Path, metavar="FILE", help="Write the arms to a CSV file.")
def unblind_trial(file: Path, key: Path, json: bool, csv: Path | None) -> None:
    """Print each subject's arm. From then on, 'report' and 'progress' on this machine show everything."""
    check_outputs([csv], [file, key])
    allocation = unblind(file, key)
    table = Table([Column("subject"), Column("arm")], list(allocation.arms().items()))
    if csv:
        write_csv(csv, table)
    if json:
        print_json({"trial": allocation.trial, "arms": allocation.arms()})
    else:
        print_tables([table])
