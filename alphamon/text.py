"""Numbers and lists as words, and users' text kept as text in terminals, spreadsheets and paths."""

import hashlib
import re
import time
import unicodedata
from collections.abc import Iterable

_HIDDEN = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_MARKS = {*map(chr, range(0x202A, 0x202F)), *map(chr, range(0x2066, 0x206A))}
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def printable(text: str) -> str:
    """The text on one line, with whatever could steer a terminal written as an escape."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _HIDDEN or char in _DIRECTION_MARKS else char
        for char in text
    )


def spreadsheet_cell(text: str) -> str:
    """The text for a CSV cell, with a leading apostrophe where a spreadsheet would see a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def path_part(text: str) -> str:
    """A file name that is safe on every system, and differs for texts that differ (in case too)."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", text) and not _WINDOWS_DEVICES.fullmatch(text):
        return text
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:30] or "x"
    digest = hashlib.sha256(unicodedata.normalize("NFC", text).encode("utf-8", "surrogatepass"))
    return f"{stem}-{digest.hexdigest()[:8]}"


def listing(names: Iterable[object], most: int = 70) -> str:
    """Names for a one-line message: ``a, b, c``, cut off after `most`."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return (", ".join(words[:most]) or "none") + more


def clock(seconds: float) -> str:
    """A duration as ``m:ss`` or ``h:mm:ss``."""
    minutes, second = divmod(int(max(seconds, 0)), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def counted(count: int, noun: str) -> str:
    """``1 star``, ``2 stars``."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def percent(share: float | None, missing: str = "--") -> str:
    return missing if share is None else f"{share:.0%}"


def flag_for(setting: str) -> str:
    """``--serial-port`` for ``serial_port``."""
    return f"--{setting.replace('_', '-')}"


DASHES = "– –"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def time_of_day(moment: float, *, seconds: bool = False) -> str:
    return time.strftime("%H:%M:%S" if seconds else "%H:%M", time.localtime(moment))


def figure(value: float | None) -> str:
    """A measure to three figures or so, or dashes."""
    if value is None:
        return DASHES
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"
