"""Writes a recording as EDF+ or BDF+, in constant memory.

edfio makes the header. It can only write signals that it holds whole, so the records are streamed here.
"""

import io
import math
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, BinaryIO

import edfio
import numpy as np

from alphamon.errors import InputError
from alphamon.formats.edf import scaling
from alphamon.formats.recording import Annotation, Recording
from alphamon.text import listing, printable

COARSE = 0.25
"""A step, in µV, from which the user is warned."""
_KINDS: dict[str, tuple[Any, Any, int]] = {
    "edf": (edfio.Edf, edfio.EdfSignal, 2),
    "bdf": (edfio.Bdf, edfio.BdfSignal, 3),
}
_STAMP_BYTES = 24
_SIGNAL_BYTES = 61440 - 8192
"""The format's limit on a record, less room for annotations."""


def write_edf(
    file: BinaryIO,
    kind: str,
    recording: Recording,
    annotations: Sequence[Annotation],
    started: datetime,
    advance: Callable[[float], None],
) -> list[str]:
    """Write a `kind` of ``edf`` or ``bdf``, in two passes. Gives a sentence on each loss."""
    writer = _Writer(kind, recording, scaling.value_ranges(recording, advance))
    lists = writer.annotation_lists(annotations)
    # Any record may hold any annotation. With this much room, filling the records in turn holds them all.
    room = max(map(len, lists), default=0) + math.ceil(sum(map(len, lists)) / writer.records)
    header, width = writer.header(started, _STAMP_BYTES + room)
    file.write(header)
    texts = _annotation_records(lists, writer.seconds, writer.records, width)
    for records in writer.signal_records():
        file.write(b"".join(record.tobytes() + text for record, text in zip(records, texts, strict=False)))
        advance(len(records) * writer.size)
    return list(writer.losses())


def record_size(rate: float, most: int) -> tuple[int, Decimal]:
    """The samples and seconds of a record whose ratio comes nearest to the rate.

    It lasts 1 to 5 s, unless that takes over `most` samples. Then an even share of a second is preferred.
    """
    sizes: Sequence[int] = range(math.ceil(rate - 1e-9), min(max(math.ceil(5 * rate), 2), most + 1))
    sizes = sizes or sorted(range(most, 0, -1), key=lambda size: rate % size != 0)
    choices = [
        (size, Decimal(f"{size / rate:.7g}" if size >= rate else _number(size / rate))) for size in sizes
    ]
    return min(choices, key=lambda choice: round(abs(choice[0] / float(choice[1]) / rate - 1), 13))


class _Writer:
    def __init__(self, kind: str, recording: Recording, found: scaling.ValueRanges) -> None:
        self._kind, self._recording, self._found, self._info = kind, recording, found, recording.info
        self._file_class, self._signal_class, self._bytes = _KINDS[kind]
        half = 256**self._bytes // 2
        self._digital = -half, half - 1
        most = max(_SIGNAL_BYTES // (self._bytes * len(self._info.labels)), 1)
        self.size, self.seconds = record_size(self._info.rate, most)
        self.records = math.ceil(recording.length / self.size)
        self._too_large = (found.low < scaling.LOWEST) | (found.high > scaling.HIGHEST)
        kinds = self._info.kinds
        self._channels = [i for i, kind in enumerate(kinds) if kind != "other" or not self._too_large[i]]
        if not self._channels:
            raise InputError(f"its values are too large for {kind.upper()}; export it as .csv")
        labels = _labels([self._info.labels[i] for i in self._channels])
        self._signals = [self._signal(i, label) for i, label in zip(self._channels, labels, strict=True)]
        self._low, high = np.array([signal.physical_range for signal in self._signals]).T
        self._step = (high - self._low) / (self._digital[1] - self._digital[0])

    def _signal(self, channel: int, label: str) -> Any:
        """edfio's signal of one record, for the header."""
        found, voltage = self._found, self._info.kinds[channel] != "other"
        counted = not voltage and bool(found.whole[channel])
        extremes = float(found.low[channel]), float(found.high[channel])
        low, high = scaling.physical_range(*extremes, counted, self._digital)
        return self._signal_class(
            np.full(self.size, float(low)),
            self.size,
            label=label,
            physical_dimension="uV" if voltage else "",
            physical_range=(low, high),
            digital_range=self._digital,
        )

    def annotation_lists(self, annotations: Sequence[Annotation]) -> list[bytes]:
        """Each annotation as the format spells it, with ours for invalid values and the padding."""
        notes = [*annotations, *scaling.invalid_annotations(self._recording, self._found, self._channels)]
        if padding := self.records * self.size - self._recording.length:
            notes.append(Annotation(self._recording.duration, "BAD_ACQ_SKIP", padding / self._info.rate))
        latest = (self._recording.length - 1) / self._info.rate  # readers drop what lies after the signal
        lists = []
        for note in sorted(notes, key=lambda note: note.t):
            onset = note.t if note.duration else min(note.t, latest)
            lasting = f"\x15{_number(note.duration)}" if note.duration else ""
            lists.append(f"+{_number(onset)}{lasting}\x14{printable(note.label) or '?'}\x14\0".encode())
        return lists

    def header(self, started: datetime, room: int) -> tuple[bytes, int]:
        """The header, and the bytes (`room` or more) that each record then has for annotations."""
        model = self._file_class(
            self._signals,
            recording=edfio.Recording(
                startdate=started.date() if 1985 <= started.year <= 2084 else None, equipment_code="alphamon"
            ),
            starttime=started.time().replace(microsecond=0),
            data_record_duration=1,
            annotations=[edfio.EdfAnnotation(0, None, "x" * room)],
        )
        model.write(one_record := io.BytesIO())
        whole, length = one_record.getvalue(), model.bytes_in_header_record
        header = whole[:236] + f"{self.records:<8}{self.seconds:<8}".encode() + whole[252:length]
        return header, len(whole) - length - len(self._signals) * self.size * self._bytes

    def signal_records(self) -> Iterator[np.typing.NDArray[np.uint8]]:
        """Some records at a time, as bytes: (records, channels, samples, bytes of a sample)."""
        count = len(self._channels)
        last = np.nan_to_num(self._found.first[self._channels])
        size = max(scaling.BLOCK_VALUES // (count * self.size), 1) * self.size
        for block in self._recording.blocks(size, self._channels):
            scaling.hold_last(block, last)
            block = np.pad(block, ((0, -len(block) % self.size), (0, 0)), "edge")
            block = np.clip(block, scaling.LOWEST, scaling.HIGHEST)
            digital = np.clip(np.rint((block - self._low) / self._step) + self._digital[0], *self._digital)
            by_record = digital.reshape(-1, self.size, count).transpose(0, 2, 1).astype("<i4", order="C")
            yield by_record.view(np.uint8).reshape(-1, count, self.size, 4)[..., : self._bytes]

    def losses(self) -> Iterator[str]:
        labels, found, name = self._info.labels, self._found, self._kind.upper()
        cure = "use .bdf or .csv" if self._kind == "edf" else "use .csv"
        coarse = {
            labels[i]: step
            for i, step in zip(self._channels, self._step.tolist(), strict=True)
            if step > COARSE and found.high[i] > found.low[i] and not (step == 1 and found.whole[i])
        }
        if coarse:
            yield (
                f"Precision was lost: the range of {listing(coarse, 8)} is so wide that {name} keeps "
                f"steps of up to {max(coarse.values()):.3g} (µV, for EEG); {cure}."
            )
        for verb, kept in (("clipped", True), ("left out", False)):
            if which := [labels[i] for i in np.flatnonzero(self._too_large) if (i in self._channels) == kept]:
                yield f"Too large for {name}, and {verb}: {listing(which, 8)}; use .csv."
        pairs = zip((labels[i] for i in self._channels), (s.label for s in self._signals), strict=True)
        if renamed := [f"{old} is {new}" for old, new in pairs if old != new]:
            yield f"{name} labels are 16 ASCII characters, so {listing(renamed, 8)}."
        if self._recording.gaps or any(found.invalid):
            yield f"{name} has no missing value: gaps and NaN hold the last value, and are annotated."
        drift = abs(self.size / float(self.seconds) / self._info.rate - 1) * self._recording.length
        if drift > 0.5:
            yield f"{name} cannot state the rate exactly; its times are {drift:.1f} samples off at the end."


def _labels(labels: Sequence[str]) -> list[str]:
    """Labels of at most 16 ASCII characters, no two the same."""
    used = dict.fromkeys(["EDF Annotations", "BDF Annotations"])
    for label in labels:
        plain = printable(unicodedata.normalize("NFKD", label))
        stem = plain.encode("ascii", "ignore").decode().strip() or "X"
        names = (stem[:16].strip() if n == 1 else f"{stem[:11]}-{n}" for n in range(1, len(used) + 2))
        used[next(name for name in names if name not in used)] = None
    return list(used)[2:]


def _number(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def _annotation_records(lists: list[bytes], seconds: Decimal, records: int, width: int) -> Iterator[bytes]:
    waiting = deque(lists)
    for number in range(records):
        text = f"+{number * seconds:f}\x14\x14\0".encode()
        while waiting and len(text) + len(waiting[0]) <= width:
            text += waiting.popleft()
        yield text.ljust(width, b"\0")
