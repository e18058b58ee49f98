"""An MNE Raw as a recording, read lazily wherever MNE does so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.channels import channel_kind, standard_labels
from alphamon.formats.recording import Annotation, Recording
from alphamon.formats.triggers import trigger_events
from alphamon.stream import StreamInfo


@dataclass(kw_only=True, eq=False)
class RawRecording(Recording):
    """Samples are in volts, as MNE keeps them."""

    raw: Any

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        picks = list(range(len(self.info.labels)) if channels is None else channels)
        stop = min(stop, self.length)
        if start >= stop or not picks:
            return np.empty((max(stop - start, 0), len(picks)))
        unique, order = np.unique(picks, return_inverse=True)
        block = self.raw.get_data(unique, int(start), int(stop), verbose="error")
        return np.array(block[order].T, np.float64, order="C")


def from_raw(raw: Any, format: str = "MNE Raw") -> RawRecording:
    """Wrap a Raw. Its annotations and stimulus channels give the events."""
    types = raw.get_channel_types()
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
        units=["V"] * len(types),
        raw=raw,
    )
    events = [
        Annotation(float(note["onset"] - raw.first_time), str(note["description"]), float(note["duration"]))
        for note in raw.annotations
    ]
    for channel in (i for i, kind in enumerate(types) if kind == "stim"):
        events += trigger_events((block[:, 0] for block in recording.blocks(1 << 16, [channel])), rate)
    recording.annotations = events
    return recording
