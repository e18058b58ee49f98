"""How exactly a signal repeats its own past."""

import numpy as np
from numpy.typing import NDArray

from alphamon.arrays import Floats, Ints
from alphamon.dsp.jit import kernel

PROBES = 32
"""The samples of a stretch by which its best match is looked for."""


@kernel
def append(history: NDArray[np.float32], end: int, block: Floats, sections: Floats, state: Floats) -> None:
    """Filter (samples, channels) by two `sections` into the rows of `history`, from `end` on.

    `state` is (channels, 4). This is quicker than a `Cascade` and a transposed copy.
    """
    (b0, b1, b2, _, a1, a2), (d0, d1, d2, _, c1, c2) = sections[0], sections[1]
    for c in range(len(history)):
        z1, z2, z3, z4 = state[c]
        for i in range(len(block)):
            x = block[i, c]
            y = b0 * x + z1
            out = d0 * y + z3
            z1, z2 = b1 * x + z2 - a1 * y, b2 * x - a2 * y
            z3, z4 = d1 * y + z4 - c1 * out, d2 * y - c2 * out
            history[c, end + i] = out
        state[c, 0], state[c, 1], state[c, 2], state[c, 3] = z1, z2, z3, z4


@kernel
def best_lags(
    history: NDArray[np.float32], end: int, count: int, shortest: int, longest: int, most: float
) -> Ints:
    """Per row of `history`, the lag at which the `count` samples before `end` best match earlier ones.

    It is 0 where even that match is roughly worse than a `mismatch` of `most`.
    """
    lags, errors = np.zeros(len(history), np.int64), np.empty(longest - shortest + 1, np.float32)
    for c in range(len(history)):
        energy, row = 0.0, history[c]
        errors[:] = 0
        for probe in range(PROBES // 2):  # two at a time, and by unsigned indices, for speed
            i = end - 1 - probe * count // PROBES
            j = i - count // 2
            x, y, before_x, before_y = row[i], row[j], np.uint64(i - longest), np.uint64(j - longest)
            energy += x * x + y * y
            for k in range(np.uint64(len(errors))):
                dx, dy = x - row[before_x + k], y - row[before_y + k]
                errors[k] += dx * dx + dy * dy
        least = np.float32(2 * most * energy)
        for k in range(len(errors)):
            if errors[k] < least:
                least, lags[c] = errors[k], longest - k
    return lags


@kernel
def mismatch(row: NDArray[np.float32], start: int, stop: int, lag: int) -> float:
    """The share of a stretch's power that was not there `lag` samples before: 0 for a copy, about 1 for noise.

    The lag is refined by up to a sample, since a period need be no whole number of them.
    """
    power = error = along = steepness = 1e-30
    for i in range(start, stop):
        now, then, slope = row[i], row[i - lag], (row[i - lag + 1] - row[i - lag - 1]) / 2
        power += now * now + then * then
        error += (now - then) ** 2
        along += (now - then) * slope
        steepness += slope * slope
    shift = min(max(along / steepness, -1.0), 1.0)
    return (error - 2 * shift * along + shift * shift * steepness) / power


def share_beside_peak(samples: Floats) -> float:
    """The share of the power that is not in the strongest spectral line."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    top = int(power.argmax())
    return float(1 - power[max(top - 3, 0) : top + 4].sum() / power.sum())
