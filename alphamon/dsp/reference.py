"""Re-referencing and spatial filters."""

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.dsp.jit import kernel


@kernel
def rereference(block: Floats, chosen: Ints, members: Ints) -> Floats:
    """The `chosen` columns of (samples, channels), less the mean of the columns `members`, if any."""
    out = np.empty((block.shape[0], chosen.size))
    for i in range(block.shape[0]):
        reference = 0.0
        for m in members:
            reference += block[i, m]
        reference /= max(members.size, 1)
        for c in range(chosen.size):
            out[i, c] = block[i, chosen[c]] - reference
    return out


@kernel
def mix(block: Floats, weights: Floats) -> Floats:
    """``block @ weights``, summed in an order that, unlike BLAS's, does not depend on the block's length."""
    out = np.zeros((block.shape[0], weights.shape[1]))
    for i in range(block.shape[0]):
        for m in range(weights.shape[0]):
            for c in range(weights.shape[1]):
                out[i, c] += block[i, m] * weights[m, c]
    return out
