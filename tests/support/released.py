"""The sessions that each release recorded, from the simulator. They are never written anew."""

import json
import tarfile
from pathlib import Path

RELEASED = Path(__file__).parents[1] / "released"
SESSIONS = ("monitor", "training", "alpha", "erd", "scp", "sham", "blinded", "blinded-scp")


def unpack(folder, name, release="0.1.0"):
    """A copy in `folder` of a session, or of the blinded ones' `trial.toml` or `trial-key.toml`."""
    with tarfile.open(RELEASED / release / "sessions.tar.xz") as archive:
        for member in archive:
            if member.isfile() and member.name.split("/")[0] == name:
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder / name


def logged(session, kind=None):
    events = map(json.loads, (session / "events.jsonl").read_bytes().splitlines())
    return [event for event in events if kind in (None, event["type"])]
