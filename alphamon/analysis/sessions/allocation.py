"""The allocation of a sham-controlled trial: a file for the practitioner, and a key for a third person."""

import hashlib
import json
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from msgspec import Meta

from alphamon import paths
from alphamon.engine.training.blinding import is_sham
from alphamon.engine.training.settings import LONGEST_SUBJECT
from alphamon.errors import InputError
from alphamon.files import replacing
from alphamon.text import listing, path_part
from alphamon.tomlfile import TomlTable, convert, read_toml

MOST_SUBJECTS = 2000
Code = Annotated[str, Meta(max_length=64)]
_ALLOCATION_HEADER = (
    "# For the practitioner: alphamon train --allocation THIS_FILE --subject ID --sham SESSION. "
    "Do not edit it.\n"
)
_KEY_HEADER = "# Keep this from the practitioner and the trainees until the trial is over.\n"


class Allocation(TomlTable, frozen=True, kw_only=True):
    """Each subject's token, which stands for an arm and cannot be read by eye."""

    version: Literal[1]
    trial: Code
    """A digest of the key, which names the trial."""
    checksum: Code
    subjects: dict[str, Code]

    def __post_init__(self) -> None:
        if self.checksum != _checksum(self.trial, self.subjects):
            raise ValueError("it was changed after it was made; get a fresh copy from whoever made it")

    def arms(self) -> dict[str, str]:
        return {
            name: "sham" if is_sham(self.trial, token) else "real" for name, token in self.subjects.items()
        }


class Key(TomlTable, frozen=True, kw_only=True):
    """What the third person keeps."""

    version: Literal[1]
    key: Code
    arms: dict[str, Literal["real", "sham"]]


def subject_name(text: str) -> str:
    """A subject's ID in one spelling, however its accents were typed."""
    name = unicodedata.normalize("NFC", text.strip())
    hidden = any(unicodedata.category(char) in ("Cc", "Cs") for char in name)
    if hidden or not 0 < len(name) <= LONGEST_SUBJECT:
        raise InputError(f"the subject is {text[:60]!r}; give 1 to {LONGEST_SUBJECT} printable characters")
    return name


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def _checksum(trial: str, tokens: dict[str, str]) -> str:
    return _digest(trial, sorted(tokens.items()))


def _draw_arms(count: int) -> list[bool]:
    """Permuted blocks of 2, 4 or 6 in the order given: even arms, in a sequence that is hard to foresee."""
    random, arms = secrets.SystemRandom(), list[bool]()
    while (left := count - len(arms)) > 0:
        size = random.choice([size for size in (2, 4, 6) if size <= max(left, 2)])
        arms += random.sample([True, False] * (size // 2), size)
    return arms[:count]


def make_allocation(subjects: Sequence[str]) -> tuple[str, str]:
    """The texts of a new allocation and of its key."""
    names = [subject_name(subject) for subject in subjects]
    if not 2 <= len(names) <= MOST_SUBJECTS:
        raise InputError(f"an allocation takes 2 to {MOST_SUBJECTS} subjects, and got {len(names)}")
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{listing(sorted(twice))} is named twice; give each subject once")
    key = secrets.token_hex(16)
    trial, tokens, arms = _digest(key), {}, {}
    for name, sham in zip(names, _draw_arms(len(names)), strict=True):
        while is_sham(trial, token := secrets.token_hex(12)) != sham:
            pass
        tokens[name], arms[name] = token, "sham" if sham else "real"
    allocation = {"version": 1, "trial": trial, "checksum": _checksum(trial, tokens), "subjects": tokens}
    secret = {"version": 1, "key": key, "arms": arms}
    return _ALLOCATION_HEADER + tomli_w.dumps(allocation), _KEY_HEADER + tomli_w.dumps(secret)


def read_allocation(path: Path) -> Allocation:
    tables = read_toml(path)
    if "arms" in tables:
        raise InputError(
            f"{path}: this is the key, which shows the arms; give the allocation file made with it"
        )
    return convert(tables, Allocation, path)


def token_of(path: Path, subject: str) -> tuple[str, str]:
    """The trial, and the subject's token in it."""
    allocation = read_allocation(path)
    if subject not in allocation.subjects:
        raise InputError(f"{path} has no subject {subject!r}; it has {listing(allocation.subjects)}")
    return allocation.trial, allocation.subjects[subject]


def _record(trial: str) -> Path:
    return paths.home() / "unblinded" / f"{path_part(trial)}.txt"


def unblind(path: Path, key_path: Path) -> Allocation:
    """Check the key, and note on this machine that the trial is open. The first date is kept."""
    allocation, key = read_allocation(path), convert(read_toml(key_path), Key, key_path)
    if _digest(key.key) != allocation.trial:
        raise InputError(f"{key_path} is the key of another allocation; give the one made with {path}")
    if not unblinded_on(allocation.trial):
        _record(allocation.trial).parent.mkdir(parents=True, exist_ok=True)
        with replacing(_record(allocation.trial)) as file:
            file.write(f"{date.today()}\n".encode())
    return allocation


def unblinded_on(trial: str) -> str | None:
    """The date on which the trial was unblinded on this machine, if it was."""
    try:
        return str(date.fromisoformat(_record(trial).read_text().strip()))
    except (OSError, ValueError):
        return None
