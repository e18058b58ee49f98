"""Text files in whatever encoding a program saved them."""

import codecs
import gzip
import io
from pathlib import Path
from typing import TextIO

from alphamon.errors import InputError

GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\3\4": "a spreadsheet or a zip archive; save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file; save the table as CSV",
    b"version https://git-lfs": "a Git LFS pointer to the recording; fetch it with git lfs pull",
    b"%PDF": "a PDF document; export the recording as EDF, BDF or CSV",
    b"\x89HDF": "HDF5 in a layout that alphamon does not know; export it as EDF, BDF or CSV",
    **{
        bytes([0x80, v]): "a Python pickle, which could run code; save it as .npy or CSV" for v in range(2, 6)
    },
}
_CONTROLS = bytes({*range(32)} - {*b"\t\n\r\x0c\x1a\x1b"})


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("alphamon-windows", _as_windows)


def decode(data: bytes) -> str:
    """Text that should be ASCII or UTF-8, and in practice is often in Windows' Western code page."""
    return data.decode("utf-8", "alphamon-windows")


def open_bytes(path: Path) -> io.BufferedReader | gzip.GzipFile:
    """Open a file, unpacking it if it is gzipped."""
    with path.open("rb") as file:
        packed = file.read(2) == GZIP
    return gzip.open(path) if packed else path.open("rb")


def open_text(path: Path) -> TextIO:
    """Open UTF-8, UTF-16, UTF-32 or Windows text, plain or gzipped, with any line ends."""
    with open_bytes(path) as file:
        encoding = _encoding(file.read(1024))
    errors = "alphamon-windows" if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(open_bytes(path), encoding, errors)


def _encoding(head: bytes) -> str:
    for signature, what in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"it is {what}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(head.translate(None, _CONTROLS)) < 0.98 * len(head):
        raise InputError("it is in no format that alphamon reads; export it as EDF, BDF or CSV")
    return "utf-8-sig"
