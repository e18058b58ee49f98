"""How the monitor reads slowed rhythms, and how seldom it reads healthy ones as slow: the figures in docs/methods.md.

python -m benchmarks.slowed
"""

from collections.abc import Callable

import numpy as np

import alphamon
from alphamon.arrays import Floats
from benchmarks import corpus
from benchmarks.accuracy import readings
from benchmarks.corpus import Person

SLOWED_HZ = 5.5, 8.0
WITHIN, START_EVERY = 60, 30
"""Seconds."""
LOW_HZ, LOW_SECONDS = 8.0, 5
RIGHT_HZ, FALL_SECONDS = 0.75, 40
SETTLED = 20
"""Seconds after a change by which the reading holds nothing of the time before."""


def read(person: Person, samples: Floats) -> Floats:
    """The pooled reading of each second, NaN for none."""
    return readings(list(alphamon.monitor(samples.T, rate=person.rate, labels=person.labels)))


def slowed_patients(held_out: bool) -> dict[str, float]:
    """For patients with a clear rhythm at 5.5 to 8 Hz, monitored anew from every 30th second.

    `read` is the share of `starts` with a reading within a minute, and `fast` the share of all the readings in
    those minutes that are 8 Hz or more. A rhythm near 8 Hz does pass it at times, so `false` counts only those
    that also lie more than `RIGHT_HZ` above the patient's rhythm.
    """
    clear = [
        p
        for p in corpus.half(corpus.patients(), held_out)
        if SLOWED_HZ[0] <= p.rhythm[0] < SLOWED_HZ[1] and p.rhythm[1] >= corpus.CLEAR
    ]
    starts = [(p, start) for p in clear for start in range(0, int(p.seconds) - WITHIN + 1, START_EVERY)]
    hz = np.array([read(p, p.part(start, WITHIN)) for p, start in starts])
    fast, wrong = hz >= LOW_HZ, hz > np.array([[p.rhythm[0] + RIGHT_HZ] for p, _ in starts])
    return {
        "people": len(clear),
        "starts": len(starts),
        "read": float(np.isfinite(hz).any(axis=1).mean()),
        "fast": float(fast.sum() / np.isfinite(hz).sum()),
        "false": float((fast & wrong).sum() / np.isfinite(hz).sum()),
    }


def low_spells(hz: Floats) -> int:
    """How often `LOW_SECONDS` readings in a row are under `LOW_HZ`. Seconds without a reading are passed over."""
    edges = np.flatnonzero(np.diff(hz[np.isfinite(hz)] < LOW_HZ, prepend=False, append=False))
    return int(np.count_nonzero(edges[1::2] - edges[::2] >= LOW_SECONDS))


def healthy_spells(held_out: bool) -> dict[str, float]:
    """The `low_spells` of each healthy group, without the people whose own clear rhythm is at 8 Hz."""
    return {
        name: sum(
            low_spells(read(p, p.samples))
            for p in corpus.half(corpus.people(f"{name}*"), held_out)
            if p.rhythm[1] < corpus.CLEAR or abs(p.rhythm[0] - LOW_HZ) > 0.25
        )
        for name in ("elderly/control-", "headset/", "daily/")
    }


def _changed(name: str, held_out: bool) -> tuple[Floats, Floats]:
    """Each case's readings after a change, and its rhythm before."""
    cases = list(corpus.cases(corpus.half(corpus.controls(), held_out)))
    hz = [read(case.person, case.changed(corpus.SUDDEN[name][0]))[corpus.BEFORE :] for case in cases]
    return np.array(hz), np.array([[case.person.rhythm[0]] for case in cases])


def slowed_controls(held_out: bool) -> dict[str, float]:
    """The share of falls by 2 Hz that are read rightly within 40 s, and of later seconds that read 8 Hz or more."""
    hz, before = _changed("a fall of 2 Hz", held_out)
    figures = {"fall read": float((abs(hz - before + 2) <= RIGHT_HZ)[:, :FALL_SECONDS].any(axis=1).mean())}
    for to in (5, 4, 3):
        hz, _ = _changed(f"slowing to {to} Hz", held_out)
        figures[f"fast at {to} Hz"] = float((hz[:, SETTLED:] >= LOW_HZ).mean())
    return figures


def main() -> None:
    parts: list[Callable[[bool], dict[str, float]]] = [slowed_patients, slowed_controls, healthy_spells]
    for held_out in (False, True):
        for part in parts:
            figures = ", ".join(f"{name} {value:.3g}" for name, value in part(held_out).items())
            print(f"{'held out' if held_out else 'tuned'}, {part.__name__}: {figures}", flush=True)


if __name__ == "__main__":
    main()
