"""The monitor's verdict: whether each second of each channel can be used. docs/methods.md lists the rules."""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.artefacts import HIGHEST, LOWEST, MEAN, MEAN_SQUARE, SLOW, SWING, TENSION, extent
from alphamon.dsp.filters import decimation_factor
from alphamon.dsp.jit import kernel, part
from alphamon.engine.cleaning import Cleaner, Derivation
from alphamon.engine.protocol import Protocol
from alphamon.terms.faults import BLINK, FLAT, GAP, HUM, MOVEMENT, MUSCLE, NAN, RAILED
from alphamon.terms.stream import StreamInfo

FLAT_BELOW = 0.2
"""µV RMS. An amplifier's own noise is larger."""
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


class Conditioner:
    """Cleans each second, and judges first its electrodes and then the signals that are derived from them."""

    def __init__(self, protocol: Protocol, info: StreamInfo, derivation: Derivation) -> None:
        self._limits, self._factor = protocol.quality, decimation_factor(info.rate)
        self._cleaner = Cleaner(derivation, info, protocol.montage.mains, decimation=self._factor)
        self.rate = self._cleaner.rate
        self._typical = np.zeros((3, len(derivation.labels)))

    def __call__(self, raw: Floats, missing: Bools, first: int) -> Second:
        """Clean and judge (samples, inputs), in which `missing` samples are NaN."""
        cleaner, limits, lost = self._cleaner, self._limits, np.count_nonzero(missing)
        steady, clean = cleaner.filter(raw)
        counts = cleaner.inspector.count(raw, missing)
        electrodes = _judge_electrodes(raw, counts, extent(clean), extent(steady - clean), limits.swing)
        if lost > BRIDGED * len(raw):
            electrodes[:] = GAP
        sound = electrodes < MOVEMENT
        signal, faults = cleaner.derive(clean, sound), cleaner.worst(electrodes)
        signs = cleaner.signs(signal)
        _judge_signals(
            faults, signs, self._typical, cleaner.near_eyes, limits.blink, limits.movement, limits.muscle
        )
        usable = faults <= HUM
        if lost:
            faults[usable] = GAP
        if np.count_nonzero(sound) < len(sound):
            cleaner.restart(electrodes)
        if self._factor > 1:
            missing, first = np.asarray(missing.reshape(-1, self._factor).any(axis=1)), first // self._factor
        return Second(signal, missing, first, faults, usable)


@part
def _deviation(sizes: Floats, c: int) -> float:
    return math.sqrt(max(sizes[MEAN_SQUARE, c] - sizes[MEAN, c] ** 2, 0.0))


@part
def _extremes(x: Floats) -> tuple[float, int]:
    """One channel's largest magnitude, and the most repeats of its lowest or its highest value."""
    lowest, highest, below, above = math.inf, -math.inf, 0, 0
    for i in range(1, len(x)):
        if x[i] < lowest:
            lowest, below = x[i], 0
        if x[i] > highest:
            highest, above = x[i], 0
        below += x[i] == x[i - 1] == lowest
        above += x[i] == x[i - 1] == highest
    return max(-lowest, highest), max(below, above)


@kernel
def _judge_electrodes(raw: Floats, counts: Ints, clean: Floats, hum: Floats, limit: float) -> Ints:
    """Each electrode's fault, from an `Inspector`'s `counts`, and the `extent` of its signal and of its hum."""
    faults = np.zeros(raw.shape[1], np.int64)
    for c in range(raw.shape[1]):
        invalid, at_rail, still = counts[:, c]
        swing, size = clean[HIGHEST, c] - clean[LOWEST, c], _deviation(clean, c)
        if invalid:
            faults[c] = NAN
        elif at_rail >= max(len(raw) / 50, 2):
            faults[c] = RAILED
        elif still or size < FLAT_BELOW:
            faults[c] = RAILED if _extremes(raw[:, c])[0] > 100_000 else FLAT
        elif swing > 100 and _extremes(raw[:, c])[1] >= len(raw) / 10:
            faults[c] = RAILED
        elif swing > limit:
            faults[c] = MOVEMENT
        elif _deviation(hum, c) > min(max(5.0, 0.4 * size), 12.0):
            faults[c] = HUM
    return faults


@kernel
def _judge_signals(
    faults: Ints,
    signs: Floats,
    typical: Floats,
    near_eyes: Bools,
    blink: float,
    movement: float,
    muscle: float,
) -> None:
    """Add blinks, movement and muscle to `faults`, from a `SignMeter`'s `signs` of the second.

    `typical` (3, channels) carries the lower quartiles of `slow` and `fast`, and the seconds seen.
    """
    for c in range(faults.size):
        if faults[c] > HUM:
            continue
        swing, slow, fast = signs[SWING, c], signs[SLOW, c], signs[TENSION, c]
        typical[2, c] += 1
        if typical[2, c] == 1:
            typical[0, c], typical[1, c] = slow, fast
        # However quiet the channel, what is smaller than `blink`, or a fifth of `muscle`, is no artefact.
        typical[0, c], typical[1, c] = max(typical[0, c], blink / 3.5), max(typical[1, c], muscle / 12.5)
        # Large or slowed alpha leaks below 4 Hz, but there it is never most of the swing.
        slow_wave = slow > 0.6 * swing and slow > min(3.5 * typical[0, c], movement)
        if swing < FLAT_BELOW:
            faults[c] = FLAT
            continue
        if slow_wave:
            faults[c] = BLINK if near_eyes[c] else MOVEMENT
        elif fast > min(2.5 * typical[1, c], muscle):
            faults[c] = MUSCLE
        # Three steps down for one up settle on the lower quartile. An artefact raises it too, slowly, so
        # that a lasting change of level is accepted in the end.
        up = 1.02 if faults[c] <= HUM else 1.004
        for row, value in enumerate((slow, fast)):
            if value > typical[row, c]:
                typical[row, c] *= up
            else:
                typical[row, c] = value if typical[2, c] <= 5 else max(typical[row, c] * 0.94, value)
