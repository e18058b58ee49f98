"""The header of an EDF, EDF+, BDF or BDF+ file, checked against the file's real size."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.decoding import GZIP, decode

_BLOCK = 256
_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_MAX_RECORD_BYTES = 256 << 20
_HIGH_PASS = re.compile(r"HPF?\s*[:=]?\s*(DC|\d*[.,]?\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class SignalHeader:
    """One signal's entry in the header."""

    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    prefilter: str
    samples: int
    """Per record."""
    start: int
    """Its first byte within a record."""

    @property
    def is_text(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    @property
    def gain(self) -> float | None:
        """Physical units per count, or None where the header's ranges give no scale."""
        span = self.digital[1] - self.digital[0]
        gain = (self.physical[1] - self.physical[0]) / span if span else 0.0
        return gain if 0 < abs(gain) < 1e30 else None

    @property
    def dc_coupled(self) -> bool | None:
        """What the prefilter field says. Writers that do not know put ``HP:0Hz``, so that tells nothing."""
        match = _HIGH_PASS.search(self.prefilter)
        if match and match[1].upper() == "DC":
            return True
        return False if match and float(match[1].replace(",", ".")) > 0 else None


@dataclass(frozen=True)
class Header:
    """The layout of a file."""

    format: str
    discontinuous: bool
    width: int
    """Bytes per sample."""
    size: int
    record_bytes: int
    record_seconds: float
    records: int
    """The whole records that the file really holds."""
    signals: tuple[SignalHeader, ...]
    notes: tuple[str, ...]


def read_header(path: Path) -> Header:
    """Parse the header. Nothing is allocated on its word alone."""
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if fixed.startswith(GZIP):
            raise InputError("it is a gzipped EDF file; unpack it first, so that it can be read in blocks")
        if len(fixed) < _BLOCK:
            raise InputError("it is cut off inside its header; copy it again")
        count = _count(fixed[252:256], "number of signals")
        table = file.read(_BLOCK * count)
    if len(table) < _BLOCK * count:
        raise InputError(f"it ends inside the header of its {count} signals; it is cut or damaged")
    width = 3 if fixed[0] == 0xFF else 2
    signals = _signals(table, count, width)
    record_bytes = width * sum(signal.samples for signal in signals)
    header_size = _BLOCK * (count + 1)
    records, spare = divmod(size - header_size, record_bytes)
    if records == 0:
        raise InputError(f"it holds no whole record of {record_bytes:,} bytes; it is cut or damaged")
    if record_bytes > _MAX_RECORD_BYTES:
        raise InputError("its records are over 256 MB each; export it with shorter records")
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:197])
    return Header(
        format=("BDF" if width == 3 else "EDF") + (plus[1].decode() if plus else ""),
        discontinuous=plus is not None and plus[1] == b"+D",
        width=width,
        size=header_size,
        record_bytes=record_bytes,
        record_seconds=_number(fixed[244:252], "record duration"),
        records=records,
        signals=signals,
        notes=_count_notes(_text(fixed[236:244]), records, spare),
    )


def _text(field: bytes) -> str:
    return decode(field).strip("\x00 ")


def _number(field: bytes, what: str) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"its header gives the {what} as {_text(field)!r}; it is damaged, so export it again"
        )
    return value


def _count(field: bytes, what: str) -> int:
    value = _number(field, what)
    if not (1 <= value < 1e9 and value.is_integer()):
        raise InputError(f"its header gives the {what} as {value:g}; it is damaged, so export it again")
    return int(value)


def _signals(table: bytes, count: int, width: int) -> tuple[SignalHeader, ...]:
    columns, at = [], 0
    for size in _WIDTHS:
        columns.append([table[at + i * size : at + (i + 1) * size] for i in range(count)])
        at += size * count
    signals, start = [], 0
    for label, _, unit, low, high, least, most, prefilter, samples, _ in zip(*columns, strict=True):
        name = _text(label)
        # Annotation signals and unused inputs often leave their ranges blank.
        limits = [_number(x, f"range of {name!r}") if _text(x) else 0.0 for x in (low, high, least, most)]
        signal = SignalHeader(
            label=name,
            unit=_text(unit),
            physical=(limits[0], limits[1]),
            digital=(limits[2], limits[3]),
            prefilter=_text(prefilter),
            samples=_count(samples, f"samples per record of {name!r}"),
            start=start,
        )
        signals.append(signal)
        start += signal.samples * width
    return tuple(signals)


def _count_notes(claimed: str, records: int, spare: int) -> tuple[str, ...]:
    if claimed.lstrip("+0") != str(records):
        said = "no record count" if claimed in ("-1", "0", "") else f"a record count of {claimed}"
        return (f"The header gives {said}; the {records} whole records in the file were read.",)
    return ("The file ends inside a record, which was left out.",) if spare else ()
