"""Recordings with an ERD of known size."""

from dataclasses import dataclass

import numpy as np

SPACING = 10.0


@dataclass
class Planted:
    """Trials every 10 s in white noise. Add to `data` (channels, samples), in µV."""

    trials: int = 45
    labels: tuple = ("C3",)
    rate: float = 128.0
    noise: float = 1.0
    seed: int = 0

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)
        self.onsets = SPACING * np.arange(1, self.trials + 1)
        self.times = np.arange(round((self.trials + 1) * SPACING * self.rate)) / self.rate
        self.trial = np.round(self.times / SPACING).astype(int)
        self.since = self.times - SPACING * self.trial
        self.data = self.noise * self.rng.standard_normal((len(self.labels), len(self.times)))

    def rhythm(self, hz=10.5, amplitude=20.0, factor=0.5, during=(0.0, 3.0), pattern=1.0):
        """Add a tone, with a new phase in each trial, that changes by `factor` after each event."""
        phase = self.rng.uniform(0, 2 * np.pi, self.trials + 2)[self.trial]
        size = np.where((self.since >= during[0]) & (self.since < during[1]), factor, 1.0)
        self.data += (
            np.reshape(pattern, (-1, 1)) * amplitude * size * np.sin(2 * np.pi * hz * self.times + phase)
        )
        return self

    def at(self, trial, start, end):
        """The samples from `start` to `end` seconds after a trial's event."""
        return slice(*(round((self.onsets[trial] + t) * self.rate) for t in (start, end)))

    def run(self, analysis, **options):
        given = {"rate": self.rate, "labels": self.labels, "events": self.onsets} | options
        return analysis(self.data, **given)

    def write_edf(self, path, events=None):
        import edfio

        signals = [
            edfio.EdfSignal(row, self.rate, label=label, physical_dimension="uV")
            for label, row in zip(self.labels, self.data, strict=True)
        ]
        events = [(t, "go") for t in self.onsets] if events is None else events
        edfio.Edf(signals, annotations=[edfio.EdfAnnotation(t, None, text) for t, text in events]).write(path)
        return path


def mean_between(result, values, start, end):
    return np.asarray(values)[..., (result.times > start) & (result.times < end)].mean(axis=-1)
