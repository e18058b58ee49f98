"""Reads the value of ``--iaf``: a frequency, or the file that ``alphamon iaf --json`` wrote."""

import json
from pathlib import Path

from alphamon.errors import InputError

MAX_BYTES = 20_000_000


def read_iaf(text: str) -> float:
    """The frequency in Hz. Its range is the caller's to check."""
    try:
        return float(text)
    except ValueError:
        return _from_file(Path(text))


def _from_file(path: Path) -> float:
    cure = "give a frequency in Hz, or what 'alphamon iaf --json' wrote for one recording"
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(MAX_BYTES), parse_int=float)
    except OSError as error:
        raise InputError(f"--iaf {path}: {error.strerror}; {cure}") from None
    except (ValueError, RecursionError):
        raise InputError(f"--iaf {path}: not JSON; {cure}") from None
    if not isinstance(document, dict) or not isinstance(document.get("iaf_hz", ""), float | None):
        raise InputError(f"--iaf {path}: it has no number under 'iaf_hz'; {cure}")
    if document["iaf_hz"] is None:
        raise InputError(
            f"--iaf {path}: that recording had no alpha peak; leave --iaf out, or give one in Hz"
        )
    return float(document["iaf_hz"])
