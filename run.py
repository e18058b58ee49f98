"""Runs alphamon from this checkout, with nothing but Python: sets up .venv when needed, and then runs.

python3 run.py demo      any alphamon command
python3 run.py test      the tests; further arguments go to pytest
python3 run.py lint      ruff, mypy and the import rules
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports", "--no-cache"]]


def set_up(extras: str) -> None:
    """Install the project with `extras`, unless this pyproject.toml has been installed so already."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{digest}{extras}"
    if stamp.exists():
        return
    print(f"Setting up {ENVIRONMENT}; the first time takes a minute or two.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        create_environment()
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", f".{extras}"]
    if subprocess.run(install, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The libraries could not be installed; pip gives the cause above.")
    stamp.touch()


def create_environment() -> None:
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except subprocess.CalledProcessError:
        sys.exit("This Python cannot make a virtual environment; on Debian or Ubuntu, install python3-venv.")


def become(command: list[str]) -> None:
    """Hand over to `command`, so that it gets the signals and gives the exit code."""
    if os.name == "nt":
        sys.exit(subprocess.run(command).returncode)
    os.execv(command[0], command)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python meets first)
        sys.exit("alphamon needs Python 3.11 or later; run this file with a newer one.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        os.chdir(ROOT)
        become([PYTHON, "-m", "pytest", "-n", "3", "--dist", "worksteal", *arguments[1:]])
    elif arguments[:1] == ["lint"]:
        set_up("[test,lint]")
        sys.exit(
            max(subprocess.run([PROGRAMS / name, *rest], cwd=ROOT).returncode for name, *rest in LINTERS)
        )
    else:
        set_up("")
        become([PYTHON, "-m", "alphamon", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
