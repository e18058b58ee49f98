"""A cascade of second-order sections, with its own coefficients for each channel."""

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel


@kernel
def run_cascade(block: Floats, sections: Floats, state: Floats) -> Floats:
    """Filter (samples, channels) by `sections` (n, 6, channels), updating `state` (n, 2, channels).

    Transposed direct form II, as in ``scipy.signal.sosfilt``. Channels are innermost, so they run as vectors.
    """
    out = block.copy()
    for k in range(sections.shape[0]):
        b0, b1, b2, a1, a2 = sections[k, 0], sections[k, 1], sections[k, 2], sections[k, 4], sections[k, 5]
        z1, z2 = state[k, 0], state[k, 1]
        for i in range(out.shape[0]):
            for c in range(out.shape[1]):
                x = out[i, c]
                y = b0[c] * x + z1[c]
                z1[c] = b1[c] * x - a1[c] * y + z2[c]
                z2[c] = b2[c] * x - a2[c] * y
                out[i, c] = y
    return out


class Cascade:
    """One filter of `dsp.design` on several channels, with the state that carries it from block to block."""

    def __init__(self, sections: Floats, channels: int) -> None:
        self.sections = np.repeat(sections[:, :, None], channels, axis=2)
        self.state = np.zeros((len(sections), 2, channels))

    def __call__(self, block: Floats) -> Floats:
        return run_cascade(block, self.sections, self.state)
