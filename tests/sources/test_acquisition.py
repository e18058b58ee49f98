import threading
import time

import numpy as np
import pytest

from alphamon.sources.acquisition import Acquisition
from alphamon.sources.ring import OVERRUN
from alphamon.sources.source import Source
from alphamon.terms.stream import Gap, Marker, StreamInfo
from tests.support.items import running


class Scripted(Source):
    """Gives, raises or waits for each step in turn."""

    def __init__(self, steps, live=False):
        self.info = StreamInfo(rate=100.0, labels=("O1",), kinds=("eeg",))
        self.live, self.steps = live, iter(steps)
        self.exhausted, self.closed = threading.Event(), threading.Event()

    def read(self, timeout):
        step = next(self.steps, None)
        if isinstance(step, Exception):
            raise step
        if isinstance(step, threading.Event):
            step.wait(30)
            return []
        if step is None:
            self.exhausted.set()
        return None if step is None else [step]

    def close(self):
        self.closed.set()


def counting(total, size):
    return [np.arange(start, start + size, dtype=float)[:, None] for start in range(0, total, size)]


def test_a_source_that_is_not_live_waits_and_loses_nothing():
    source = Scripted(counting(40_000, 10_000))
    with running(source) as run:
        assert not source.exhausted.wait(0.1)
        assert np.array_equal(run.to_the_end().timeline[:, 0], np.arange(40_000))
    assert source.closed.is_set()


def test_a_live_source_that_overruns_leaves_a_gap():
    source = Scripted(counting(10_000, 100), live=True)
    with running(source) as run:
        assert source.exhausted.wait(30)
        items = run.to_the_end()
    assert items.of(Gap) == [Gap(40.0, OVERRUN)]
    assert np.array_equal(items.samples[:, 0], np.arange(4000, 10_000))


def test_an_error_comes_after_the_items_before_it():
    with running(Scripted([*counting(10, 10), Marker("last"), OSError("the disk is gone")])) as run:
        with pytest.raises(OSError, match="the disk is gone"):
            run.to_the_end()
        assert run.items.markers == [("last", 10)]


@pytest.mark.parametrize(("duration", "gaps"), [(0.25, []), (0.7, [(50, 20)]), (1.31, [(50, 50)])])
def test_a_duration_is_kept_to_the_sample_with_gaps_counted(duration, gaps):
    with running(Scripted([*counting(50, 10), Gap(0.5), *counting(50, 10)]), duration=duration) as run:
        assert run.to_the_end().length == round(duration * 100)
    assert run.items.gaps == gaps


def test_the_watchdog_barks_while_the_source_is_stuck():
    stuck = threading.Event()
    began = time.monotonic()
    with running(Scripted([*counting(10, 10), stuck], live=True)) as run:
        barked = run.until(lambda items: items.of(Gap))
        stuck.set()
    assert 1 <= run.items.of(Gap)[0].duration < barked - began


def test_stopping_frees_a_thread_that_waits_for_room():
    source = Scripted(counting(40_000, 10_000))
    with running(source) as run:
        run.until_seconds(1)
    assert source.closed.is_set()
    assert run.to_the_end().length < 40_000


def test_stopping_before_the_start_closes_the_source():
    source = Scripted([])
    Acquisition(source).stop()
    assert source.closed.is_set()


@pytest.mark.parametrize("holding", [True, False])
def test_samples_that_the_source_holds_back_are_no_outage(monkeypatch, holding):
    now, turns = 0.0, threading.Barrier(2, timeout=30)
    for clock in ("monotonic", "clock_gettime"):
        monkeypatch.setattr(time, clock, lambda *_: now, raising=False)

    class Stepped(Scripted):
        def read(self, timeout):
            turns.wait()  # what it gave last has been handed on
            turns.wait()  # the clock has moved
            return next(self.steps, None)

    source = Stepped([counting(10, 10), *[[]] * 19], live=True)
    source.holding = holding
    with running(source) as run:
        for _ in range(21):
            turns.wait()
            run.items += run.acquisition.take(0)
            now += 0.1
            turns.wait()
    assert len(run.items.samples) == 10
    assert bool(run.items.of(Gap)) != holding
