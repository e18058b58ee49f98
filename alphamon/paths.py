"""Where alphamon keeps its files, and where the files that ship with it are."""

import os
from pathlib import Path
from typing import Literal

import platformdirs

Folder = Literal["protocols", "hardware"]


def home() -> Path:
    """The folder for sessions and settings: ``ALPHAMON_HOME``, or the user's data folder."""
    chosen = os.environ.get("ALPHAMON_HOME")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("alphamon", False)


def shipped(folder: Folder) -> Path:
    """A folder that ships with alphamon: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def typed_path(typed: str) -> str:
    """The absolute path that somebody typed, or dragged in, which puts it in quotes."""
    expanded = os.path.expanduser(typed.strip().strip("'\""))  # noqa: PTH111 (pathlib's can raise)
    return str(Path(expanded).absolute())
