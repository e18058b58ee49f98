"""Events: what the engine says. Each is a JSON-ready dict with ``type`` and ``t``; see docs/events.md."""

import sys
from typing import Any, TypeAlias

import msgspec

Event: TypeAlias = dict[str, Any]


def _plain(value: object) -> object:
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.ndarray | numpy.generic):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)


def to_json(value: object) -> bytes:
    """Compact UTF-8 JSON of events, dataclasses and arrays. NaN and infinity become ``null``."""
    return _ENCODER.encode(value)


def notice(t: float, name: str, message: str) -> Event:
    """Something the user should know that is no alarm."""
    return {"type": "notice", "t": t, "name": name, "message": message}
