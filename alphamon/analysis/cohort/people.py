"""Each person's values, from their recordings or from the rows of a table."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphamon.analysis.cohort.table import Entry
from alphamon.analysis.resting.iaf import iaf
from alphamon.analysis.resting.ratios import RATIOS, quotient, ratios, ratios_of
from alphamon.analysis.resting.screening import SignalOptions
from alphamon.analysis.statistics import finite
from alphamon.errors import InputError
from alphamon.formats.opening import Data
from alphamon.terms.bands import BANDS
from alphamon.terms.channels import select_channels

MEASURES = (*RATIOS, *(f"{band}_{kind}" for kind in ("power", "relative") for band in BANDS), "iaf")


@dataclass(frozen=True)
class Person:
    """One subject in one group."""

    subject: str
    group: str
    files: tuple[str, ...]
    values: dict[str, dict[str, float | None]]
    """By measure and channel."""
    seconds: dict[str, float]
    """Clean signal by channel; empty where the table gave the values."""


@dataclass(frozen=True)
class Measured:
    """What `compare` needs of one recording, by channel."""

    power: dict[str, dict[str, float | None]]
    seconds: dict[str, float]
    peak_hz: dict[str, float | None]
    notes: tuple[str, ...]


def measure(data: Data, *, beta: tuple[float, float], with_iaf: bool, options: SignalOptions) -> Measured:
    """Measure one recording; one without a usable channel is bad input."""
    result = ratios(data, beta=beta, **options)
    usable = {label: channel for label, channel in result.channels.items() if channel.power["total"]}
    if not usable:
        raise InputError(str(next(iter(result.channels.values())).reason))
    same: SignalOptions = {**options, "channels": list(usable)}
    peaks = iaf(data, **same).channels if with_iaf else {}
    return Measured(
        {label: channel.power for label, channel in usable.items()},
        {label: channel.seconds for label, channel in usable.items()},
        {label: channel.peak_hz for label, channel in peaks.items()},
        result.notes,
    )


def from_values(entries: Sequence[Entry], measures: Sequence[str], wanted: Sequence[str]) -> list[Person]:
    """The people of a table of values, with the channels that are `wanted`."""
    labels = list(dict.fromkeys(entry.channel for entry in entries))
    channels = {labels[i] for i in select_channels(wanted, labels, ["eeg"] * len(labels))}
    people: dict[tuple[str, str], Person] = {}
    for entry in entries:
        blank = Person(entry.subject, entry.group, (), {name: {} for name in measures}, {})
        person = people.setdefault((entry.subject, entry.group), blank)
        for name in measures if entry.channel in channels else ():
            person.values[name][entry.channel] = finite(entry.values[name])
    return list(people.values())


def from_recordings(measured: Sequence[tuple[Entry, Measured]], measures: Sequence[str]) -> list[Person]:
    """A person's recordings count as one: powers are averaged by clean time before any ratio is taken."""
    owned = defaultdict(list)
    for entry, recording in measured:
        owned[entry.subject, entry.group].append((entry.name, recording))
    people = []
    for (subject, group), named in owned.items():
        files, recordings = zip(*named, strict=True)
        labels = dict.fromkeys(label for recording in recordings for label in recording.power)
        found = {label: _channel_values(recordings, label) for label in labels}
        values = {name: {label: finite(found[label][name]) for label in labels} for name in measures}
        seconds = {label: sum(each.seconds.get(label, 0.0) for each in recordings) for label in labels}
        people.append(Person(subject, group, files, values, seconds))
    return people


def _channel_values(recordings: Sequence[Measured], label: str) -> dict[str, float]:
    having = [recording for recording in recordings if label in recording.power]
    rows = np.array([list(recording.power[label].values()) for recording in having], np.float64)
    means = np.average(rows, axis=0, weights=[recording.seconds[label] for recording in having])
    power = dict(zip(having[0].power[label], means, strict=True))
    peaks = [hz for recording in having if (hz := recording.peak_hz.get(label))]
    return {
        **{name: float(value) for name, value in ratios_of(power).items()},
        **{f"{band}_power": float(power[band]) for band in BANDS},
        **{f"{band}_relative": float(quotient(power[band], power["total"])) for band in BANDS},
        "iaf": float(np.mean(peaks)) if peaks else math.nan,
    }
