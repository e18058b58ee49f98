"""An MNE Raw as a recording, read lazily wherever MNE does so."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.channels import channel_kind, standard_labels
from alphamon.formats.recording import Annotation, Hole, Recording
from alphamon.formats.refusals import foreign_reader
from alphamon.formats.triggers import trigger_events
from alphamon.stream import StreamInfo
from alphamon.text import listing
from alphamon.units import microvolts_per

_VOLTS = 107
"""FIFF's code for the unit."""
_UNITS = {"1e-09": "nV", "1e-06": "uV", "1e-03": "mV"}
_MISSING = ("BAD_ACQ_SKIP", "BAD_disconnection")
_JOINS = ("boundary", "BAD boundary", "New Segment/")


@dataclass(kw_only=True, eq=False)
class RawRecording(Recording):
    """Samples are in `units`, each of which is so many `volts`. MNE keeps them in volts."""

    raw: Any
    volts: Floats

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        picks = list(range(len(self.info.labels)) if channels is None else channels)
        stop = min(stop, self.length)
        if start >= stop or not picks:
            return np.empty((max(stop - start, 0), len(picks)))
        unique, order = np.unique(picks, return_inverse=True)
        with foreign_reader(self.format):
            block = np.array(
                self.raw.get_data(unique, int(start), int(stop), verbose="error")[order].T,
                np.float64,
                order="C",
            )
        block /= self.volts[picks]
        for hole in self.holes:
            block[max(hole.start - start, 0) : max(hole.start + hole.length - start, 0)] = np.nan
        return block


def from_raw(raw: Any, format: str = "MNE Raw", volts: Sequence[float] | float = 1.0) -> RawRecording:
    """Wrap a Raw. Its annotations and stimulus channels give the events.

    `volts` is the size of each channel's unit in the file, so that --unit overrules that, and not MNE's.
    """
    types = raw.get_channel_types()
    units = [
        _UNITS.get(f"{size:.0e}", "V") if channel["unit"] == _VOLTS and kind != "stim" else None
        for channel, kind, size in zip(
            raw.info["chs"], types, np.broadcast_to(volts, len(types)), strict=True
        )
    ]
    rate = float(raw.info["sfreq"])
    recording = RawRecording(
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
    recording.holes = _holes(events, rate, recording.length)
    recording.info = replace(recording.info, notes=_notes(raw, events))
    return recording


def _holes(events: list[Annotation], rate: float, length: int) -> list[Hole]:
    """The stretches that MNE fills with zeros because nothing was recorded."""
    holes, end = [], 0
    for event in sorted((event for event in events if event.label in _MISSING), key=lambda event: event.t):
        start, stop = max(round(event.t * rate), end), min(round((event.t + event.duration) * rate), length)
        if stop > start:
            holes.append(Hole(start, stop - start))
            end = stop
    return holes


def _notes(raw: Any, events: list[Annotation]) -> tuple[str, ...]:
    notes = []
    if joins := sum(event.label in _JOINS and event.t > 0 for event in events):
        notes.append(f"It is joined from pieces at {joins} place(s), and the time between them is left out.")
    if raw.info["bads"]:
        notes.append(f"Marked as bad, and still read: {listing(raw.info['bads'], 8)} (see --channels).")
    return tuple(notes)
