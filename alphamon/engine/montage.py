"""Which channels of a stream are read, and how they become the measured signals."""

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.reference import mix, rereference
from alphamon.engine.protocol import Montage
from alphamon.errors import InputError
from alphamon.terms.channels import find_channel, posterior_channels, select_channels
from alphamon.terms.stream import StreamInfo

MAX_CHANNELS = 256


class Derivation:
    """A protocol's montage, resolved against one stream.

    `inputs` are the stream's columns that it needs; the methods take arrays over those columns alone.
    """

    def __init__(self, montage: Montage, info: StreamInfo) -> None:
        self._weights: Floats | None = None
        members = _reference_members(montage, info)
        if montage.weights:
            columns = [
                {find_channel(name, info.labels): w for name, w in row.items()}
                for row in montage.weights.values()
            ]
            chosen = sorted(set().union(*columns))
            self._weights = np.array([[column.get(i, 0.0) for column in columns] for i in chosen])
            self.labels = tuple(montage.weights)
        else:
            names = montage.channels or info.preferred
            chosen = (
                select_channels(names, info.labels, info.kinds)
                if names
                else posterior_channels(info.labels, info.kinds)
            )
            if len(members) == 1 and members[0] in chosen:
                chosen = _without_reference(chosen, members[0], info)
            self.labels = tuple(info.labels[i] for i in chosen)
        if len(chosen) > MAX_CHANNELS:
            raise InputError(
                f"{len(chosen)} channels are over the limit of {MAX_CHANNELS}; choose fewer with --channels"
            )
        self.inputs: Ints = np.array(list(dict.fromkeys(chosen + members)), np.int64)
        self._chosen = np.arange(len(chosen), dtype=np.int64)
        self._members = np.flatnonzero(np.isin(self.inputs, members)).astype(np.int64)
        self._fewest_members = 2 if montage.reference == "average" else 1

    def apply(self, block: Floats, sound: Bools) -> Floats:
        """The measured signals of (samples, inputs). Only `sound` inputs enter the reference."""
        if self._members.size:
            block = rereference(block, self._chosen, self._members[sound[self._members]])
        return block if self._weights is None else mix(block, self._weights)

    def worst(self, faults: Ints, sound: Bools) -> Ints:
        """Each measured signal's highest fault among the inputs that it cannot do without."""
        own = faults[: len(self._chosen)].copy()
        if self._members.size and np.count_nonzero(sound[self._members]) < self._fewest_members:
            own = np.maximum(own, faults[self._members].max())
        if self._weights is not None:
            own = np.where(self._weights != 0, own[:, None], 0).max(axis=0)
        return own


def _reference_members(montage: Montage, info: StreamInfo) -> list[int]:
    if isinstance(montage.reference, tuple):
        return select_channels(montage.reference, info.labels, info.kinds)
    if montage.reference == "none":
        return []
    if len(info.eeg) < 2:
        raise InputError("an average reference needs two or more EEG channels; use the reference 'none'")
    return info.eeg


def _without_reference(chosen: list[int], reference: int, info: StreamInfo) -> list[int]:
    if chosen == [reference]:
        raise InputError(
            f"{info.labels[reference]} is its own reference, so it is flat; choose another of the two"
        )
    return [i for i in chosen if i != reference]
