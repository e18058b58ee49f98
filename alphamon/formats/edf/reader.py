"""EDF, EDF+, BDF and BDF+, read in blocks with numpy alone. No file stays open between reads."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.formats.decoding import decode
from alphamon.formats.edf.header import Header, SignalHeader, read_header
from alphamon.formats.recording import MAX_DAYS, Annotation, Recording, Segments
from alphamon.formats.triggers import is_trigger, trigger_events
from alphamon.terms.channels import Kind, channel_kind, site, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.terms.units import microvolts_per
from alphamon.text import listing

_BATCH_BYTES = 1 << 21
_SEEK_BYTES = 1 << 14
_SINC_LOBES = 12
_SLOWEST_EEG = 30.0
_SPARE = re.compile(r"EXG[1-8]")
_TAL = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{0,12}\.?\d*))?\x14([^\x00]*)")


@dataclass(frozen=True)
class _Records:
    """The data records of a file."""

    path: Path
    header: Header

    def bytes(
        self, signals: Sequence[SignalHeader], first: int, last: int
    ) -> Iterator[list[NDArray[np.uint8]]]:
        """Records `first` to `last` in batches: for each signal, its bytes as (records, bytes)."""
        size, width = self.header.record_bytes, self.header.width
        low, high = min(s.start for s in signals), max(s.start + s.samples * width for s in signals)
        if size - (high - low) < _SEEK_BYTES:
            low, high = 0, size
        step = max(_BATCH_BYTES // (high - low), 1)
        with self.path.open("rb") as file:
            for record in range(first, last, step):
                batch = np.empty((min(step, last - record), high - low), np.uint8)
                for i, part in enumerate([batch] if high - low == size else batch):
                    file.seek(self.header.size + (record + i) * size + low)
                    if file.readinto(part.data) < part.size:
                        raise InputError(f"{self.path} became shorter while it was read; open it again")
                yield [batch[:, s.start - low : s.start - low + s.samples * width] for s in signals]

    def counts(
        self, signals: Sequence[SignalHeader], first: int, last: int
    ) -> Iterator[list[NDArray[np.integer]]]:
        """The same batches as 1-D arrays of integers."""
        for batch in self.bytes(signals, first, last):
            if self.header.width == 2:
                yield [part.reshape(-1).copy().view("<i2") for part in batch]
            else:
                yield [_from_24_bits(part) for part in batch]


def _from_24_bits(part: NDArray[np.uint8]) -> NDArray[np.integer]:
    words = np.zeros((part.size // 3, 4), np.uint8)
    words[:, 1:] = part.reshape(-1, 3)
    counts: NDArray[np.integer] = words.view("<i4")[:, 0] >> 8
    return counts


def _physical(signal: SignalHeader, counts: NDArray[np.integer]) -> Floats:
    if signal.gain is None:
        return counts.astype(np.float64)
    return counts * signal.gain + (signal.physical[0] - signal.digital[0] * signal.gain)


@dataclass(kw_only=True, eq=False)
class EdfRecording(Recording):
    """Every channel at the rate of the EEG."""

    records: _Records
    signals: Sequence[SignalHeader]
    per_record: int
    segments: Segments

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        indices = range(len(self.signals)) if channels is None else channels
        block = self._blank(start, stop, len(indices))
        native = [k for k, i in enumerate(indices) if self.signals[i].samples == self.per_record]
        for at, wanted, run in self.segments.pieces(start, stop):
            part = block[at : at + len(wanted)]
            if native:
                self._fill(part, native, [self.signals[indices[k]] for k in native], wanted)
            for k in set(range(len(indices))).difference(native):
                part[:, k] = self._resampled(indices[k], wanted, run)
        return block

    def _fill(self, block: Floats, columns: list[int], signals: list[SignalHeader], wanted: range) -> None:
        size = signals[0].samples
        first, skip = divmod(wanted.start, size)
        row = 0
        for batch in self.records.counts(signals, first, math.ceil(wanted.stop / size)):
            count = min(len(batch[0]) - skip, len(block) - row)
            for column, signal, counts in zip(columns, signals, batch, strict=True):
                block[row : row + count, column] = _physical(signal, counts[skip : skip + count])
            row, skip = row + count, 0

    def _resampled(self, channel: int, wanted: range, run: range) -> Floats:
        """A channel of another rate: a voltage by windowed-sinc interpolation, anything else held.

        Unlike a filter that runs along the signal, this gives any stretch alone, at any ratio, with no delay.
        """
        signal = self.signals[channel]
        ratio = signal.samples / self.per_record
        stretch = max(ratio, 1.0)
        reach = 0 if self.info.kinds[channel] == "other" else int(_SINC_LOBES * stretch)
        nearest, phase = np.divmod(np.arange(wanted.start, wanted.stop) * signal.samples, self.per_record)
        low = max(int(nearest[0]) - reach, run.start * signal.samples // self.per_record)
        high = min(int(nearest[-1]) + reach + 1, run.stop * signal.samples // self.per_record)
        source = np.empty((high - low, 1))
        self._fill(source, [0], [signal], range(low, high))
        if not reach:
            return source.ravel().take(nearest - low)
        total, weights = np.zeros(len(wanted)), np.zeros(len(wanted))
        phases, which = np.unique(phase, return_inverse=True)
        for tap in range(1 - reach, reach + 1):
            distance = tap - phases / self.per_record
            weight = (np.sinc(distance / stretch) * np.cos(np.pi / 2 * distance / reach) ** 2)[which]
            total += weight * source[:, 0].take(nearest - low + tap, mode="clip")
            weights += weight
        return total / weights


def read_edf(path: Path, overrides: Overrides) -> Recording:
    """Open a file. Only its header, annotations and trigger channels are read now."""
    header = read_header(path)
    signals = [signal for signal in header.signals if not signal.is_text]
    if not signals:
        raise InputError("it holds annotations and no signal; open the recording that it belongs to")
    if not 1e-6 <= header.record_seconds <= 86400:
        raise InputError(f"its records last {header.record_seconds:g} s; it is damaged, so export it again")
    kinds = [_kind(signal, signal.samples / header.record_seconds) for signal in signals]
    if any(site(signal.label) for signal in signals):
        # BioSemi's spare inputs, which are for eye and muscle leads and mostly lie open.
        kinds = ["other" if _SPARE.fullmatch(s.label) else k for s, k in zip(signals, kinds, strict=True)]
    eeg = [signal for signal, kind in zip(signals, kinds, strict=True) if kind == "eeg"]
    placed = [signal for signal in eeg if site(signal.label)]
    sizes = Counter(signal.samples for signal in placed or eeg or signals)
    per_record = max(sizes, key=lambda size: (sizes[size], size))
    rate = float(f"{per_record / header.record_seconds:.12g}")
    records = _Records(path.absolute(), header)
    onsets, annotations = _annotations(records)
    segments = _segments(header, onsets, per_record)
    labels = standard_labels([signal.label for signal in signals])
    couplings = {signal.dc_coupled for signal in eeg}
    return EdfRecording(
        info=StreamInfo(
            rate=rate,
            labels=labels,
            kinds=tuple(kinds),
            rails=tuple(_rails(signal) for signal in signals),
            dc_coupled=couplings.pop() if len(couplings) == 1 else None,
            notes=(*header.notes, *_notes(dict(zip(labels, signals, strict=True)), per_record, rate)),
        ),
        format=header.format,
        length=segments.length,
        gaps=segments.gaps,
        annotations=annotations + _triggers(records, signals, segments, per_record),
        units=[signal.unit or None for signal in signals],
        records=records,
        signals=signals,
        per_record=per_record,
        segments=segments,
    )


def _kind(signal: SignalHeader, rate: float) -> Kind:
    electrical = not signal.unit or microvolts_per(signal.unit) or site(signal.label)
    usable = signal.gain is not None and (rate >= _SLOWEST_EEG or site(signal.label))
    return channel_kind(signal.label) if electrical and usable else "other"


def _rails(signal: SignalHeader) -> tuple[float, float] | None:
    """The physical range, where it can be an amplifier's: many writers put the data's extremes there."""
    scale = microvolts_per(signal.unit)
    if scale is None or signal.gain is None:
        return None
    low, high = sorted(signal.physical)
    limit = high * scale
    symmetric = abs(low + high) <= max(2 * abs(signal.gain), 1 / scale) * 1.001
    return (low, high) if symmetric and (limit >= 1000 or (limit >= 150 and limit.is_integer())) else None


def _notes(by_label: dict[str, SignalHeader], per_record: int, rate: float) -> Iterator[str]:
    named = by_label.items()
    if other := [f"{n} ({rate * s.samples / per_record:g} Hz)" for n, s in named if s.samples != per_record]:
        yield f"Resampled to {rate:g} Hz: {listing(other, 8)}."
    if unscaled := [name for name, signal in named if signal.gain is None]:
        yield f"The header gives no scale for {listing(unscaled, 8)}, so they are not taken as EEG."


def _annotations(records: _Records) -> tuple[list[float], list[Annotation]]:
    """The records' start times and the annotations, both from the first record's start."""
    signals = [signal for signal in records.header.signals if signal.is_text]
    onsets: list[float] = []
    found = []
    for batch in records.bytes(signals, 0, records.header.records) if signals else ():
        for parts in zip(*batch, strict=True):
            lists = _TAL.findall(b"\x00".join(part.tobytes().rstrip(b"\x00") for part in parts))
            if lists and lists[0][2].startswith(b"\x14"):
                onsets.append(float(lists[0][0]))
            for onset, duration, texts in lists:
                seconds = float(duration) if duration.strip(b".") else 0.0
                found += [(float(onset), text, seconds) for text in texts.split(b"\x14") if text.strip()]
    zero = onsets[0] if onsets else 0.0
    annotations = [Annotation(t - zero, decode(text).strip(), seconds) for t, text, seconds in found]
    return [onset - zero for onset in onsets], annotations


def _segments(header: Header, onsets: list[float], per_record: int) -> Segments:
    stored = header.records * per_record
    if len(onsets) != header.records:
        if header.discontinuous:
            raise InputError("it has holes, but some records lack their start time; export it again")
        return Segments(stored)
    if max(onsets) > MAX_DAYS * 86400:
        raise InputError(f"its records' start times span over {MAX_DAYS} days; it is damaged")
    extra = (np.diff(onsets) / header.record_seconds - 1) * per_record
    # Start times are rounded, and a file that calls itself continuous gets the benefit of the doubt.
    rounding = max(0.75, 0.0011 * per_record / header.record_seconds)
    least = rounding if header.discontinuous else 0.9 * per_record
    if np.any(extra < -0.5 * per_record):
        if header.discontinuous:
            raise InputError("its records' start times go backwards; it is damaged, so export it again")
        return Segments(stored)
    breaks = np.flatnonzero(extra > least)
    return Segments(stored, (breaks + 1) * per_record, np.rint(extra[breaks]).astype(np.int64))


def _triggers(
    records: _Records, signals: list[SignalHeader], segments: Segments, size: int
) -> list[Annotation]:
    header = records.header
    rate = size / header.record_seconds
    events = []
    for signal in (signal for signal in signals if is_trigger(signal.label)):
        codes = (_codes(signal, counts, header) for (counts,) in records.counts([signal], 0, header.records))
        found = trigger_events(codes, signal.samples / header.record_seconds)
        if _is_biosemi_status(signal, header):
            found = [event for event in found if event.t > 0]  # the level at which its inputs rest
        stored = np.rint([event.t * rate for event in found]).astype(np.int64)
        shifts = ((segments.position(stored) - stored) / rate).tolist()
        events += [Annotation(e.t + s, e.label, e.duration) for e, s in zip(found, shifts, strict=True)]
    return events


def _is_biosemi_status(signal: SignalHeader, header: Header) -> bool:
    return header.width == 3 and signal.label.lower() == "status"


def _codes(signal: SignalHeader, counts: NDArray[np.integer], header: Header) -> Floats:
    if _is_biosemi_status(signal, header):
        # BioSemi keeps the amplifier's own state in the upper eight bits.
        return (counts & 0xFFFF).astype(np.float64)
    return np.rint(_physical(signal, counts))
