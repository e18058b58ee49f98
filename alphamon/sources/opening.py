"""What a SOURCE names, and opening it. No driver or reader is loaded until a source is opened."""

import os
import pkgutil
import re
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from alphamon.errors import InputError
from alphamon.sources.source import Source, SourceOptions

SourceKind: TypeAlias = Literal["live", "simulator", "file"]


class _Scheme(NamedTuple):
    kind: SourceKind
    forms: str
    """How a user writes it."""
    opener: str
    """``module:callable``, which makes a `Source` of the name after the colon, the options and the profile."""


_SCHEMES = {
    "brainflow": _Scheme("live", "brainflow:BOARD", "alphamon.sources.brainflow.amplifier:Amplifier"),
    "lsl": _Scheme("live", "lsl, lsl:NAME", "alphamon.sources.lsl.source:LslSource"),
    "sim": _Scheme("simulator", "sim:SCENARIO", "alphamon.sources.player:play_simulator"),
}
_SERIAL_PORT = r"/dev/(tty|cu\.|serial/).{1,200}|(?i:COM)\d{1,3}"


def source_kind(spec: str) -> SourceKind:
    """What `open_source` would make of `spec`."""
    scheme, _ = _parse(spec)
    return scheme.kind if scheme else "file"


def open_source(spec: str, options: SourceOptions | None = None) -> Source:
    """Open ``SCHEME:NAME``, or else a file."""
    from alphamon.sources.player import play_recording
    from alphamon.sources.profiles import load_profile, open_with_profile

    options = options or SourceOptions()
    profile = None if options.hardware is None else load_profile(options.hardware)
    scheme, name = _parse(spec)
    if scheme:
        source: Source = pkgutil.resolve_name(scheme.opener)(name, options, profile)
        return source
    if re.fullmatch(_SERIAL_PORT, spec):
        raise InputError(
            f"{spec} is a port; name the amplifier too, as in: brainflow:cyton --serial-port {spec}"
        )
    path = Path(spec)
    if not spec or (not os.path.exists(path) and not path.suffix and len(path.parts) == 1):  # noqa: PTH110
        forms = ", ".join(scheme.forms for scheme in _SCHEMES.values())
        raise InputError(f"there is no source or file {spec[:200]!r}; give {forms} or a file")
    return play_recording(open_with_profile(path, options.overrides, profile), options)


def _parse(spec: str) -> tuple[_Scheme | None, str]:
    scheme, _, name = spec.partition(":")
    return _SCHEMES.get(scheme.lower()), name
