"""Whether the EEG shows a brain in trouble, set against the person's own values. docs/methods.md has the rules.

Powers are compared as natural logarithms, so a difference is a factor. A comparison with NaN is false.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from alphamon.dsp.activity import (
    ALPHA,
    AMPLITUDE,
    BETA,
    DELTA,
    DOMINANT_HZ,
    EDGE_HZ,
    SUPPRESSED_BELOW,
    THETA,
)
from alphamon.engine.activity import ActivityMeter
from alphamon.engine.own_values import EVERY, OwnValues, Range
from alphamon.terms.alarms import Hemisphere
from alphamon.terms.events import WindowEvent
from alphamon.text import listing

BANDS = ("delta", "theta", "alpha", "beta")
SHRUNK, EACH_SHRUNK = math.log(0.2), math.log(0.5)
"""Under the own low power: the bands on average, and each of them. Open eyes take only the alpha away."""
ONE_SIDED, ONE_SIDED_UNKNOWN = math.log(2.2**2), math.log(4**2)
"""Between the sides' powers: away from the own balance, or, before that is known, from an even one."""
SIDE_SHRUNK = math.log(0.4)
SLOW, SLOW_BY_ITSELF, VERY_SLOW = math.log(0.8), math.log(1.8), math.log(6)
"""Slow power over fast: the least that can be a slowing; and what is slow whatever is usual, with much theta or not."""
THETA_LEADS = math.log(2)
SLOWER, MORE_SLOW_POWER = math.log(3), math.log(1.5)
BROADBAND = math.log(3)
"""A rise of beta that shows movement, which raises every band. Slow waves leave beta as it was, or lower it."""
MILD_HZ, MILD_PACE = 5.75, 1 / 3
"""Slow waves this quick are within reach of `alpha_low`, and are counted more slowly so that it can tell of them."""
FALL_HZ, STEADY_HZ = 1.3, 1.2
RELENT = math.log(1.5)
"""By how much each bound gives way while its alarm stands, so that a value at a bound is one episode."""
_SLOWEST_FALL = {"alpha_hz": 0.03, **dict.fromkeys((*BANDS, "amplitude"), 0.07)}
_SHOWN = ("alpha_hz", "amplitude", "symmetry", "dominant_hz", "edge_hz")
_UNKNOWN = Range(math.nan, math.nan, math.nan)


@dataclass(slots=True)
class Cause:
    """What one second says of one alarm."""

    present: bool | None
    """None where it cannot be told."""
    depth: float = 0.0
    """How bad it is, in steps of which each is clearly worse."""
    pace: float = 1.0
    """For how many seconds of the alarm's delay this one counts."""
    details: dict[str, Any] = field(default_factory=dict)
    """For the alarm's message."""


def _log(power: float) -> float:
    return math.log(power + 1e-3)


def _slowness(row: list[float]) -> float:
    return _log(row[DELTA] + row[THETA]) - _log(row[ALPHA] + row[BETA])


def _size(row: list[float]) -> float:
    """The mean over the bands that drift does not reach."""
    return (_log(row[THETA]) + _log(row[ALPHA]) + _log(row[BETA])) / 3


class Trouble:
    """Call `look` each second, ask for the causes, and then let it `learn`."""

    def __init__(self, activity: ActivityMeter, labels: tuple[str, ...], *, awake: bool) -> None:
        self._activity, self._labels, self._awake = activity, labels, awake
        self.own = OwnValues(_SLOWEST_FALL)
        self._slow_is_own = False
        self._now: dict[str, float] = {}
        self._well_for = 0

    def start_anew(self) -> None:
        """An operator says that the EEG from now on is this person's own, even if it is slow."""
        self.own, self._slow_is_own, self._well_for = OwnValues(_SLOWEST_FALL), True, 0

    def look(self, window: WindowEvent) -> None:
        whole, sides = self._activity.whole, self._activity.sides
        self._now = {
            **{name: _log(power) for name, power in zip(BANDS, whole, strict=False)},
            **{side: _size(row) for side, row in sides.items()},
            "balance": _size(sides["left"]) - _size(sides["right"]) if sides else math.nan,
            "slow": _log(whole[DELTA] + whole[THETA]),
            "slowness": _slowness(whole),
            "amplitude": _log(whole[AMPLITUDE] ** 2),
            "symmetry": self._activity.symmetry,
            "alpha_hz": window.alpha_hz or math.nan,
            "dominant_hz": whole[DOMINANT_HZ],
            "edge_hz": whole[EDGE_HZ],
        }

    def learn(self, well: bool) -> None:
        """Take the second into the own values, if all was `well` in it."""
        self._well_for += well
        if self._well_for >= EVERY and self._measured:
            self._well_for = 0
            self.own.add(self._now)

    def shown(self) -> dict[str, list[float]]:
        """The own ranges of the window's measures, in their units."""
        ranges = {key: list(self.own.ranges[key]) for key in _SHOWN if key in self.own.ranges}
        if "amplitude" in ranges:
            ranges["amplitude"] = [math.exp(value / 2) for value in ranges["amplitude"]]
        return {key: [round(value, 2) for value in values] for key, values in ranges.items()}

    @property
    def _measured(self) -> bool:
        return not math.isnan(self._activity.whole[AMPLITUDE])

    def _own(self, name: str) -> Range:
        return self.own.ranges.get(name, _UNKNOWN)

    def suppressed(self, standing: bool) -> Cause:
        if not self._measured:
            return Cause(None)
        amplitude, slack = self._activity.whole[AMPLITUDE], RELENT * standing
        falls = [self._now[band] - self._own(band).low - slack for band in BANDS]
        depth = -math.log2(max(amplitude, SUPPRESSED_BELOW / 2))
        if amplitude < SUPPRESSED_BELOW * math.exp(slack / 2):
            return Cause(
                True, depth, details={"seen": "There is almost no EEG, for all or most of the time."}
            )
        if sum(falls) / len(falls) < SHRUNK and max(falls) < EACH_SHRUNK:
            share = math.exp((self._now["amplitude"] - self._own("amplitude").usual) / 2)
            return Cause(True, depth, details={"seen": f"The EEG shrank to {share:.0%} of its usual size."})
        return Cause(False)

    def asymmetric(self, standing: bool) -> Cause:
        balance, own, slack = self._now["balance"], self._own("balance"), RELENT * standing
        if math.isnan(balance):
            return Cause(None)
        known = not math.isnan(own.usual)
        shift = balance - own.usual if known else balance
        side: Hemisphere = "right" if shift > 0 else "left"
        weak = self._activity.sides[side][AMPLITUDE]
        # A side that is the smaller only because the other has grown, by muscle or a loose electrode, is no loss.
        if known:
            lost = (
                abs(shift) + slack > ONE_SIDED and self._now[side] - self._own(side).low - slack < SIDE_SHRUNK
            )
        else:
            lost = abs(shift) + slack > ONE_SIDED_UNKNOWN and weak < 2 * SUPPRESSED_BELOW
        if not lost:
            return Cause(False)
        share = math.exp(-abs(shift) / 2)
        seen = "is almost gone" if weak < SUPPRESSED_BELOW else f"shrank to {share:.0%} of the other side's"
        labels = listing((self._labels[c] for c in self._activity.members[side]), 4)
        details = {"side": side, "seen": seen, "labels": f"the electrodes on that side ({labels})"}
        return Cause(True, min(-math.log2(share), 4), details=details)

    def slow(self, standing: bool, *, mild_is_told: bool) -> Cause:
        """If `mild_is_told`, another alarm watches rhythms that are only a little too slow."""
        whole, now, slack = self._activity.whole, self._now, RELENT * standing
        if not whole[AMPLITUDE] >= SUPPRESSED_BELOW:
            return Cause(None)
        if now["beta"] - self._own("beta").high - slack > BROADBAND:
            return Cause(None if standing else False)
        # One loose electrode must not speak for the head, so each side that has EEG must be slow.
        sides = [row for row in self._activity.sides.values() if row[AMPLITUDE] >= SUPPRESSED_BELOW]
        slowness = min(map(_slowness, [whole, *sides])) + slack
        # In sleep the EEG may be as slow as in illness, and what differs is how fast that comes.
        before, power = (
            own.usual if self._awake else own.high for own in map(self._own, ("slowness", "slow"))
        )
        changed = (
            slowness > SLOW and slowness - before > SLOWER and now["slow"] + slack - power > MORE_SLOW_POWER
        )
        theta_leads = now["theta"] - now["alpha"] + slack > THETA_LEADS
        by_itself = slowness > (SLOW_BY_ITSELF if theta_leads else VERY_SLOW)
        if not (changed or (by_itself and self._awake and not self._slow_is_own)):
            return Cause(False)
        hz = whole[DOMINANT_HZ]
        pace = MILD_PACE if not changed or (mild_is_told and hz >= MILD_HZ) else 1.0
        seen = f"Slow waves of about {min(hz, 7):.0f} Hz have taken over the EEG."
        return Cause(True, min(now["slowness"], math.log(100)) / math.log(4), pace, {"seen": seen})

    def falling(self, standing: bool) -> Cause:
        hz, own = self._now["alpha_hz"], self._own("alpha_hz")
        if math.isnan(own.usual):
            return Cause(False)
        if math.isnan(hz):
            return Cause(None)
        # In a night, theta and spindles pass through the readings, so only a steady rhythm has a usual frequency.
        trusted = self._awake or (own.high - own.low < STEADY_HZ and self.own.seen["alpha_hz"] > 0.5)
        fallen = hz < min(own.usual - FALL_HZ, own.low - FALL_HZ / 2) + 0.3 * standing
        return Cause(fallen and (trusted or standing), own.usual - hz, details={"hz": hz, "usual": own.usual})
