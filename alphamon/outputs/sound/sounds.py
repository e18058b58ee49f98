"""Every sound but the continuous tone, as notes. The alarms are modelled on IEC 60601-1-8."""

from collections.abc import Callable, Sequence

import numpy as np

from alphamon.arrays import Floats

C4, G4, A4, C5, D5, E5, G5, A5, B5, E6 = 261.6, 392.0, 440.0, 523.3, 587.3, 659.3, 784.0, 880.0, 987.8, 1318.5

# Per priority: when each pulse starts and how long it lasts (s), and its peak (of full scale).
# High is 3 + 2, twice; the pause after the third pulse is as long as a pulse left out.
_FIVE = (0.0, 0.23, 0.46, 0.92, 1.15)
_RHYTHMS = {
    "high": ((*_FIVE, *(1.9 + t for t in _FIVE)), 0.15, 0.7),
    "medium": ((0.0, 0.38, 0.76), 0.2, 0.5),
    "low": ((0.0,), 0.24, 0.35),
}
# An alarm about the person rises, in a clear voice. One about the equipment drops an octave, and buzzes.
# Both are rich in harmonics, which helps a listener find the sound, and hear it through noise.
_VOICES = {
    "physiological": ((C5, E5, G5, G5, B5), (1.0, 0.6, 0.45, 0.35, 0.25)),
    "technical": ((G4, G4 / 2, G4 / 2, G4, G4 / 2), (1.0, 0.9, 0.9, 0.8, 0.8, 0.6, 0.6, 0.4)),
}
_BELL = (1.0, 0.25, 0.08)


def _partials(hz: float, strengths: Sequence[float], t: Floats) -> Floats:
    """Harmonics with a peak of 1. Their phases are spread, which makes them louder for that peak."""
    order = np.arange(1, len(strengths) + 1)
    phases = 2 * np.pi * hz * np.outer(t, order) + np.pi * order**2 / len(order)
    wave: Floats = (np.sin(phases) * strengths).sum(axis=1)
    return wave / float(np.abs(wave).max())


def _edges(t: Floats, rise: float, fall: float) -> Floats:
    """Raised-cosine edges, so that nothing clicks."""
    edges: Floats = np.sin(np.pi / 2 * np.minimum(np.minimum(t / rise, (t[-1] - t) / fall), 1)) ** 2
    return edges


def _arrange(starts: Sequence[float], notes: Sequence[Floats], rate: float) -> Floats:
    offsets = [round(start * rate) for start in starts]
    clip = np.zeros(max(at + len(note) for at, note in zip(offsets, notes, strict=True)))
    for at, note in zip(offsets, notes, strict=True):
        clip[at : at + len(note)] += note
    return clip


def _burst(priority: str, kind: str, rate: float) -> Floats:
    (starts, length, peak), (pitches, strengths) = _RHYTHMS[priority], _VOICES[kind]
    t = np.arange(round(length * rate)) / rate
    shape = peak * _edges(t, 0.15 * length, 0.15 * length)
    pulses = [shape * _partials(pitches[k % 5], strengths, t) for k in range(len(starts))]
    return _arrange(starts, pulses, rate)


def _chime(pitches: Sequence[float], step: float, ring: float, peak: float) -> Callable[[float], Floats]:
    """Struck notes, `step` seconds apart, that each die away in `ring` seconds."""

    def render(rate: float) -> Floats:
        t = np.arange(round(ring * rate)) / rate
        shape = _edges(t, 0.008, 0.3 * ring) * np.exp(-4 * t / ring)
        notes = [shape * _partials(hz, _BELL, t) for hz in pitches]
        clip = _arrange([k * step for k in range(len(notes))], notes, rate)
        return clip * (peak / float(np.abs(clip).max()))

    return render


def _glide(first: float, last: float) -> Callable[[float], Floats]:
    def render(rate: float) -> Floats:
        t = np.arange(round(0.3 * rate)) / rate
        phase = 2 * np.pi * np.cumsum(np.geomspace(first, last, len(t))) / rate
        wave: Floats = 0.2 * _edges(t, 0.04, 0.08) * np.sin(phase)
        return wave

    return render


_OTHERS = {
    "self_test": _chime([A5], 0, 0.4, 0.25),
    "reward": _chime([B5, E6], 0.07, 0.4, 0.22),
    "start": _chime([G4, C5, E5, G5], 0.13, 0.6, 0.3),
    "rest": _chime([D5, A4], 0.35, 0.8, 0.25),
    "end": _chime([G5, E5, C5, G4, C4], 0.22, 1.0, 0.3),
    "cue_up": _glide(A4, A5),
    "cue_down": _glide(A5, A4),
}
NAMES = (*(f"{priority} {kind}" for priority in _RHYTHMS for kind in _VOICES), *_OTHERS)


def render(name: str, rate: float) -> Floats:
    """The sound of one of `NAMES`, such as ``high physiological`` or ``reward``, within -1 to 1."""
    priority, _, kind = name.partition(" ")
    return _burst(priority, kind, rate) if kind else _OTHERS[name](rate)
