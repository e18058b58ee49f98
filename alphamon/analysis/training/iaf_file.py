"""Reads the value of ``train --iaf``: a frequency, or the file that ``alphamon iaf --json`` wrote."""

import json
from pathlib import Path

from alphamon.errors import InputError

LOWEST, HIGHEST = 7.0, 14.0
MAX_BYTES = 20_000_000


def read_iaf(text: str) -> float:
    try:
        hz = float(text)
    except ValueError:
        hz = _from_file(Path(text))
    if not LOWEST <= hz <= HIGHEST:
        raise InputError(f"--iaf {text} is {hz:g} Hz; training takes {LOWEST:g} to {HIGHEST:g} Hz")
    return round(hz, 2)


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
