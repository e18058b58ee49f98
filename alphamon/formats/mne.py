"""An MNE Raw as a recording, and the formats that MNE reads: BrainVision, EEGLAB, FIF, GDF and both kinds of .cnt."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.formats.decoding import GZIP, open_text
from alphamon.formats.recording import MAX_CHANNELS, Annotation, GapSpan, Recording
from alphamon.formats.refusals import foreign_reader
from alphamon.formats.triggers import trigger_events
from alphamon.terms.channels import channel_kind, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.terms.units import microvolts_per
from alphamon.text import listing

_VOLTS = 107
"""FIFF's code for the unit."""
_UNITS = {"1e-09": "nV", "1e-06": "uV", "1e-03": "mV"}
_MISSING = ("BAD_ACQ_SKIP", "BAD_disconnection")
_JOINS = ("boundary", "BAD boundary", "New Segment/")
_FIF_END = bytes.fromhex("0000006c0000000000000000ffffffff")
_MAX_EVENT_TEXT = 16 << 20
_BESA_SECONDS = {"Tmu": 1e-6, "Tms": 1e-3, "Tsec": 1.0}


@dataclass(kw_only=True, eq=False)
class _RawRecording(Recording):
    """Samples are in `units`, each of which is so many `volts`. MNE keeps them in volts."""

    raw: Any
    volts: Floats

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        picks = list(range(len(self.info.labels)) if channels is None else channels)
        stop = min(stop, self.length)
        if start >= stop or not picks:
            return self._blank(start, stop, len(picks))
        unique, order = np.unique(picks, return_inverse=True)
        with foreign_reader(self.format):
            rows = self.raw.get_data(unique, int(start), int(stop), verbose="error")
        block = np.array(rows[order].T, np.float64, order="C")
        block /= self.volts[picks]
        for gap in self.gaps:
            block[max(gap.start - start, 0) : max(gap.stop - start, 0)] = np.nan
        return block


def from_raw(
    raw: Any, format: str = "MNE Raw", volts: Sequence[float] | float = 1.0, notes: Sequence[str] = ()
) -> Recording:
    """Wrap a Raw. Its annotations and stimulus channels give the events.

    `volts` is the size of each channel's unit in the file, so that --unit overrules that, and not MNE's.
    """
    types = raw.get_channel_types()
    sizes = np.broadcast_to(volts, len(types))
    units = [
        _UNITS.get(f"{size:.0e}", "V") if channel["unit"] == _VOLTS and kind != "stim" else None
        for channel, kind, size in zip(raw.info["chs"], types, sizes, strict=True)
    ]
    rate = float(raw.info["sfreq"])
    recording = _RawRecording(
        info=StreamInfo(
            rate=rate,
            labels=standard_labels(raw.ch_names),
            kinds=tuple(map(channel_kind, raw.ch_names, types)),
            mains=raw.info["line_freq"],
            dc_coupled=False if raw.info["highpass"] else None,
        ),
        format=format,
        length=int(raw.n_times),
        units=units,
        volts=np.array([(microvolts_per(unit) or 1e6) / 1e6 for unit in units]),
        raw=raw,
    )
    events = [
        Annotation(float(note["onset"] - raw.first_time), str(note["description"]), float(note["duration"]))
        for note in raw.annotations
    ]
    triggers = [i for i, kind in enumerate(types) if kind == "stim"]
    # Neuromag repeats each bit of its summed trigger channel in a channel of its own.
    summed = [i for i in triggers if raw.ch_names[i] in ("STI 014", "STI101")]
    for channel in summed or triggers:
        events += trigger_events((block[:, 0] for block in recording.blocks(1 << 16, [channel])), rate)
    recording.annotations = [event for event in events if event.label not in _MISSING]
    recording.gaps = _gaps(events, rate, recording.length)
    recording.info = replace(recording.info, notes=(*notes, *_notes(raw, events)))
    return recording


def _gaps(events: list[Annotation], rate: float, length: int) -> list[GapSpan]:
    """The stretches that MNE fills with zeros because nothing was recorded."""
    gaps, end = [], 0
    for event in sorted((event for event in events if event.label in _MISSING), key=lambda event: event.t):
        start, stop = max(round(event.t * rate), end), min(round((event.t + event.duration) * rate), length)
        if stop > start:
            gaps.append(GapSpan(start, stop - start))
            end = stop
    return gaps


def _notes(raw: Any, events: list[Annotation]) -> Iterator[str]:
    if joins := sum(event.label in _JOINS and event.t > 0 for event in events):
        yield f"It is joined from pieces at {joins} place(s), and the time between them is left out."
    if raw.info["bads"]:
        yield f"Marked as bad, and still read: {listing(raw.info['bads'], 8)} (see --channels)."


@contextmanager
def _mne_io(format: str) -> Iterator[Any]:
    """`mne.io`, silenced, with its failures as refusals. It reads samples later, so give it absolute paths."""
    with foreign_reader(format):
        import mne

        with mne.use_log_level("error"):
            yield mne.io


def _need_suffix(path: Path, *suffixes: str) -> None:
    if path.suffix not in suffixes:
        raise InputError(f"its reader goes by the name; rename it to {path.stem}{suffixes[0]}")


def read_brainvision(path: Path, overrides: Overrides) -> Recording:
    with _mne_io("BrainVision") as io:
        _need_suffix(path, ".vhdr", ".ahdr")
        with open_text(path) as file:
            header = file.read(1 << 20)
        claimed = dict(re.findall(r"(?m)^(NumberOfChannels|DataPoints)=(\d{1,18})", header))
        if int(count := claimed.get("NumberOfChannels", 0)) > MAX_CHANNELS:
            raise InputError(f"it claims {count} channels, and the limit is {MAX_CHANNELS:,}")
        raw, notes = io.read_raw_brainvision(path.absolute()), []
        if raw.n_times < int(claimed.get("DataPoints", 0)):
            if "VECTORIZED" in header.replace("VECTORIZED=", ""):
                raise InputError("its data file is shorter than its header says; copy it again")
            notes.append("The data file is cut short; it was read to its last whole sample.")
        return from_raw(raw, "BrainVision", [channel["range"] for channel in raw.info["chs"]], notes)


def read_eeglab(path: Path) -> Recording:
    """A MATLAB file whose variables have shown it to be EEGLAB's."""
    with _mne_io("EEGLAB") as io:
        try:
            raw = io.read_raw_eeglab(path.absolute())
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError(
                "it holds epochs; give the continuous dataset that they were cut from"
            ) from error
        return from_raw(raw, "EEGLAB", 1e-6)


def read_fif(path: Path, overrides: Overrides) -> Recording:
    with _mne_io("FIF") as io:
        with path.open("rb") as file:
            packed = file.read(2) == GZIP
            file.seek(-len(_FIF_END), 2)
            whole = packed or file.read() == _FIF_END
        if packed:
            _need_suffix(path, ".gz")
        try:
            raw = io.read_raw_fif(path.absolute(), allow_maxshield="yes")
        except ValueError as error:
            if whole and "No raw data" in str(error):
                raise InputError("it holds no continuous signal; give the raw FIF file") from error
            raise
        if not whole:
            raise InputError("this FIF file is cut short; copy it again")
        return from_raw(raw, "FIF")


def read_gdf(path: Path, overrides: Overrides) -> Recording:
    with _mne_io("GDF") as io, path.open("rb") as file:
        head = file.read(256)
        records, count = int.from_bytes(head[236:244], "little"), int.from_bytes(head[252:254], "little")
        if count > MAX_CHANNELS or (records + 256) * count > path.stat().st_size:
            raise InputError("its header claims more than the file holds; it is cut or damaged")
        file.seek(0)
        named = path.suffix.lower() == ".gdf"
        raw = io.read_raw_gdf(path.absolute()) if named else io.read_raw_gdf(file, preload=True)
        # MNE tells these nowhere in public.
        volts = list(getattr(raw, "_raw_extras", [{}])[0].get("units", ()))
        return from_raw(raw, "GDF", volts if len(volts) == len(raw.ch_names) else 1.0)


def read_ant(path: Path, overrides: Overrides) -> Recording:
    with _mne_io("ANT") as io:
        _need_suffix(path, ".cnt")
        with path.open("rb") as file:
            head = file.read(12)
        size = head[4:] if head.startswith(b"RF64") else head[4:8]
        if int.from_bytes(size, "little") > path.stat().st_size:
            raise InputError("this ANT file is cut short; copy it again")
        # Its C library prints a complaint of its own before the error that we report.
        with Path(os.devnull).open("wb") as sink:
            stderr = os.dup(2)
            os.dup2(sink.fileno(), 2)
            try:
                raw = io.read_raw_ant(path.absolute())
            finally:
                os.dup2(stderr, 2)
                os.close(stderr)
        recording = from_raw(raw, "ANT", 1e-6)
    return _with_side_events(recording, path)


def read_neuroscan(path: Path, overrides: Overrides) -> Recording:
    with _mne_io("Neuroscan") as io:
        try:
            raw, notes = io.read_raw_cnt(path.absolute()), []
        except RuntimeError:
            bits = _neuroscan_bits(path)
            notes = [
                f"The header does not tell the size of a sample; {bits} bits were assumed from the values."
            ]
            raw = io.read_raw_cnt(path.absolute(), data_format=f"int{bits}", recompute_n_samples=True)
        recording = from_raw(raw, "Neuroscan", 1e-6, notes)
    return _with_side_events(recording, path)


def _neuroscan_bits(path: Path) -> int:
    """Read as 16-bit words, 32-bit samples have every second word almost constant."""
    with path.open("rb") as file:
        head = file.read(900)
        file.seek(900 + 75 * int.from_bytes(head[370:372], "little"))
        words = np.fromfile(file, "<i2", 1 << 15)
    if int.from_bytes(head[886:890], "little") > path.stat().st_size:
        raise InputError("this Neuroscan file is cut short; copy it again")
    return 32 if 4 * len(np.unique(words[1::2])) < len(np.unique(words[::2])) else 16


def _with_side_events(recording: Recording, path: Path) -> Recording:
    """A .cnt without events takes those of a text file beside it: EEProbe's .trg, or BESA's .evt."""
    if recording.annotations:
        return recording
    for side in filter(Path.is_file, map(path.with_suffix, (".trg", ".TRG", ".evt", ".EVT"))):
        try:
            with open_text(side) as file:
                lines = file.read(_MAX_EVENT_TEXT).split("\n")
            first, *rows = [line.split() for line in lines if line.strip()]
            scale = 1.0 if side.suffix.lower() == ".trg" else _BESA_SECONDS[first[0]]
            recording.annotations = [Annotation(float(row[0]) * scale, row[2]) for row in rows]
            break
        except (ValueError, LookupError):
            notes = (*recording.info.notes, f"No events could be read from {side.name}.")
            recording.info = replace(recording.info, notes=notes)
    return recording
