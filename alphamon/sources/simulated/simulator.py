"""Simulated EEG that knows its own truth. A seed gives the same samples for any block size, without end."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.sources.simulated import waveforms
from alphamon.sources.simulated.scenarios import Artefact, Scenario, find_scenario
from alphamon.terms.channels import sides_of, standard_labels
from alphamon.terms.stream import StreamInfo

DEFAULT_LABELS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2", "Cz", "Pz")
_MORE_LABELS = ("Oz", "Fz", "P3", "P4", "F3", "F4", "F7", "F8", "T7", "T8")
_BACKGROUND, _SPINDLES, _BLINKS, _SHAPES, _NOISE, _RHYTHMS = range(6)


@dataclass(frozen=True)
class TrueSpindle:
    """A planted spindle. Its peak on a channel is `amplitude` µV times `Simulator.weights` and its side's gain."""

    t: float
    duration: float
    hz: float
    amplitude: float
    phase: float


@dataclass(frozen=True)
class Truth:
    """What was planted. The rhythm's frequency at any moment is `Scenario.hz_at`."""

    spindles: list[TrueSpindle]
    artefacts: list[Artefact]
    markers: list[tuple[float, str]]


class Simulator:
    """Plays a scenario, again and again."""

    def __init__(
        self,
        scenario: str | Scenario = "resting",
        *,
        rate: float = 250.0,
        channels: int | Sequence[str] = DEFAULT_LABELS,
        seed: int = 0,
    ) -> None:
        """`channels` is their labels, or their number."""
        self.scenario = find_scenario(scenario) if isinstance(scenario, str) else scenario
        labels = standard_labels(_some_labels(channels) if isinstance(channels, int) else channels)
        self.info = StreamInfo(
            rate=float(rate),
            labels=labels,
            kinds=tuple("eeg" for _ in labels),
            name=f"simulator ({self.scenario.name})",
            rails=((-waveforms.RAIL, waveforms.RAIL),) * len(labels),
            mains=waveforms.MAINS,
            device={"kind": "simulator", "scenario": self.scenario.name, "seed": seed},
        )
        self.weights = waveforms.alpha_weights(labels)
        self.position = 0
        """Samples read so far."""
        self._seed = seed
        noise = self._rng(_BACKGROUND)
        self._background = waveforms.Background(rate, len(labels), self.scenario.background, noise)
        self._rhythms = [
            waveforms.Waves(rhythm, rate, len(labels), self._rng(_RHYTHMS + n))
            for n, rhythm in enumerate(self.scenario.rhythms)
            if rhythm.band[1] < 0.45 * rate
        ]
        self._noise = self._rng(_NOISE)
        self._leftness = np.full(len(labels), 0.5)
        for side, columns in sides_of(labels).items():
            self._leftness[columns] = side == "left"
        self._waves = self._render()
        self._coming = next(self._waves)
        self._sounding: list[tuple[int, Floats]] = []

    def read(self, count: int) -> Floats:
        """The next `count` samples in µV, as (samples, channels)."""
        start, stop = self.position, self.position + count
        block, t = self._background.read(count), self._script_times(start, count)
        for rhythm in self._rhythms:
            block += rhythm.read(t)
        block *= self._gains(t)
        if self.scenario.noise:
            block += self._noise.normal(0, self.scenario.noise, block.shape)
        sounding, self._sounding = self._sounding, []
        for first, wave in itertools.chain(sounding, self._waves_before(stop)):
            part = wave[max(start - first, 0) : stop - first]
            at = max(first - start, 0)
            block[at : at + len(part)] += part
            if first + len(wave) > stop:
                self._sounding.append((first, wave))
        self.position = stop
        return np.clip(block, -waveforms.RAIL, waveforms.RAIL, out=block)

    def truth(self, seconds: float) -> Truth:
        """What begins in the first `seconds`, whether or not they have been read."""
        spindles = itertools.takewhile(lambda spindle: spindle.t < seconds, self._spindles())
        return Truth(
            [spindle for spindle in spindles if spindle.amplitude > 0],
            list(itertools.takewhile(lambda artefact: artefact.t < seconds, self._artefacts())),
            list(self.scenario.markers_before(seconds)),
        )

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, purpose])

    def _script_times(self, first: int, count: int) -> Floats:
        return (first + np.arange(count)) / self.info.rate % self.scenario.length

    def _gains(self, t: Floats) -> Floats | float:
        """Of the brain's signal at these seconds of the script, as (samples, channels)."""
        courses = self.scenario.left, self.scenario.right
        if all(gain == 1 for course in courses for _, gain in course):
            return 1.0
        left, right = (np.interp(t, *np.array(course).T)[:, None] for course in courses)
        return np.asarray(right + (left - right) * self._leftness)

    def _spindles(self) -> Iterator[TrueSpindle]:
        rng, t = self._rng(_SPINDLES), 0.0
        while True:
            t += 0.35 + min(rng.exponential(0.45), 2.0)
            duration = 0.7 + min(rng.gamma(2, 0.45), 3.0)
            middle = t + duration / 2
            hz = self.scenario.hz_at(middle) + rng.normal(0, 0.15)
            amplitude = self.scenario.amplitude_at(middle) * rng.uniform(0.75, 1.25)
            yield TrueSpindle(t, duration, hz, amplitude, rng.uniform(0, 2 * np.pi))
            t += duration

    def _blinks(self) -> Iterator[Artefact]:
        rng, t = self._rng(_BLINKS), 0.0
        while self.scenario.blinks_per_minute > 0:
            t += 0.5 + rng.exponential(max(60 / self.scenario.blinks_per_minute - 0.5, 0))
            yield Artefact("blink", t, rng.uniform(0.25, 0.4))

    def _artefacts(self) -> Iterator[Artefact]:
        return heapq.merge(self.scenario.all_artefacts(), self._blinks(), key=lambda artefact: artefact.t)

    def _render(self) -> Iterator[tuple[int, Floats]]:
        """Each event's first sample and whole wave. Rendering it once keeps block sizes from mattering."""
        rate, rng = self.info.rate, self._rng(_SHAPES)
        lanes: list[Iterator[TrueSpindle | Artefact]] = [self._spindles(), self._artefacts()]
        for event in heapq.merge(*lanes, key=lambda event: event.t):
            first = round(event.t * rate)
            if isinstance(event, Artefact):
                wave = waveforms.artefact_wave(event, rate, self.info.labels, rng)
            else:
                shape = waveforms.spindle_wave(round(event.duration * rate), rate, event.hz, event.phase)
                wave = np.outer(shape, event.amplitude * self.weights)
                wave *= self._gains(self._script_times(first, len(shape)))
            yield first, wave

    def _waves_before(self, stop: int) -> Iterator[tuple[int, Floats]]:
        while self._coming[0] < stop:
            yield self._coming
            self._coming = next(self._waves)


def _some_labels(count: int) -> Sequence[str]:
    """The Cyton's sites, back first where there are fewer; beyond twenty sites, numbers."""
    if count < 8:
        return ("O2", "O1", "Pz", "Cz", "C3", "C4", "Fp1")[:count]
    return (*DEFAULT_LABELS, *_MORE_LABELS, *[""] * count)[:count]
