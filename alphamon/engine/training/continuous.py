"""Continuous training: band amplitudes, their ratios and spindle rates, held against thresholds."""

import math
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.cfir import amplitudes
from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.gate import NO_SIGNAL
from alphamon.engine.training.points import Hold, Onset
from alphamon.engine.training.rules import SMALLEST, Threshold, calibrate
from alphamon.engine.training.settings import Training
from alphamon.engine.training.task import Bands, Reading, Task
from alphamon.events import Event

ABOVE_NOISE = 1.5
"""A spindle's least amplitude over the background's: noise exceeds its own mean too."""
SHORTEST_SPINDLE, RATE_SECONDS = 0.3, 15.0


class SpindleRate:
    """Spindles a minute of clean signal, forgetting over `RATE_SECONDS`, and starting at the baseline's rate."""

    def __init__(self, column: int, clean: Floats, noise: float, dt: float) -> None:
        self._column, self._forget = column, dt / RATE_SECONDS
        self._least = max(float(np.median(clean[:, column])), ABOVE_NOISE * noise)
        self._onset = Onset(SHORTEST_SPINDLE, 0, dt)
        count = sum(self._onset(bool(above)) for above in clean[:, column] >= self._least)
        self.rate = 60 * count / (len(clean) * dt)

    def take(self, bands: list[float], clean: bool) -> None:
        began = self._onset(bands[self._column] >= self._least if clean else None)
        if clean:
            self.rate += began * 60 / RATE_SECONDS - self._forget * self.rate


class Continuous(Task):
    """The modes `continuous` and `spindles`, which differ in what wins a point."""

    bands: Bands

    def __init__(self, settings: Training, front: Front, baseline: Baseline) -> None:
        self.bands, self._dt = Bands(settings, front, baseline), front.dt
        feedback, units = settings.feedback, map(settings.unit, settings.rules)
        self.thresholds = [
            Threshold(rule, unit, unit != "a minute")
            for rule, unit in zip(settings.rules, units, strict=True)
        ]
        self._follow = 1 - math.exp(-front.dt / feedback.smoothing) if feedback.smoothing else 1.0
        self._points = (Onset if settings.mode == "spindles" else Hold)(
            feedback.hold, feedback.pause, front.dt
        )
        self._scores: list[float] | None = None
        self._rates: list[SpindleRate] = []
        history = np.array([amplitudes(recent, self.bands.taps) for recent in baseline.windows()])
        self._signals = [
            self._signal(settings, rule.signal, history[baseline.clean]) for rule in settings.rules
        ]
        readings = [self._read(row, why) for row, why in zip(history.tolist(), baseline.whys, strict=True)]
        self._calibrate(settings, readings, baseline)

    def _signal(self, settings: Training, name: str, clean: Floats) -> Callable[[list[float]], float]:
        signal, column = settings.signals[name], list(self.bands.edges).index
        if signal.ratio:
            over, under = map(column, signal.ratio)
            return lambda bands: (bands[over] / max(bands[under], SMALLEST)) ** 2
        if signal.spindles:
            counter = SpindleRate(column(signal.spindles), clean, self._noise(signal.spindles), self._dt)
            self._rates.append(counter)
            return lambda bands: counter.rate
        return itemgetter(column(name))

    def _noise(self, band: str) -> float:
        return self.bands.spectrum.noise_amplitude(self.bands.edges[band])

    def _calibrate(self, settings: Training, readings: list[Reading], baseline: Baseline) -> None:
        self.rehearsal = [
            r.value if clean else None for r, clean in zip(readings, baseline.clean, strict=True)
        ]
        scores = np.array([r.scores for r, clean in zip(readings, baseline.clean, strict=True) if clean])
        calibrate(self.thresholds, scores, settings.thresholds.target)
        first = self.thresholds[0]
        if settings.mode == "spindles" and not first.rule.threshold:
            first.start(max(first.current, first.score(ABOVE_NOISE * self._noise(first.name))), scores[:, 0])
        self.rehearsed_rate = float(np.all(scores >= [t.current for t in self.thresholds], axis=1).mean())

    def read(self, recent: Floats, frame: Frame, why: str | None, left: float | None) -> Reading:
        return self._read(amplitudes(recent, self.bands.taps).tolist(), why)

    def _read(self, bands: list[float], why: str | None) -> Reading:
        for counter in self._rates:
            counter.take(bands, why is None)
        values = [signal(bands) for signal in self._signals]
        scores = [threshold.score(value) for threshold, value in zip(self.thresholds, values, strict=True)]
        if self._scores:
            scores = [old + self._follow * (new - old) for old, new in zip(self._scores, scores, strict=True)]
        self._scores = None if why else scores  # so that the smoothing carries no artefact past the gate
        return Reading(why) if why in NO_SIGNAL else Reading(why, values[0], scores)

    def score(self, t: float, margin: float | None, unrest: bool, events: list[Event]) -> bool:
        return self._points(None if margin is None else margin >= 0, unrest)

    def interrupt(self, t: float) -> list[Event]:
        self._points(None)
        return []
