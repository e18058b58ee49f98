"""A simulated trainee with the eyes open, who learns or does not. The seed is the number of the session.

It follows a script and never sees the feedback, so it tests the measuring and the statistics, not learning.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.filters import Cascade, bandpass
from alphamon.sources.simulated.simulator import DEFAULT_LABELS, Simulator
from alphamon.sources.simulated.waveforms import RAIL, backness
from alphamon.sources.source import Source
from alphamon.terms.channels import channel_kind
from alphamon.terms.stream import Item

TRAINEES = ("learner", "nonlearner", "mover")
TRAINEE_LABELS = (*DEFAULT_LABELS, "EOG")
# Each rhythm's band in Hz, its RMS in µV, its natural log gain at full skill, and its place from front to back.
_RHYTHMS = (
    ((2.5, 7.5), 10.5, -0.6, 0.45),
    ((9.0, 11.0), 7.0, 0.6, 0.85),
    ((12.5, 14.5), 3.0, 0.7, 0.5),
    ((15.0, 20.0), 3.0, 0.4, 0.45),
)
_MU = ((9.5, 12.0), 12.0, 0.0, 0.5)
_DAY_SCATTER, _WANDER = 0.05, 0.04
"""Of each rhythm's log gain: from one session to the next, and of each slow wave within a session."""
_SHIFTS = (20.0, 16.0, 3.0, 22.0, 18.0)
"""µV that a `CueFollower` manages, from one trial to the next."""


class Trainee(Simulator):
    """The simulator's background and artefacts, with rhythms that wax and wane with attention and skill."""

    def __init__(
        self, scenario: str, *, rate: float = 250.0, channels: Sequence[str] = TRAINEE_LABELS, seed: int = 0
    ) -> None:
        super().__init__(scenario, rate=rate, channels=channels, seed=seed)
        labels = self.info.labels
        self.info = replace(self.info, kinds=tuple(map(channel_kind, labels)), dc_coupled=True)
        self._day, name = seed, self.scenario.name
        own = (*_RHYTHMS, _MU) if name == "mover" else _RHYTHMS
        rhythms = [(band, *rest) for band, *rest in own if band[1] < 0.45 * rate]
        bands, sizes, effects, places = map(np.array, zip(*rhythms, strict=True))
        self._noise = np.random.default_rng([seed, 10 + TRAINEES.index(name)])
        sections = np.stack([bandpass(low, high, rate) for low, high in bands], axis=2)
        self._filters = Cascade(sections[:, :, 0], len(bands))
        self._filters.sections = sections
        sizes = sizes * np.exp(self._noise.normal(0, _DAY_SCATTER, len(bands)))
        self._sizes = sizes * np.sqrt(rate / 2 / (bands[:, 1] - bands[:, 0]))
        self._effects = effects * (name == "learner")
        self._spread = np.exp(-(((backness(labels) - places[:, None]) / 0.35) ** 2))
        self._periods = self._noise.uniform((8, 25, 90), (20, 70, 400), (len(bands), 3))
        self._phases = self._noise.uniform(0, 2 * np.pi, self._periods.shape)

    def skill(self, t: Floats) -> Floats:
        """From 0 to about 1: what earlier sessions left, and what this one adds after its first half minute."""
        today: Floats = 0.35 * (1 - np.exp(-np.maximum(t - 30, 0) / 150))
        return 0.9 * (1 - math.exp(-self._day / 10)) + today

    def read(self, count: int) -> Floats:
        t = (self.position + np.arange(count))[:, None] / self.info.rate
        wander = _WANDER * np.sin(2 * np.pi * t[:, :, None] / self._periods + self._phases).sum(axis=2)
        gains = self._sizes * np.exp(wander + self._effects * self.skill(t))
        if self.scenario.markers:
            since = (t[:, 0] - self.scenario.markers[0][0]) % 8
            gains[:, -1] *= np.interp(since, (0.1, 0.5, 2.6, 3.6), (1, 0.35, 0.35, 1))
        waves = self._filters(self._noise.standard_normal((count, len(self._sizes)))) * gains
        block = super().read(count)
        for wave, spread in zip(waves.T, self._spread, strict=True):
            block += wave[:, None] * spread
        return np.clip(block, -RAIL, RAIL, out=block)


class CueFollower(Source):
    """Adds slow shifts to the EEG of a played source as it is handed on, since the player reads far ahead."""

    live = False

    def __init__(self, source: Source) -> None:
        self._source, self.info = source, source.info
        self._sizes, self._position = itertools.cycle(_SHIFTS), 0
        self._shift = (0, 0.0, 1.0)

    def shift(self, sign: int, seconds: float) -> None:
        """Begin one now. Another thread may call this."""
        self._shift = (self._position, sign * next(self._sizes), seconds)

    def read(self, timeout: float) -> list[Item] | None:
        items, (start, size, seconds) = self._source.read(timeout), self._shift
        for block in (item for item in items or () if isinstance(item, np.ndarray)):
            t = (self._position - start + np.arange(len(block))) / self.info.rate
            rise = np.clip(np.minimum(t, seconds + 1 - t), 0, 1)
            block[:, self.info.eeg] += size * rise[:, None]
            self._position += len(block)
        return items

    def close(self) -> None:
        self._source.close()
