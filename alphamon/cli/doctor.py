"""``doctor`` and its checks of this machine. Each gives what it saw and, for a problem, the cure."""

import importlib.metadata
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from alphamon import __version__, paths
from alphamon.cli.options import json_option
from alphamon.cli.results import print_json, print_tables
from alphamon.daemon.display import display_problem
from alphamon.errors import AlphamonError
from alphamon.liblsl import load_pylsl
from alphamon.outputs.sound.speaker import sound_problem
from alphamon.report.table import Column, Table
from alphamon.sources.brainflow import ports
from alphamon.sources.brainflow.boards import load_brainflow

_LIBRARIES = {
    "Live core": ("numpy", "numba"),
    "Analysis": ("scipy.signal", "mne", "matplotlib", "edfio", "pyxdf"),
}
_IMPORT_PATIENCE = 120
_BYTES_AN_HOUR = 3600 * 250 * 12 * 8
"""A Cyton's recording: 11 channels and a stamp at 250 Hz, in float64."""
_NIGHT_HOURS = 12
_SLOW_TIMER = 2


@dataclass(frozen=True)
class Finding:
    """The outcome of one check."""

    check: str
    ok: bool
    message: str


def check_everything(serial_ports: Sequence[str]) -> list[Finding]:
    """Run every check, side by side. With no `serial_ports` named, those that are present are checked."""
    checks: list[Callable[[], Finding]] = [
        *(partial(check_libraries, name, modules) for name, modules in _LIBRARIES.items()),
        partial(_check_loading, "BrainFlow", load_brainflow, "brainflow"),
        partial(_check_loading, "LSL", load_pylsl, "pylsl"),
        partial(_check_probe, "Sound", sound_problem, "a sound stream runs"),
        partial(_check_probe, "Display", display_problem, "a window can be opened"),
        partial(check_disk, paths.home()),
    ]
    present = serial_ports or ports.serial_ports()
    checks += [partial(check_port, port) for port in present]
    if not present:
        checks.append(_no_ports)
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(lambda check: check(), checks))


def check_libraries(check: str, modules: Sequence[str]) -> Finding:
    """Import `modules` in a child process, which a broken library may crash."""
    script = "import sys\nfor name in sys.argv[1:]: print(name, flush=True); __import__(name)"
    command = [sys.executable, "-P", "-c", script, *modules]
    try:
        tried = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_IMPORT_PATIENCE
        )
    except subprocess.TimeoutExpired:
        return Finding(check, False, "Importing takes minutes; install alphamon on a local disk.")
    if not tried.returncode:
        return Finding(check, True, ", ".join(map(_version, modules)))
    reached = [module for module in modules if module in tried.stdout.split()]
    package = (reached or modules)[-1].partition(".")[0]
    cause = (tried.stderr.strip().splitlines() or ["it crashed"])[-1]
    return Finding(
        check, False, f"{package} cannot be loaded ({cause}); run: pip install --force-reinstall {package}"
    )


def _version(module: str) -> str:
    package = module.partition(".")[0]
    try:
        return f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        return package


def _check_loading(check: str, load: Callable[[], object], package: str) -> Finding:
    try:
        load()
    except AlphamonError as error:
        return Finding(check, False, str(error))
    return Finding(check, True, _version(package))


def _check_probe(check: str, probe: Callable[[], str | None], fine: str) -> Finding:
    problem = probe()
    return Finding(check, problem is None, problem or fine)


def _no_ports() -> Finding:
    return Finding(
        "Serial port", True, "none is present; only amplifiers with a USB dongle or cable need one"
    )


def check_port(port: str) -> Finding:
    """Whether the port is there, may be opened, and does not hold data back. It is not opened."""
    if trouble := ports.port_trouble(port):
        return Finding("Serial port", False, trouble)
    timer = ports.latency_timer(port)
    if timer is not None and timer > _SLOW_TIMER:
        return Finding(
            "Serial port", False, f"{port} has a latency timer of {timer} ms. {ports.latency_cure()}"
        )
    return Finding("Serial port", True, f"{port} may be opened")


def check_disk(home: Path) -> Finding:
    """Whether a night's recording can be written where sessions go."""
    elsewhere = "or set ALPHAMON_HOME to another folder"
    try:
        existing = next(folder for folder in (home, *home.parents) if folder.exists())
        with tempfile.TemporaryFile(dir=existing, buffering=0) as file:
            file.write(b"\0")
        free = shutil.disk_usage(existing).free
    except OSError as error:
        return Finding("Disk", False, f"{home} cannot be written ({error.strerror}); mend that, {elsewhere}")
    hours = free / _BYTES_AN_HOUR
    room = f"{free / 1e9:.1f} GB free in {home}, about {hours:,.0f} hours of 8 channels at 250 Hz"
    enough = hours >= _NIGHT_HOURS
    return Finding("Disk", enough, room if enough else f"only {room}; delete old sessions, {elsewhere}")


@click.command("doctor")
@click.option(
    "--serial-port", multiple=True, metavar="PATH", help="Check this port instead of those present."
)
@click.option("--strict", is_flag=True, help="Exit with 1 if there is any problem.")
@json_option()
def doctor_command(serial_port: tuple[str, ...], strict: bool, json: bool) -> int:
    """Check the libraries, sound, display, serial ports and disk, and give the cure for each problem."""
    findings = check_everything(serial_port)
    problems = sum(not finding.ok for finding in findings)
    system = f"alphamon {__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}"
    if json:
        print_json({"system": system, "ok": not problems, "checks": findings})
    else:
        rows = [(finding.check, "ok" if finding.ok else "PROBLEM", finding.message) for finding in findings]
        verdict = f"{problems} of {len(rows)} checks found a problem." if problems else "All is well."
        print_tables([Table([Column("Check"), Column("Result"), Column("Detail")], rows, system), verdict])
    return int(strict and problems > 0)
