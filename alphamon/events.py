"""Events: what the engine says. Each is a JSON-ready dict with ``type`` and ``t``; see docs/events.md."""

import json
import sys
from typing import Any, TypeAlias

import msgspec

Event: TypeAlias = dict[str, Any]

USABLE = ("good", "hum")
"""The values of a window's `quality` under which its numbers can be used."""


def _plain(value: object) -> object:
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.ndarray | numpy.generic):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)


def to_json(value: object) -> bytes:
    """Compact UTF-8 JSON of events, dataclasses and arrays. NaN and infinity become ``null``."""
    try:
        return _ENCODER.encode(value)
    except UnicodeEncodeError:  # a file name or an argument whose bytes were no UTF-8
        text = json.dumps(msgspec.to_builtins(value, enc_hook=_plain), ensure_ascii=False)
        return _ENCODER.encode(json.loads(text.encode("utf-8", "replace")))


def notice(t: float, name: str, message: str) -> Event:
    """Something the user should know that is no alarm."""
    return {"type": "notice", "t": t, "name": name, "message": message}
