"""Real EEG of many people, and the changes that make a deterioration of it, since no public recording holds one.

The corpus is a folder of EDF files in µV: elderly/, daily/, sleep/, headset/, children/ and surgery/. Every second
person of each group is `held_out`: no rule was tuned on those.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from scipy import interpolate, signal

from alphamon.arrays import Floats
from alphamon.formats.opening import open_recording
from alphamon.terms.channels import posterior_channels

CORPUS = Path(__file__).parents[2] / "shared" / "corpus"
BEFORE = AFTER = 120
"""Seconds as recorded, and then changed."""
NOISE = 0.5
"""µV of white noise, which is what an amplifier gives of a silent brain."""
SLOW_PATIENT_HZ, CLEAR = 7.5, 3.0
_DEEP_SLEEP = 400, 520, 640
"""Seconds into the nap at which its slow waves are taken."""
_DEFECT = 5241, 5283
"""Seconds for which three of the daily recordings are flat, by a fault of the copy."""


@dataclass(frozen=True)
class Person:
    path: Path
    held_out: bool

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def _read(self) -> tuple[Floats, float, list[str]]:
        recording = open_recording(self.path)
        info = recording.info
        columns = posterior_channels(info.labels, info.kinds)
        samples = recording.read(0, recording.length, columns)
        if self.name in ("SC4002", "SC4021", "SC4041"):
            samples = np.delete(samples, slice(*(round(t * info.rate) for t in _DEFECT)), axis=0)
        return samples, info.rate, [info.labels[i] for i in columns]

    @property
    def samples(self) -> Floats:
        """The channels that the monitor would choose, as (samples, channels)."""
        return self._read[0]

    @property
    def rate(self) -> float:
        return self._read[1]

    @property
    def labels(self) -> list[str]:
        return self._read[2]

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def part(self, start: float, seconds: float) -> Floats:
        return self.samples[round(start * self.rate) :][: round(seconds * self.rate)]

    @cached_property
    def rhythm(self) -> tuple[float, float]:
        """The frequency of the whole recording's largest peak over 1/f at 4 to 13 Hz, and its height over that."""
        freqs, density = signal.welch(
            self.samples, self.rate, nperseg=round(4 * self.rate), average="median", axis=0
        )
        smooth = np.convolve(density.mean(axis=1), np.ones(5) / 5, "same")
        flanks = ((freqs >= 2) & (freqs <= 3.5)) | ((freqs >= 16) & (freqs <= 30))
        line = np.polyfit(np.log(freqs[flanks]), np.log(smooth[flanks]), 1, w=freqs[flanks] ** -0.5)
        inside = (freqs >= 4) & (freqs <= 13)
        floor = np.exp(np.polyval(line, np.log(freqs[inside])))
        top = (smooth[inside] - floor).argmax()
        return float(freqs[inside][top]), float(smooth[inside][top] / floor[top])


@cache
def people(pattern: str) -> list[Person]:
    """Those whose files match, such as ``elderly/control-*``."""
    return [Person(path, bool(n % 2)) for n, path in enumerate(sorted(CORPUS.glob(f"{pattern}.edf")))]


def half(persons: list[Person], held_out: bool) -> list[Person]:
    """Those on whom the rules were tuned, or the others."""
    return [person for person in persons if person.held_out == held_out]


def controls() -> list[Person]:
    return people("elderly/control-*")


def patients() -> list[Person]:
    return people("elderly/alzheimer-*") + people("elderly/frontotemporal-*")


def healthy() -> list[Person]:
    """Everyone who should raise no alarm in a night."""
    return people("daily/*") + people("sleep/*") + people("headset/*") + controls()


def bispectral_index(person: Person) -> Floats:
    """Of a surgery, every 5 s; below 1 where the device gave none."""
    return np.loadtxt(person.path.with_name(f"{person.name}-bis.txt")).ravel()


@dataclass(frozen=True)
class Case:
    """Some minutes of one person, to be changed after the first `BEFORE` seconds."""

    person: Person
    start: float
    number: int

    def after(self, seconds: float = AFTER) -> Floats:
        return self.person.part(self.start + BEFORE, seconds)

    def noise(self, seconds: float = AFTER) -> Floats:
        return np.random.default_rng(self.number).normal(0, NOISE, self.after(seconds).shape)

    def changed(self, change: "Change") -> Floats:
        return np.concatenate([self.person.part(self.start, BEFORE), change(self)])


Change = Callable[[Case], Floats]


def cases(persons: list[Person], most: int = 3, seconds: float = BEFORE + AFTER) -> Iterator[Case]:
    """Up to `most` stretches of each person, spread over the recording and not overlapping."""
    for n, person in enumerate(persons):
        count = min(int(person.seconds // seconds), most)
        for k, start in enumerate(np.linspace(0, person.seconds - seconds, count)):
            yield Case(person, float(int(start)), most * n + k)


def _progress(case: Case, ramp: float) -> Floats:
    """From 0 to 1 in `ramp` seconds, and then 1 for as long as a sudden change is followed, or half of that."""
    t = np.arange(len(case.after(ramp + AFTER / 2 if ramp else AFTER))) / case.person.rate
    return np.asarray(np.clip(t / ramp, 0, 1) if ramp else np.ones(len(t)))


def scaled(gains: tuple[float, ...], ramp: float = 0.0) -> Change:
    """Each channel at so much of its size, plus noise."""

    def change(case: Case) -> Floats:
        progress = _progress(case, ramp)[:, None]
        seconds = len(progress) / case.person.rate
        return np.asarray(case.after(seconds) * (1 + progress * (np.array(gains) - 1)) + case.noise(seconds))

    return change


def burst_suppression(case: Case) -> Floats:
    """Two seconds in each ten as recorded, and noise between."""
    bursts = np.arange(len(case.after())) / case.person.rate % 10 < 2
    return np.where(bursts[:, None], case.after(), case.noise())


def slowed(to: Callable[[float], float], ramp: float = 0.0) -> Change:
    """Played more slowly, so that the person's rhythm moves `to` another frequency."""

    def change(case: Case) -> Floats:
        hz, progress = case.person.rhythm[0], _progress(case, ramp)
        places = np.cumsum(1 + progress * (to(hz) / hz - 1)) - 1
        finer = signal.resample_poly(
            case.after(len(progress) / case.person.rate), 4, 1, axis=0, padtype="line"
        )
        return np.asarray(interpolate.CubicSpline(np.arange(len(finer)) / 4, finer)(np.maximum(places, 0)))

    return change


def slow_waves(ramp: float = 0.0) -> Change:
    """The deep sleep of the nap, as it was recorded."""

    def change(case: Case) -> Floats:
        (nap,), progress = people("sleep/nap"), _progress(case, ramp)[:, None]
        seconds = len(progress) / case.person.rate
        waves = nap.part(_DEEP_SLEEP[case.number % len(_DEEP_SLEEP)], seconds)
        waves = signal.resample(waves - waves.mean(axis=0), len(progress), axis=0)
        return np.asarray(progress * waves + (1 - progress) * case.after(seconds))

    return change


def slow_patient(case: Case) -> Floats:
    """A patient whose rhythm is under `SLOW_PATIENT_HZ`, of the person's half of the corpus, at the person's size."""
    slow = [p for p in patients() if p.held_out == case.person.held_out and p.rhythm[0] < SLOW_PATIENT_HZ]
    patient = slow[case.number % len(slow)]
    theirs = patient.part(min(case.start, patient.seconds - AFTER), AFTER)
    return np.asarray(theirs * case.person.part(case.start, BEFORE).std() / theirs.std())


SUDDEN: dict[str, tuple[Change, float]] = {
    "silence": (scaled((0, 0)), 30),
    "a fifth of the amplitude": (scaled((0.2, 0.2)), 30),
    "burst suppression": (burst_suppression, 30),
    "the nap's slow waves": (slow_waves(), 30),
    "left side silent": (scaled((0, 1)), 30),
    "right side at 30%": (scaled((1, 0.3)), 30),
    "slowing to 5 Hz": (slowed(lambda hz: 5), 30),
    "slowing to 4 Hz": (slowed(lambda hz: 4), 30),
    "slowing to 3 Hz": (slowed(lambda hz: 3), 30),
    "a slow patient": (slow_patient, 60),
    "a fall of 2 Hz": (slowed(lambda hz: hz - 2), 90),
}
"""Each change, and the seconds within which it is to be caught at a bedside."""
RAMP = 120.0
GRADUAL: dict[str, Change] = {
    "silence": scaled((0, 0), RAMP),
    "a fifth of the amplitude": scaled((0.2, 0.2), RAMP),
    "the nap's slow waves": slow_waves(RAMP),
    "right side at 30%": scaled((1, 0.3), RAMP),
    "slowing to 4 Hz": slowed(lambda hz: 4, RAMP),
    "a fall of 2 Hz": slowed(lambda hz: hz - 2, RAMP),
}
"""The same, spread over `RAMP` seconds, and followed for a minute more."""
