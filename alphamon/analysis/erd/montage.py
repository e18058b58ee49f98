"""Which channels go into an analysis, and what comes out of its spatial filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alphamon.analysis.erd import components, derivations
from alphamon.analysis.erd.derivations import Weights, read_filter
from alphamon.analysis.erd.settings import FITTED, Settings
from alphamon.analysis.erd.trials import CutTrials
from alphamon.analysis.inputs import named_channels
from alphamon.errors import InputError
from alphamon.formats.recording import Recording
from alphamon.terms.channels import find_channel
from alphamon.text import listing


@dataclass(frozen=True)
class Channels:
    """The channels that every recording has, less the excluded ones."""

    labels: list[str]
    eeg: list[str]
    partial: list[str]
    """EEG channels that only some of the recordings have."""

    def named(self, names: Sequence[str]) -> list[str]:
        """The channels that a user names, each once."""
        everywhere = [*self.labels, *self.partial]
        found = list(dict.fromkeys(everywhere[find_channel(name, everywhere)] for name in names))
        if lacking := [label for label in found if label in self.partial]:
            raise InputError(f"not every file has {listing(lacking)}; choose from {listing(self.eeg)}")
        return found


def shared_channels(recordings: Sequence[Recording], settings: Settings) -> Channels:
    infos = [recording.info for recording in recordings]
    everywhere = list(dict.fromkeys(label for info in infos for label in info.labels))
    excluded = {everywhere[find_channel(name, everywhere)] for name in settings.exclude}
    kept = [label for label in everywhere if label not in excluded]
    labels = [label for label in kept if all(label in info.labels for info in infos)]
    eeg = [label for label in kept if any(label == info.labels[i] for info in infos for i in info.eeg)]
    channels = Channels(labels, [e for e in eeg if e in labels], [e for e in eeg if e not in labels])
    if not channels.labels or not (channels.eeg or named_channels(settings.channels)):
        raise InputError(
            f"the files share no EEG channel (they share {listing(labels)}); "
            "name one with --channels or --labels, or analyse them apart"
        )
    return channels


def plan(channels: Channels, dead: Sequence[str], settings: Settings) -> Weights:
    """The outputs of a fixed filter, or the inputs of one to be fitted, as weights on the channels."""
    names = named_channels(settings.channels)
    living = [label for label in channels.eeg if label not in dead]
    if settings.filter:
        return _saved(Path(settings.filter), names, channels)
    if settings.spatial == "bipolar":
        return derivations.bipolar(names, channels.labels, channels.eeg)
    outputs = channels.named(names) or channels.eeg
    if settings.spatial == "car":
        return derivations.common_average(outputs, living)
    if settings.spatial == "laplacian":
        return derivations.laplacian(outputs, living, strict=bool(names))
    if settings.spatial in FITTED:
        outputs = [label for label in outputs if label not in dead]
        if len(outputs) < 2:
            raise InputError(
                f"{settings.spatial} combines two channels or more, and has {listing(outputs)}; "
                "name its inputs with --channels, or leave that out for all"
            )
    return {label: {label: 1.0} for label in outputs}


def _saved(path: Path, names: Sequence[str], channels: Channels) -> Weights:
    weights = read_filter(path)
    if unknown := [name for name in names if name not in weights]:
        raise InputError(f"{path} has no component {unknown[0]!r}; set --channels to {listing(weights)}")
    return {
        name: {channels.named([label])[0]: weight for label, weight in weights[name].items() if weight}
        for name in names or weights
    }


def inputs_of(weights: Weights, dead: Sequence[str]) -> list[str]:
    """The channels behind the outputs that can be measured."""
    rows = [row for row in weights.values() if row.keys().isdisjoint(dead)]
    return list(dict.fromkeys(label for row in rows for label in row))


def derive(trials: CutTrials, weights: Weights) -> CutTrials:
    """The outputs of a fixed filter. One that needs a dead channel, or cancels to nothing, is all zero."""
    if list(weights) == list(trials.labels) and all(row == {name: 1.0} for name, row in weights.items()):
        return trials
    matrix = np.array([[row.get(label, 0.0) for label in trials.labels] for row in weights.values()])
    matrix[[not row.keys() <= set(trials.labels) for row in weights.values()]] = 0
    data = components.mixed(matrix, trials.data)
    # Rounding errors follow the size of the signal, and so would show its ERD.
    rounding = 1e-5 * np.abs(matrix) @ np.array([channel.std() for channel in trials.data])
    data[np.array([output.std() for output in data]) <= rounding] = 0
    return replace(trials, data=data, labels=tuple(weights))
