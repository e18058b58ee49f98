"""Planted recordings and short protocols. The lists of past releases rest on them, so only add to them."""

import numpy as np

from tests.support.erd import Planted

LABELS = ("C3", "C4", "O1", "O2")
ALPHA_HZ = 10.5


def recording(seed=0):
    """Alpha that halves for 3 s after each of 20 events, most at C3. One trial is spoiled."""
    planted = Planted(trials=20, labels=LABELS, noise=4.0, seed=seed)
    planted.rhythm(ALPHA_HZ, pattern=[1, 0.2, 0.8, 0.8])
    planted.rhythm(ALPHA_HZ, amplitude=6, factor=1, pattern=[0.5, 1, 0, 0])
    planted.data[2:] *= 1 + 0.6 * np.sin(2 * np.pi * 0.45 * planted.times)  # spindles
    planted.data[:, planted.at(4, 1, 1.3)] += 900
    return planted


def write_recording(path, seed=0):
    """As EDF+, with the events `go` and, soon after each, `press`."""
    planted = recording(seed)
    events = [(t + delay, label) for t in planted.onsets for delay, label in ((0, "go"), (0.4, "press"))]
    return planted.write_edf(path, events)


def write_protocol(path, blocks, mode="continuous"):
    """One that trains 8-13 Hz at C3, in blocks of (kind, seconds)."""
    tables = ", ".join(f'{{ name = "{kind}", kind = "{kind}", duration = {s} }}' for kind, s in blocks)
    path.write_text(
        f'[montage]\nchannels = ["C3"]\n[training]\nmode = "{mode}"\nblocks = [{tables}]\n'
        'signals = { mu = { band = [8, 13] } }\nrules = [{ signal = "mu", direction = "down" }]\n'
    )
    return path
