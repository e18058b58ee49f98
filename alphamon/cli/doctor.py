"""``alphamon doctor``: checks this machine, and gives each cure."""

import platform

import click

from alphamon import __version__
from alphamon.cli.checkup import check_everything
from alphamon.cli.results import print_json, print_tables
from alphamon.report.table import Column, Table


@click.command("doctor")
@click.option(
    "--serial-port", multiple=True, metavar="PATH", help="Check this port instead of those present."
)
@click.option("--strict", is_flag=True, help="Exit with 1 if there is any problem.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def command(serial_port: tuple[str, ...], strict: bool, as_json: bool) -> int:
    """Check the libraries, sound, display, serial ports and disk, and give the cure for each problem."""
    findings = check_everything(serial_port)
    problems = sum(not finding.ok for finding in findings)
    system = f"alphamon {__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}"
    if as_json:
        print_json({"system": system, "ok": not problems, "checks": findings})
    else:
        rows = [(finding.check, "ok" if finding.ok else "PROBLEM", finding.message) for finding in findings]
        verdict = f"{problems} of {len(rows)} checks found a problem." if problems else "All is well."
        print_tables([Table([Column("Check"), Column("Result"), Column("Detail")], rows, system), verdict])
    return int(strict and problems > 0)
