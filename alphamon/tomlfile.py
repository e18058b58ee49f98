"""Reads a TOML file into a checked structure. A mistake names the file, the key and what is allowed."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from alphamon import paths
from alphamon.errors import InputError
from alphamon.text import listing

MAX_BYTES = 1_000_000
T = TypeVar("T")


class TomlTable(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a TOML file. Checks that span keys go in ``__post_init__`` and raise ValueError."""


def check_span(key: str, span: tuple[float, float] | None, least: float, unit: str) -> None:
    if span and span[1] - span[0] < least:
        raise ValueError(f"{key} is {list(span)}; give [low, high], at least {least:g} {unit} apart")


def known_tomls(folder: paths.Folder) -> dict[str, Path]:
    """The files that a name in lower case stands for. The user's own stands in for a shipped one.

    An empty one does not, since ``protocols show NAME > NAME.toml`` makes it before the shipped one is read.
    """
    found = (
        path
        for each in (paths.shipped(folder), paths.home() / folder)
        for path in sorted(each.glob("*.toml"))
    )
    return {path.stem.lower(): path for path in found if path.is_file() and path.stat().st_size}


def find_toml(name: str, folder: paths.Folder, what: str) -> Path:
    """The file that `name` means: one of `known_tomls`, or else a path."""
    known = known_tomls(folder)
    if name.lower() in known or Path(name).is_file():
        return known.get(name.lower(), Path(name))
    names = sorted(path.stem for path in known.values())
    raise InputError(f"there is no {what} {name!r}; give a TOML file or one of {listing(names)}")


def decode_toml(raw: bytes) -> str:
    """UTF-8, or UTF-16 with its mark. Unlike a recording's text, settings are never guessed at."""
    return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file, as any editor may have saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path}: over the limit of {MAX_BYTES:,} bytes; give a TOML settings file")
        return tomllib.loads(decode_toml(raw))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a file that you can read") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}; correct that line") from None


def convert(data: object, model: type[T], origin: object) -> T:
    """`data` as a `model`. `origin` says where it came from, for the message."""
    try:
        return msgspec.convert(data, model)
    except msgspec.ValidationError as error:
        raise InputError(f"{origin}: {_explain(str(error), data, model)}") from None


def _explain(message: str, data: Any, model: type, key: str = "") -> str:
    problem, _, where = message.partition(" - at `$")
    kind = inspect.type_info(model)
    for name, index in re.findall(r"\.([^.\[`]+)|\[(\d+|\.\.\.)\]", where):
        kind = _without_none(kind)
        if isinstance(kind, inspect.StructType) and name:
            kind = next(field.type for field in kind.fields if field.encode_name == name)
            data, key = data[name], f"{key}.{name}"
        elif isinstance(kind, inspect.DictType):
            name = next((k for k, value in data.items() if not _fits(value, kind.value_type)), "")
            return _explain_entry(data.get(name), kind.value_type, problem, f"{key}.{name}")
        elif isinstance(kind, inspect.CollectionType) and index.isdigit():
            kind, data, key = kind.item_type, data[int(index)], f"{key}[{int(index) + 1}]"
        else:
            break
    return (f"{key[1:]}: " if key else "") + _describe_problem(problem, data, _without_none(kind))


def _fits(value: object, kind: inspect.Type) -> bool:
    if not isinstance(kind, inspect.StructType):
        return False
    try:
        msgspec.convert(value, kind.cls)
    except msgspec.ValidationError:
        return False
    return True


def _explain_entry(value: object, kind: inspect.Type, problem: str, key: str) -> str:
    """Why one entry of a table of named tables is wrong; msgspec does not say which entry it was."""
    if isinstance(kind, inspect.StructType):
        try:
            msgspec.convert(value, kind.cls)
        except msgspec.ValidationError as error:
            return _explain(str(error), value, kind.cls, key)
    return f"{key[1:]}: {_describe_problem(problem, value, kind)}"


def _describe_problem(problem: str, value: object, kind: inspect.Type) -> str:
    if match := re.fullmatch(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        return f"unknown key {match[1]!r}; allowed is {_allowed(kind)}"
    if match := re.fullmatch(r"Object missing required field `(.*)`", problem):
        return f"the key {match[1]!r} is missing; add it"
    if problem.startswith(("Expected `", "Invalid enum value", "Invalid value")):
        return f"got {value!r:.60}; allowed is {_allowed(kind)}"
    return problem


def _without_none(kind: inspect.Type) -> inspect.Type:
    if isinstance(kind, inspect.UnionType):
        rest = [member for member in kind.types if not isinstance(member, inspect.NoneType)]
        return rest[0] if len(rest) == 1 else inspect.UnionType(tuple(rest))
    return kind


def _allowed(kind: inspect.Type) -> str:
    match kind:
        case inspect.StructType():
            return f"a table with the keys {listing(field.encode_name for field in kind.fields)}"
        case inspect.LiteralType():
            return f"one of {listing(map(repr, kind.values))}"
        case inspect.UnionType():
            return " or ".join(_allowed(m) for m in kind.types if not isinstance(m, inspect.NoneType))
        case inspect.FloatType() | inspect.IntType():
            bounds = {"above": kind.gt, "from": kind.ge, "below": kind.lt, "up to": kind.le}
            noun = "a number" if isinstance(kind, inspect.FloatType) else "a whole number"
            return " ".join([noun, *(f"{word} {at:g}" for word, at in bounds.items() if at is not None)])
        case inspect.TupleType():
            return f"a list of {len(kind.item_types)} values, each {_allowed(kind.item_types[0])}"
        case inspect.CollectionType():
            return f"a {'non-empty ' if kind.min_length else ''}list, each entry {_allowed(kind.item_type)}"
        case inspect.BoolType():
            return "true or false"
        case inspect.StrType():
            return "text in quotes" + (f" of at most {kind.max_length} characters" if kind.max_length else "")
        case _:
            return "a table"
