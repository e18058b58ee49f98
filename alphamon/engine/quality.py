"""Cleans each second of signal, and judges whether it can be used."""

from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp import artefacts, filters
from alphamon.dsp.artefacts import judge_electrodes, judge_signals
from alphamon.dsp.filters import LARGEST, Cascade, Decimator, dc_state, remove_dc
from alphamon.engine.montage import Derivation
from alphamon.engine.protocol import Protocol
from alphamon.terms.bands import MUSCLE, SLOW_WAVE_BELOW
from alphamon.terms.channels import site
from alphamon.terms.faults import GAP, HUM, MOVEMENT
from alphamon.terms.stream import StreamInfo

BRIDGED = 0.1
"""The share of a second that lost packets may take, and leave the rest of it fit for the alpha reading."""


@dataclass(slots=True)
class Second:
    """One second of the measured signals, free of DC and mains, at the `Conditioner`'s rate."""

    signal: Floats
    missing: Bools
    first: int
    """The number of its first sample."""
    faults: Ints
    """Per channel, an index into `terms.faults.NAMES`."""
    usable: Bools
    """Per channel, whether it may enter the alpha reading."""


def rail_limits(info: StreamInfo, inputs: Ints) -> Floats:
    """The (2, inputs) values from which a sample counts as at the rail: the outer thousandth of the range."""
    limits = np.repeat([[-np.inf], [np.inf]], len(inputs), axis=1)
    for column, index in enumerate(inputs):
        if info.rails and (rails := info.rails[index]):
            margin = (rails[1] - rails[0]) / 1000
            limits[:, column] = rails[0] + margin, rails[1] - margin
    return limits


class Conditioner:
    """Electrode faults, DC and mains removal, the montage, and then artefacts."""

    def __init__(self, protocol: Protocol, info: StreamInfo, derivation: Derivation) -> None:
        inputs, outputs = len(derivation.inputs), len(derivation.labels)
        self._source_rate, self._derivation, self._limits = info.rate, derivation, protocol.quality
        self._decimator = Decimator(info.rate, inputs)
        self.rate = rate = info.rate / self._decimator.factor
        self._rails = rail_limits(info, derivation.inputs)
        self._dc = dc_state(inputs)
        self._notch = Cascade(filters.mains_notches(protocol.montage.mains or info.mains, rate), inputs)
        self._slow = Cascade(filters.lowpass(SLOW_WAVE_BELOW, rate), outputs)
        self._fast = Cascade(
            filters.bandpass(min(MUSCLE[0], 0.38 * rate), min(MUSCLE[1], 0.48 * rate), rate), outputs
        )
        self._typical = np.zeros((3, outputs))
        self._near_eyes = np.array([(site(label) or "F")[0] in "FAN" for label in derivation.labels])

    def __call__(self, raw: Floats, missing: Bools, first: int) -> Second:
        """Clean and judge (samples, inputs), in which `missing` samples are NaN."""
        lost = np.count_nonzero(missing)
        steady = self._decimator(remove_dc(raw, self._source_rate, self._dc))
        clean = self._notch(steady)
        electrodes = judge_electrodes(
            artefacts.inspect(raw, missing, self._rails, LARGEST),
            artefacts.peak_to_peak(clean),
            artefacts.deviation(steady - clean),
            artefacts.deviation(clean),
            len(raw),
            self._limits.swing,
        )
        if lost > BRIDGED * len(raw):
            electrodes[:] = GAP
        sound = electrodes < MOVEMENT
        signal = self._derivation.apply(clean, sound)
        faults = self._derivation.worst(electrodes, sound)
        judge_signals(
            faults,
            artefacts.peak_to_peak(signal),
            artefacts.peak_to_peak(self._slow(signal)),
            artefacts.deviation(self._fast(signal)),
            self._typical,
            self._near_eyes,
            self._limits.blink,
            self._limits.movement,
            self._limits.muscle,
        )
        usable = faults <= HUM
        if lost:
            faults[usable] = GAP
        if np.count_nonzero(sound) < len(sound):
            # The electrode may come back at another offset, which would take many seconds to settle.
            self._dc[:, ~sound], self._decimator.lowpass.state[:, :, ~sound] = np.nan, 0.0
            dead = faults >= MOVEMENT
            self._slow.state[:, :, dead] = self._fast.state[:, :, dead] = 0.0
        if (factor := self._decimator.factor) > 1:
            missing, first = np.asarray(missing.reshape(-1, factor).any(axis=1)), first // factor
        return Second(signal, missing, first, faults, usable)
