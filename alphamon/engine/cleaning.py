"""The one chain that cleans signal for the monitor and for training: DC, mains, and then the montage."""

from collections.abc import Sequence

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.artefacts import Inspector, SignMeter
from alphamon.dsp.filters import Cascade, Decimator, dc_state, mains_notches, mix, remove_dc, rereference
from alphamon.engine.protocol import Montage
from alphamon.errors import InputError
from alphamon.terms.channels import find_channel, is_near_eyes, posterior_channels, select_channels
from alphamon.terms.faults import MOVEMENT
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
            if names:
                chosen = select_channels(names, info.labels, info.kinds)
            else:
                chosen = posterior_channels(info.labels, info.kinds)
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
        self.is_plain = not members and self._weights is None

    def apply(self, block: Floats, sound: Bools) -> Floats:
        """The measured signals of (samples, inputs). Only `sound` inputs enter the reference."""
        if self._members.size:
            block = rereference(block, self._chosen, self._members[sound[self._members]])
        return block if self._weights is None else mix(block, self._weights)

    def worst(self, faults: Ints) -> Ints:
        """Each measured signal's highest fault among the inputs that it cannot do without."""
        own = faults[: len(self._chosen)].copy()
        if self._members.size and np.count_nonzero(faults[self._members] < MOVEMENT) < self._fewest_members:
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


class Cleaner:
    """Cleans blocks of a stream's `columns`: the inputs of the `derivation`, and then any `watched` ones.

    A block goes through `filter` and then `derive`, which gives the measured signals and then the watched ones.
    The `inspector` is for raw blocks, and `signs` for the last `blocks` derived ones. Verdicts are the caller's.
    """

    def __init__(
        self,
        derivation: Derivation,
        info: StreamInfo,
        mains: float | None,
        *,
        watched: Sequence[int] = (),
        decimation: int = 1,
        blocks: int = 1,
    ) -> None:
        self.columns = np.array([*derivation.inputs, *watched], np.int64)
        self.near_eyes: Bools = np.array([*map(is_near_eyes, derivation.labels)] + [True] * len(watched))
        self.rate = info.rate / decimation
        self.inspector = Inspector(info, self.columns)
        self.signs = SignMeter(self.rate, len(self.near_eyes), blocks)
        self._derivation, self._inputs, self._source_rate = derivation, len(derivation.inputs), info.rate
        self._dc = dc_state(len(self.columns))
        self._decimator = Decimator(info.rate, decimation, len(self.columns))
        self._notch = Cascade(mains_notches(mains or info.mains, self.rate), len(self.columns))

    def filter(self, raw: Floats) -> tuple[Floats, Floats]:
        """The columns at `rate` without DC; and the same without mains too."""
        steady = self._decimator(remove_dc(raw, self._source_rate, self._dc))
        return steady, self._notch(steady)

    def derive(self, block: Floats, sound: Bools) -> Floats:
        """Apply the montage, with only `sound` columns in the reference. Watched ones stay as recorded."""
        if self._derivation.is_plain or self._inputs == len(self.columns):
            return self._derivation.apply(block, sound)
        measured = self._derivation.apply(block[:, : self._inputs].copy(), sound)
        return np.concatenate((measured, block[:, self._inputs :]), axis=1)

    def worst(self, faults: Ints) -> Ints:
        """The faults of the derived signals, from those of the columns."""
        own = self._derivation.worst(faults)
        return own if self._inputs == len(faults) else np.concatenate((own, faults[self._inputs :]))

    def restart(self, faults: Ints) -> None:
        """Forget the past of faulty columns: one may come back at another offset, which is slow to settle."""
        faulty, spoiled = faults >= MOVEMENT, self.worst(faults) >= MOVEMENT
        self._dc[:, faulty], self._decimator.lowpass.state[:, :, faulty] = np.nan, 0.0
        self.signs.slow.state[:, :, spoiled] = self.signs.fast.state[:, :, spoiled] = 0.0

    def mute(self, raw: Floats, faulty: Bools) -> None:
        """Blank columns of a block that is yet to be filtered, so that nothing of them rings in the notches."""
        raw[:, faulty], self._notch.state[:, :, faulty] = np.nan, 0.0
