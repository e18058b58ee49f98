"""A session's folder, and the ``session.json`` that says what was recorded. See docs/sessions.md."""

import itertools
import json
import math
import os
import platform
from dataclasses import dataclass, field
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import msgspec

from alphamon import __version__, paths
from alphamon.errors import InputError
from alphamon.terms.stream import Edition, StreamInfo
from alphamon.text import path_part

FORMAT, VERSION = "alphamon-session", 1
MANIFEST, SIGNAL, EVENTS = "session.json", "signal.xdf", "events.jsonl"
MAX_MANIFEST_BYTES = 200_000_000
_LIBRARIES = ("numpy", "scipy", "numba", "brainflow", "pylsl")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """What is known of a session when it starts. It is written once."""

    started: datetime
    """The local time at which recording began, with its UTC offset."""
    folder: str
    """Where it was recorded, as its `start` event says."""
    subject: str | None = None
    stream: StreamInfo
    protocol: dict[str, Any]
    engine: Edition = field(default_factory=Edition)
    software: dict[str, str] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        # The standard encoder, because file names can hold bytes that are no UTF-8.
        fields = msgspec.to_builtins(self, enc_hook=_plain, str_keys=True)
        return json.dumps({"format": FORMAT, "version": VERSION, **fields}, indent=1).encode() + b"\n"


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def software_versions() -> dict[str, str]:
    versions = {"alphamon": __version__, "python": platform.python_version()}
    versions["platform"] = f"{platform.system()} {platform.release()} {platform.machine()}"
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


def sessions_folder(subject: str | None = None) -> Path:
    """Where sessions go by default; a subject's are in a folder of their own."""
    root = paths.home() / "sessions"
    return root / path_part(subject) if subject else root


def check_folder(folder: Path) -> None:
    """Refuse a folder that a new session may not go in, without making anything."""
    try:
        if os.path.lexists(folder) and not folder.is_dir():
            raise InputError(f"{folder} is a file; give a new or empty folder to record in")
        if folder.is_dir() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty, and a session is never overwritten; give a new folder")
    except OSError as error:
        raise InputError(f"cannot record in {folder}: {error.strerror}; give another folder") from None


def make_folder(folder: Path | None, subject: str | None, started: datetime) -> Path:
    """An empty folder that only this user can enter: the one given, or a new one named by the time."""
    if folder is not None:
        check_folder(folder)
        folder.mkdir(0o700, parents=True, exist_ok=True)
        _keep_private(folder)
        return folder.absolute()
    for parent in (sessions_folder(), sessions_folder(subject)):
        parent.mkdir(0o700, parents=True, exist_ok=True)
    name = f"{started:%Y-%m-%d_%H-%M-%S}"
    for number in itertools.count(1):
        folder = parent / (name if number == 1 else f"{name}_{number}")
        try:
            folder.mkdir(0o700)
        except FileExistsError:
            continue
        return folder
    raise AssertionError


def _keep_private(folder: Path) -> None:
    try:
        folder.chmod(0o700)
    except PermissionError:
        return  # Another user's folder, or a FAT drive. The files are still made private where they can be.


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a session's folder. A message does not name the folder; the caller does."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"it has no {MANIFEST}, so it is no session; give a folder that alphamon recorded")
    damaged = f"its {MANIFEST} is damaged ({{}}); restore it from a copy, or copy {SIGNAL} out and open that"
    if path.stat().st_size > MAX_MANIFEST_BYTES:
        raise InputError(damaged.format(f"over {MAX_MANIFEST_BYTES:,} bytes"))
    try:
        fields = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise InputError(damaged.format("not JSON")) from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"its {MANIFEST} is another program's; give a folder that alphamon recorded")
    version = fields.get("version")
    if type(version) is not int or version < 1:
        raise InputError(damaged.format("no format version"))
    if version > VERSION:
        raise InputError(
            f"its format is version {version}, and this alphamon reads {VERSION}; upgrade alphamon"
        )
    try:
        manifest = msgspec.convert(fields, Manifest)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(damaged.format(error)) from None
    info = manifest.stream
    whole = 0 < len(info.labels) == len(info.kinds) and len(info.rails) in (0, len(info.labels))
    if not (whole and math.isfinite(info.rate) and 1e-3 <= info.rate <= 1e6):
        raise InputError(damaged.format("its rate or channels make no sense"))
    return manifest
