"""The acquisition thread: reads a source into the ring buffer, and watches a live one."""

import math
import sys
import threading
import time
from dataclasses import replace

import numpy as np

from alphamon.arrays import Floats
from alphamon.sources.arrival import RateCheck
from alphamon.sources.ring import Ring
from alphamon.sources.source import Source, samples_in
from alphamon.sources.watchdog import Watchdog
from alphamon.terms.stream import Gap, Item, span

_RING_SECONDS, _LEAST_SECONDS = 60, 4
_RING_VALUES = 1 << 22
_MOST_ENTRIES = 64
_READ_TIMEOUT = 0.1
_STOP_TIMEOUT = 5.0  # a Ganglion takes up to 4 s to let go


def _now() -> float:
    """A steady clock that runs on while the computer sleeps, where there is one: that is an outage too."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if sys.platform == "linux" else time.monotonic()


class Acquisition:
    """Hands a source's items, in order, to the one thread that calls `take`."""

    def __init__(self, source: Source, duration: float | None = None) -> None:
        """It ends after exactly `duration` seconds of the stream, gaps included."""
        self._source = source
        self._rate = rate = source.info.rate
        channels = len(source.info.labels)
        capacity = min(_RING_SECONDS * rate, max(_RING_VALUES / channels, _LEAST_SECONDS * rate))
        self._ring = Ring(math.ceil(capacity), channels, rate)
        self._remaining = samples_in(duration or math.inf, rate)
        self._changed = threading.Condition(threading.Lock())
        self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)
        self._rate_check = RateCheck(rate)
        self._watchdog: Watchdog | None = None
        self._ended = False
        self._error: Exception | None = None

    def start(self) -> None:
        """Begin to read the source, unless that has begun."""
        if self._thread.ident is not None:
            return
        if self._source.live:
            self._watchdog = Watchdog(self._rate, _now())
        self._thread.start()

    def take(self, timeout: float) -> list[Item] | None:
        """The items that have come, waiting up to `timeout` seconds for the first; None at the end.

        The watchdog runs here, so it barks even while the source's thread is stuck. An error in that thread
        is raised once the items before it have been taken.
        """
        until = _now() + timeout
        with self._changed:
            while True:
                now, wake = _now(), until
                if self._watchdog and not self._ended:
                    self._put(self._watchdog.tick(now))
                    wake = min(until, self._watchdog.deadline)
                if self._ring.entries:
                    self._changed.notify()
                    return self._ring.drain()
                if self._error:
                    raise self._error
                if self._ended:
                    return None
                if now >= until:
                    return []
                self._changed.wait(wake - now)

    def stop(self) -> None:
        """Stop reading and close the source. What is in the ring can still be taken."""
        self._end()
        if self._thread.ident is None:
            self._source.close()
        else:  # a driver that is stuck in connecting is left to close itself
            self._thread.join(_STOP_TIMEOUT)

    def _end(self, error: Exception | None = None) -> None:
        with self._changed:
            if not self._ended:
                self._ended, self._error = True, error
            self._changed.notify_all()

    def _run(self) -> None:
        try:
            while not self._ended and (items := self._source.read(_READ_TIMEOUT)) is not None:
                if items or self._source.holding:
                    self._accept(items)
            self._end()
        except Exception as error:
            self._end(error)
        finally:
            self._source.close()

    def _accept(self, items: list[Item]) -> None:
        with self._changed:
            if self._watchdog:
                now = _now()
                self._put(self._watchdog.settled(now))
                if count := sum(span(item, self._rate) for item in items):
                    items = items + self._rate_check.update(count, now)
                items = self._watchdog.hear(items, now)
                if self._source.holding:
                    self._watchdog.postpone(now)
            self._put(items)
            self._changed.notify()
            # A long gap has no samples to fill the ring with, and must not run ahead without bound either.
            while not (self._source.live or self._ended) and self._ring.entries > _MOST_ENTRIES:
                self._changed.wait()

    def _put(self, items: list[Item]) -> None:
        for item in items:
            if self._ended:
                return
            count = span(item, self._rate)
            if count > self._remaining:
                count = int(self._remaining)
                item = replace(item, duration=count / self._rate) if isinstance(item, Gap) else item
            if isinstance(item, np.ndarray):
                self._put_samples(item[:count])
            else:
                self._ring.put(item)
            self._remaining -= count
            self._ended |= self._remaining <= 0

    def _put_samples(self, samples: Floats) -> None:
        """A source that is not live waits for room."""
        while not self._source.live and len(samples) > (free := self._ring.free):
            self._ring.put(samples[:free])
            samples = samples[free:]
            self._changed.notify()
            self._changed.wait()
            if self._ended:
                return
        self._ring.put(samples)
