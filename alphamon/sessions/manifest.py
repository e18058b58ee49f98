"""A session's folder, and the ``session.json`` that says what was recorded. See docs/sessions.md."""

import json
import os
import platform
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import msgspec

from alphamon import __version__, paths
from alphamon.errors import InputError
from alphamon.terms.events import to_builtins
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
        # Not `to_json`: a file name whose bytes are no UTF-8 must come back as it was.
        fields = {"format": FORMAT, "version": VERSION, **to_builtins(self)}
        return json.dumps(fields, indent=1).encode() + b"\n"


def software_versions() -> dict[str, str]:
    versions = {"alphamon": __version__, "python": platform.python_version()}
    versions["platform"] = f"{platform.system()} {platform.release()} {platform.machine()}"
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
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
        with suppress(PermissionError):  # another user's folder, or a FAT drive; the files are still private
            folder.chmod(0o700)
        return folder.absolute()
    for parent in (sessions_folder(), sessions_folder(subject)):
        parent.mkdir(0o700, parents=True, exist_ok=True)
    name = f"{started:%Y-%m-%d_%H-%M-%S}"
    folder, number = parent / name, 1
    while True:
        with suppress(FileExistsError):
            folder.mkdir(0o700)
            return folder
        number += 1
        folder = parent / f"{name}_{number}"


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
    if not (whole and 1e-3 <= info.rate <= 1e6):
        raise InputError(damaged.format("its rate or channels make no sense"))
    if "labels_note" not in fields["stream"]:  # release 0.1.0 did not store which of its notes that is
        note = next((note for note in info.notes if "--labels" in note), "")
        return replace(manifest, stream=replace(info, labels_note=note))
    return manifest
