"""What the modes of training have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Complexes, Floats
from alphamon.dsp.cfir import fit_cfir
from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.settings import Training
from alphamon.engine.training.thresholds import Threshold
from alphamon.terms.bands import USUAL_IAF
from alphamon.terms.events import Event


@dataclass(slots=True)
class Measurement:
    """The trainee's own state at one update."""

    why: str | None
    value: float | None = None
    """The trained measure."""
    scores: list[float] | None = None
    """Each rule's smoothed score. None where there is nothing to feed back."""
    hidden: bool = False
    sign: float = 1.0
    """-1 in a trial that asks for a negative shift, whose rule sees `value` upside down."""
    place: tuple[int, int] | None = None
    """The trial's number, and the update's within it."""


class BandFilters:
    """The bands that a protocol needs, and their filters, fitted to the baseline."""

    def __init__(self, settings: Training, front: Front, baseline: Baseline) -> None:
        self.spectrum = spectrum = baseline.spectrum()
        self.iaf = settings.iaf or spectrum.alpha_frequency()
        self.edges = settings.bands(self.iaf or USUAL_IAF)
        delay, size = settings.feedback.delay - front.lag, len(front.recent)
        self.taps: Complexes = np.array(
            [fit_cfir(spectrum.weights(band), front.rate, band, delay, size) for band in self.edges.values()]
        )


class Task(ABC):
    """Turns frames into readings, and what was shown into points. Making one calibrates it."""

    thresholds: list[Threshold]
    bands: BandFilters | None = None
    rehearsal: list[float | None]
    """The trained measure at each frame of the baseline, where it has one."""
    rehearsed_rate: float
    """The share of the clean baseline that would have been rewarded."""

    @abstractmethod
    def read(self, recent: Floats, frame: Frame, why: str | None, left: float | None) -> Measurement:
        """Take every frame. `left` is the block's remaining time, or None while no feedback is given."""

    @abstractmethod
    def score(self, t: float, margin: float | None, unrest: bool, events: list[Event]) -> bool:
        """Take the margin that was shown for the last reading, add any events, and say if it won a point."""

    @abstractmethod
    def interrupt(self, t: float) -> list[Event]:
        """Feedback stops for now."""
