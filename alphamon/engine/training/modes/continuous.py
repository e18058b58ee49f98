"""Continuous training: each rule's signal, held against thresholds."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.cfir import amplitudes
from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.modes.task import BandFilters, Measurement, Task
from alphamon.engine.training.points import Hold, Onset
from alphamon.engine.training.settings import Training
from alphamon.engine.training.signals import ABOVE_NOISE, Meter, Part
from alphamon.engine.training.thresholds import Threshold, calibrate
from alphamon.terms.events import Event
from alphamon.terms.faults import NO_SIGNAL


class Continuous(Task):
    """The modes `continuous` and `spindles`, which differ in what wins a point."""

    bands: BandFilters

    def __init__(self, settings: Training, front: Front, baseline: Baseline) -> None:
        self.bands, self._dt = BandFilters(settings, front, baseline), front.dt
        feedback = settings.feedback
        self.thresholds = [Threshold(rule, settings.scale(rule)) for rule in settings.rules]
        self._follow = 1 - math.exp(-front.dt / feedback.smoothing) if feedback.smoothing else 1.0
        counter = Onset if settings.mode == "spindles" else Hold
        self._points = counter(feedback.hold, feedback.pause, front.dt)
        self._scores: list[float] | None = None
        history = np.array([amplitudes(recent, self.bands.taps) for recent in baseline.windows()])
        self._meters = [
            self._meter(settings, rule.signal, history[baseline.clean]) for rule in settings.rules
        ]
        readings = [self._read(row, why) for row, why in zip(history.tolist(), baseline.whys, strict=True)]
        self._calibrate(settings, readings, baseline)

    def _meter(self, settings: Training, name: str, clean: Floats) -> Meter:
        """`clean` is the baseline's amplitudes, as (clean updates, bands)."""
        signal, column = settings.signals[name], list(self.bands.edges).index
        parts = [Part(column(band), clean[:, column(band)], self._noise(band)) for band in signal.parts(name)]
        return signal.kind.meter(parts, self._dt)

    def _noise(self, band: str) -> float:
        return self.bands.spectrum.noise_amplitude(self.bands.edges[band])

    def _calibrate(self, settings: Training, readings: list[Measurement], baseline: Baseline) -> None:
        self.rehearsal = [
            r.value if clean else None for r, clean in zip(readings, baseline.clean, strict=True)
        ]
        scores = np.array([r.scores for r, clean in zip(readings, baseline.clean, strict=True) if clean])
        calibrate(self.thresholds, scores, settings.thresholds.target)
        first = self.thresholds[0]
        if settings.mode == "spindles" and not first.rule.threshold:
            first.start(max(first.current, first.score(ABOVE_NOISE * self._noise(first.name))), scores[:, 0])
        self.rehearsed_rate = float(np.all(scores >= [t.current for t in self.thresholds], axis=1).mean())

    def read(self, recent: Floats, frame: Frame, why: str | None, left: float | None) -> Measurement:
        return self._read(amplitudes(recent, self.bands.taps).tolist(), why)

    def _read(self, bands: list[float], why: str | None) -> Measurement:
        values = [meter(bands, why is None) for meter in self._meters]
        scores = [threshold.score(value) for threshold, value in zip(self.thresholds, values, strict=True)]
        if self._scores:
            scores = [old + self._follow * (new - old) for old, new in zip(self._scores, scores, strict=True)]
        self._scores = None if why else scores  # so that the smoothing carries no artefact past the gate
        return Measurement(why) if why in NO_SIGNAL else Measurement(why, values[0], scores)

    def score(self, t: float, margin: float | None, unrest: bool, events: list[Event]) -> bool:
        return self._points(None if margin is None else margin >= 0, unrest)

    def interrupt(self, t: float) -> list[Event]:
        self._points(None)
        return []
