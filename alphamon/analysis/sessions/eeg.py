"""A session's stored EEG, cleaned as the monitor cleaned it, a few seconds at a time."""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alphamon.analysis.sessions.stored import protocol_of
from alphamon.arrays import Floats
from alphamon.dsp.spectra import MeanSpectrum, Periodogram
from alphamon.engine.cleaning import Derivation
from alphamon.engine.quality import Conditioner, Second
from alphamon.formats.session import read_session
from alphamon.sessions.reader import Session
from alphamon.terms.channels import sides_of
from alphamon.terms.faults import FLAT

SETTLING = 1
"""Seconds that the filters are given before a stretch."""
STRETCH, MOST_STRETCHES = 5, 2
"""A spectrogram's column is made of so many seconds, from at most so many places in its time."""
HIGHEST_HZ = 25.0


@dataclass(frozen=True)
class Spectrograms:
    step: int
    """The seconds that a column stands for."""
    freqs: Floats
    density: dict[str, Floats]
    """For ``left`` and ``right``, or else for ``all``: µV²/Hz as (frequencies, columns), NaN without signal."""
    labels: dict[str, list[str]]

    @property
    def sampled(self) -> int | None:
        """The seconds that were read of each column, unless that is all of them."""
        return _stretches(self.step) * STRETCH if self.step > STRETCH * MOST_STRETCHES else None


def _stretches(step: int) -> int:
    return min(math.ceil(step / STRETCH), MOST_STRETCHES)


class StoredEeg:
    """The monitored channels. A session without samples is an `InputError`."""

    def __init__(self, session: Session) -> None:
        self._recording, protocol = read_session(session), protocol_of(session)
        derivation = Derivation(protocol.montage, session.info)
        self._fresh = Conditioner(protocol, session.info, derivation)
        self._inputs = derivation.inputs.tolist()
        self.labels, self.rate = derivation.labels, self._fresh.rate
        self.seconds = int(self._recording.duration + 1e-6)
        """The whole seconds that the file holds, which may be fewer than the log's."""

    def _cleaned(self, start: int, stop: int) -> Iterator[Second]:
        """Those of these seconds that the file holds."""
        seconds = range(max(start - SETTLING, 0), min(stop, self.seconds) + 1)
        edges = [math.ceil(second * self._recording.info.rate - 1e-6) for second in seconds]
        if len(edges) < 2:
            return
        raw, conditioner = self._recording.read(edges[0], edges[-1], self._inputs), deepcopy(self._fresh)
        for second, (first, last) in zip(seconds, pairwise(edges), strict=False):
            block = np.ascontiguousarray(raw[first - edges[0] : last - edges[0]])
            cleaned = conditioner(block, np.asarray(np.isnan(block).all(axis=1)), first)
            if second >= start:
                yield cleaned

    def waves(self, start: int, stop: int) -> Floats:
        """µV as (samples, channels), with NaN in gaps. It ends early where the file does."""
        parts = [np.where(each.missing[:, None], np.nan, each.signal) for each in self._cleaned(start, stop)]
        return np.concatenate([np.zeros((0, len(self.labels))), *parts])

    def spectrograms(self, duration: float, step: int) -> Spectrograms:
        """Artefacts stay in, since large slow waves look like them; only what is no signal at all is left out."""
        periodogram = Periodogram(size := int(2 * self.rate), self.rate, HIGHEST_HZ)
        sides = {str(side): members for side, members in sides_of(self.labels).items()}
        sides = sides or {"all": list(range(len(self.labels)))}
        columns, count = math.ceil(duration / step), _stretches(step)
        density = {side: np.full((len(periodogram.freqs), columns), np.nan) for side in sides}
        for column in range(columns):
            mean = MeanSpectrum(periodogram.freqs, len(self.labels), 2.0)
            length = min(step, duration - column * step)
            for k in range(count):
                start = max(round(column * step + (k + 0.5) * length / count - STRETCH / 2), 0)
                for t, pair in enumerate(pairwise(self._cleaned(start, start + STRETCH)), start):
                    live = np.all([each.usable | (each.faults <= FLAT) for each in pair], axis=0)
                    mean.add(t, periodogram(np.concatenate([each.signal for each in pair])[:size]), live)
            for side, members in sides.items():
                if seen := [c for c in members if mean.count[c]]:
                    density[side][:, column] = mean.density[seen].mean(axis=0)
        labels = {side: [self.labels[c] for c in members] for side, members in sides.items()}
        return Spectrograms(step, periodogram.freqs, density, labels)
