"""What the arrival times of a live source's samples tell: its true rate, its lag, and bursts."""

import math
import statistics
from collections import deque
from itertools import pairwise

from alphamon.terms.stream import Failure, Item, Notice

_WRONG, _RIGHT, _SLIGHTLY_WRONG = 0.06, 0.04, 0.015
_SECOND = 0.9
_INTERVALS = 4
_LONG_INTERVALS = 30
_LONG_WAIT = 0.15


class RateCheck:
    """Compares the declared rate with the measured one.

    In each second the delivery that came soonest is the one least delayed, so the rate is measured between
    those. An outage or a backlog upsets one or two such intervals, and a wrong rate upsets them all alike.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._count = 0
        self._began, self._count_then = -math.inf, 0
        self._soonest = (0.0, 0.0)
        self._anchors: deque[tuple[float, float]] = deque(maxlen=_LONG_INTERVALS + 1)
        """(time, lag): how far the samples were behind the clock, from an arbitrary zero."""
        self._faulty = self._warned = False

    def update(self, count: int, now: float) -> list[Item]:
        """Note that `count` samples, known losses included, came at `now`."""
        self._count += count
        lag = now - self._count / self._rate
        # Signal that comes too fast is judged sooner, as the engine's first reading comes sooner too.
        lasted, signal = now - self._began, (self._count - self._count_then) / self._rate
        if lasted < _SECOND and (signal < _SECOND or lasted < _SECOND / 3):
            if lag < self._soonest[1]:
                self._soonest = (now, lag)
            return []
        if math.isfinite(self._began):
            self._anchors.append(self._soonest)
        self._soonest, self._began, self._count_then = (now, lag), now, self._count
        return self._judge() if len(self._anchors) > _INTERVALS else []

    def _judge(self) -> list[Item]:
        errors = [(a[1] - b[1]) / max(b[0] - a[0], 1e-3) for a, b in pairwise(self._anchors)]
        recent = errors[-_INTERVALS:]
        if self._faulty:
            self._faulty = abs(statistics.median(recent)) > _RIGHT
            return [] if self._faulty else [Failure("rate_mismatch", False)]
        # A sender that is making up for lost time is fast too, but never gets ahead of where it was.
        ahead = self._anchors[-1][1] < min(lag for _, lag in list(self._anchors)[:-_INTERVALS])
        if max(recent) < -_WRONG or (min(recent) > _WRONG and ahead):
            self._faulty = True
            return [Failure("rate_mismatch", True, self._both_rates(statistics.median(recent)))]
        # Reads that beat with the sender's chunks bias most intervals, but not the whole; an outage, the reverse.
        first, last = self._anchors[0], self._anchors[-1]
        error = min(statistics.median(errors), (first[1] - last[1]) / (last[0] - first[0]), key=abs)
        off = _SLIGHTLY_WRONG / (2 if self._warned else 1) < abs(error) <= _WRONG
        if len(errors) < _LONG_INTERVALS or off == self._warned:
            return []
        self._warned = off
        return [Notice("rate", self._both_rates(error) if off else "")]

    def _both_rates(self, error: float) -> str:
        return (
            f"The source declares {self._rate:g} samples a second and sends {self._rate * (1 + error):.0f}. "
            "Give the true rate with --rate, or mend the link if it loses samples."
        )


class Lateness:
    """How many seconds of signal have failed to come. It forgets slowly, as no two clocks agree."""

    def __init__(self, rate: float) -> None:
        self.seconds = 0.0
        self.waited = 0.0
        """Seconds between the last two deliveries."""
        self._period = 1.01 / rate
        self._last: float | None = None

    def update(self, count: int, now: float) -> None:
        """Note that `count` samples came at `now`."""
        self.waited = 0.0 if self._last is None else now - self._last
        self.seconds = max(self.seconds + self.waited - count * self._period, 0.0)
        self._last = now

    def explain(self, seconds: float) -> None:
        """Take off a loss that has been reported."""
        self.seconds = max(self.seconds - seconds, 0.0)


class BurstWatch:
    """Warns while samples come in bursts so far apart that feedback is late."""

    def __init__(self, cure: str) -> None:
        self._cure = cure
        self._elapsed = 0.0
        self._long_waits: list[float] = []
        self._warned = False

    def update(self, waited: float) -> list[Item]:
        """Note a delivery that came `waited` seconds after the one before."""
        self._elapsed += waited
        if waited > _LONG_WAIT:
            self._long_waits.append(waited)
        if self._elapsed < 3:
            return []
        waits, share = self._long_waits, sum(self._long_waits) / self._elapsed
        self._elapsed, self._long_waits = 0.0, []
        if not self._warned and len(waits) >= 3 and share > 0.8:
            self._warned = True
            delay = f"Samples arrive in bursts {statistics.median(waits):.1f} s apart, which delays feedback."
            return [Notice("bursts", f"{delay} {self._cure}")]
        if self._warned and share < 0.2:
            self._warned = False
            return [Notice("bursts", "")]
        return []
