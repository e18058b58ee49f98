"""Collects what a source gives, and looks at it."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from alphamon.sources.acquisition import Acquisition
from alphamon.sources.opening import open_source
from alphamon.sources.source import SourceOptions
from alphamon.terms.stream import Gap, Marker, span


class Items(list):
    """A stream's items, in order."""

    def __init__(self, rate, items=()):
        super().__init__(items)
        self.rate = rate

    def of(self, kind, name=None):
        return [
            item for item in self if isinstance(item, kind) and name in (None, getattr(item, "name", None))
        ]

    @property
    def samples(self):
        return np.concatenate(self.of(np.ndarray))

    @property
    def length(self):
        return sum(span(item, self.rate) for item in self)

    @property
    def seconds(self):
        return self.length / self.rate

    def placed(self):
        position = 0
        for item in self:
            yield position, item
            position += span(item, self.rate)

    @property
    def gaps(self):
        """(first sample, count) of each gap, with its pieces joined."""
        gaps = []
        for position, item in self.placed():
            if isinstance(item, Gap):
                first = gaps.pop()[0] if gaps and sum(gaps[-1]) == position else position
                gaps.append((first, position + span(item, self.rate) - first))
        return gaps

    @property
    def markers(self):
        """(label, sample) of each marker."""
        placed = ((at, item) for at, item in self.placed() if isinstance(item, Marker))
        return [(item.label, at + item.offset * self.rate) for at, item in placed]

    @property
    def timeline(self):
        """The samples, with NaN in the gaps."""
        width = self.samples.shape[1]
        blocks = [
            np.full((span(item, self.rate), width), np.nan) if isinstance(item, Gap) else item
            for item in self
        ]
        return np.concatenate([block for block in blocks if isinstance(block, np.ndarray)])


class Running:
    """An acquisition at work."""

    def __init__(self, source, duration=None):
        self.info = source.info
        self.items = Items(source.info.rate)
        self.acquisition = Acquisition(source, duration)

    def until(self, condition, limit=40):
        """Take items until `condition(items)` holds, and return the time on the clock then."""
        give_up = time.monotonic() + limit
        while not condition(self.items):
            assert time.monotonic() < give_up, [
                item for item in self.items if not isinstance(item, np.ndarray)
            ]
            self.items += self.acquisition.take(0.2)
        return time.monotonic()

    def until_seconds(self, seconds):
        self.until(lambda items: items.seconds >= seconds)
        return self.items

    def to_the_end(self):
        while (items := self.acquisition.take(1)) is not None:
            self.items += items
        return self.items


@contextmanager
def running(source, **options):
    """Acquire from a Source, or from what a user would name, with these SourceOptions."""
    source = open_source(str(source), SourceOptions(**options)) if not hasattr(source, "read") else source
    run = Running(source, options.get("duration"))
    run.acquisition.start()
    try:
        yield run
    finally:
        run.acquisition.stop()


def side_by_side(jobs):
    """The results of functions that mostly wait, run at once."""
    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(lambda job: job(), jobs))
