"""A fitted spatial filter as a TOML file, which later analyses and live protocols can name."""

import json
from collections.abc import Sequence
from pathlib import Path

from alphamon.analysis.erd.derivations import Weights
from alphamon.engine.protocol import Montage, SavedFilter
from alphamon.errors import InputError
from alphamon.text import listing, printable
from alphamon.tomlfile import convert, read_toml


def filter_text(method: str, description: str, weights: Weights) -> str:
    """The file's text, in version 1 of the format."""
    lines = ["version = 1", f"method = {_quoted(method)}", f"description = {_quoted(printable(description))}"]
    for name, row in weights.items():
        lines += ["", f"[weights.{_key(name)}]"]
        lines += [f"{_key(label)} = {float(weight)!r}" for label, weight in row.items()]
    return "\n".join(lines) + "\n"


def read_filter(path: Path) -> Weights:
    """Each component's weights, checked as a live session checks them."""
    weights = convert(read_toml(path), SavedFilter, path).weights
    if not weights:
        raise InputError(f"{path} holds no component; save the filter again with --save-filter")
    return convert({"weights": weights}, Montage, path).weights


def reuse_notes(path: str | None, files: Sequence[str]) -> list[str]:
    """A warning if a saved ERDmax filter is applied to files that its description names."""
    saved = convert(read_toml(Path(path)), SavedFilter, path) if path else None
    if not saved or saved.method != "erdmax":
        return []
    named = saved.description.rpartition(": ")[0].split(", ")
    if reused := [name for name in files if name in named]:
        return [f"The filter was fitted to {listing(reused)}, so it overstates the change there."]
    return []


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, once DEL is escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if name.isascii() and name.isalnum() else _quoted(name)
