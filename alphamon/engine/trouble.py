"""Whether the EEG shows a brain in trouble, by the person's own values. docs/methods-alarms.md has the rules.

Powers are compared as natural logarithms, so a difference is a factor. A comparison with NaN is false.
"""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from alphamon.dsp.activity import (
    ALPHA,
    AMPLITUDE,
    BETA,
    DELTA,
    DOMINANT_HZ,
    EDGE_HZ,
    SUPPRESSED_BELOW,
    SUPPRESSION,
    THETA,
)
from alphamon.engine.activity import ActivityMeter
from alphamon.engine.own_values import EVERY, OwnValues
from alphamon.terms.alarms import Hemisphere
from alphamon.terms.events import WindowEvent
from alphamon.text import listing

BANDS = ("delta", "theta", "alpha", "beta")
SHRUNK, EACH_SHRUNK = math.log(0.2), math.log(0.5)
"""Under the own low power: the bands but alpha on average, since open eyes take that away; and each band."""
ONE_SIDED, ONE_SIDED_UNKNOWN = math.log(2.1**2), math.log(4**2)
"""Between the sides' powers: away from the own balance, or, before that is known, from an even one."""
SIDE_SHRUNK = math.log(0.4)
SLOW, SLOWER, SLOWER_THAN_EVER = math.log(0.8), math.log(3), math.log(1.8)
"""Slow power over fast: the least that can be a slowing, and how far over its usual and its high value."""
MORE_SLOW_POWER, LESS_FAST_POWER = math.log(1.5), math.log(0.5)
SLOW_BY_ITSELF = (
    (math.log(1.7), 0.0, 0.75, 1.0),
    (math.log(7.0), math.log(2.4), 0.0, 1.0),
    (math.log(1.0), math.log(1.5), 0.6, 0.2),
    (math.log(2.5), math.log(2.5), 0.0, 0.2),
)
"""What is slow whatever is usual: the least slowness, theta over alpha, and share of time with a slow rhythm; and
the pace at which that counts. Drift and the 1/f of open eyes raise the slowness too, but not the other two."""
LASTING, FARTHEST = 20, math.log(20)
"""Those are judged on means over about so many seconds, in which no second counts for more than so much."""
SLOW_RHYTHM = (2.5, 7.0)
"""A dominant frequency under this range may be drift."""
MORE_THETA = math.log(2.5)
DRIFT_HZ, DRIFT_LEAK = 1.5, math.log(20)
"""Under this frequency, and with so many times more delta than theta, slow waves may be an electrode's drift."""
BROADBAND, MUCH_BETA = math.log(3), math.log(50)
"""Movement raises every band, beta so far over its own high value and past so many µV². Slow waves do not."""
OVERWHELMING = math.log(9)
"""So slow, with so many times the usual slow power, needs no other evidence."""
MILD_HZ = 5.75
"""Slow waves this quick are within reach of `alpha_low`."""
UNSURE, DOUBTED = 0.4, 0.2
"""Paces, at which weaker evidence must last longer."""
FALL_HZ = 1.3
STEADY_HZ, THETA_AWAY_HZ = 1.2, 3.0
"""In a night: the widest own range that is one rhythm; and a fall so far that it is the theta of dozing."""
NIGHT_ALPHA = (7.5, 12.0)
"""In a night, a reading outside this is theta or sleep spindles, and not the person's own alpha."""
RELENT = math.log(1.5)
"""By how much each bound gives way while its alarm stands, so that a value at a bound is one episode."""
_LEAST = 1e-3
"""µV² that are added to a power, so that none has no logarithm."""
_FREE = (math.inf, math.inf)
_PACES = {
    **dict.fromkeys((*BANDS, "amplitude", "left", "right"), (0.07, math.inf)),
    **dict.fromkeys(("slow", "slowness", "symmetry", "dominant_hz", "edge_hz"), _FREE),
    "balance": (0.05, 0.05),
    "alpha_hz": (0.03, math.inf),
}
"""How fast each own value may fall, and rise, in a minute: a baseline must not follow a decline down."""
_SIZES = (*BANDS, "amplitude", "left", "right", "balance", "symmetry")
_SHOWN = ("alpha_hz", "amplitude", "symmetry", "dominant_hz", "edge_hz")


class Cause(NamedTuple):
    """What one second says of one alarm."""

    present: bool | None
    """None where it cannot be told."""
    depth: float = 0.0
    """How bad it is, in steps of which each is clearly worse."""
    pace: float = 1.0
    """For how many seconds of the alarm's delay this one counts."""
    details: Mapping[str, Any] = {}
    """For the alarm's message."""


ABSENT, UNKNOWN = Cause(False), Cause(None)


def _log(power: float) -> float:
    return math.log(power + _LEAST)


def _slowness(row: list[float]) -> float:
    return _log(row[DELTA] + row[THETA]) - _log(row[ALPHA] + row[BETA])


def _is_slow_rhythm(hz: float) -> bool:
    return SLOW_RHYTHM[0] <= hz < SLOW_RHYTHM[1]


def _size(row: list[float]) -> float:
    """The mean over the bands that drift does not reach."""
    return math.log((row[THETA] + _LEAST) * (row[ALPHA] + _LEAST) * (row[BETA] + _LEAST)) / 3


class Trouble:
    """Call `look` each second, ask for the causes, and then let it `learn`."""

    def __init__(self, activity: ActivityMeter, labels: tuple[str, ...], *, awake: bool) -> None:
        self._activity, self._labels, self._awake = activity, labels, awake
        self.own = OwnValues(_PACES)
        self._slow_is_own = False
        self._now: dict[str, float] = {}
        self._well_for = 0
        self._lasting = [0.0, 0.0, 0.0]
        """The means that `SLOW_BY_ITSELF` judges."""
        self._lasted = 2  # as if it had begun with ordinary seconds
        self._moving = False
        self._dominant: deque[float] = deque(maxlen=5)
        self._quiet_share, self._had_bursts = 0.0, False

    def start_anew(self, *, slow: bool) -> None:
        """An operator says that the EEG from now on is this person's own, which may be `slow`."""
        self.own, self._slow_is_own, self._well_for = OwnValues(_PACES), slow, 0

    def look(self, window: WindowEvent) -> None:
        whole, sides = self._activity.whole, self._activity.sides
        left, right = map(_size, sides.values()) if sides else (math.nan, math.nan)
        slow = _log(whole[DELTA] + whole[THETA])
        self._now = {
            "delta": _log(whole[DELTA]),
            "theta": _log(whole[THETA]),
            "alpha": _log(whole[ALPHA]),
            "beta": _log(whole[BETA]),
            "left": left,
            "right": right,
            "balance": left - right,
            "slow": slow,
            "slowness": slow - _log(whole[ALPHA] + whole[BETA]),
            "amplitude": _log(whole[AMPLITUDE] ** 2),
            "symmetry": math.nan if window.symmetry is None else window.symmetry,
            "alpha_hz": window.alpha_hz or math.nan,
            "dominant_hz": whole[DOMINANT_HZ],
            "edge_hz": whole[EDGE_HZ],
        }
        self._dominant.append(whole[DOMINANT_HZ])
        beta, theta = self._now["beta"], self._now["theta"]
        self._moving = beta > MUCH_BETA and not beta - self.own.ranges["beta"].high < BROADBAND
        if whole[AMPLITUDE] >= SUPPRESSED_BELOW and not self._moving:
            leads = self._now["slowness"], theta - self._now["alpha"], _is_slow_rhythm(whole[DOMINANT_HZ])
            self._lasted = min(self._lasted + 1, LASTING)
            self._lasting = [
                mean + (min(max(lead, -1.0), FARTHEST) - mean) / self._lasted
                for mean, lead in zip(self._lasting, leads, strict=True)
            ]

    def learn(self, *, slowed: bool) -> None:
        """Take the second into the own values.

        Of a `slowed` EEG only the first minutes' sizes are taken, without which no shrinking could be seen.
        """
        if slowed and self.own.learnt:
            return
        self._well_for += 1
        if self._well_for >= EVERY and self._measured:
            self._well_for = 0
            hz = self._now["alpha_hz"]
            asleep = not (self._awake or NIGHT_ALPHA[0] <= hz <= NIGHT_ALPHA[1])
            values = self._now | {"alpha_hz": math.nan} if asleep else self._now
            if slowed and not self._slow_is_own:
                values = {key: value if key in _SIZES else math.nan for key, value in values.items()}
            self.own.add(values)

    def shown(self) -> dict[str, list[float]]:
        """The own ranges of the window's measures, in their units."""
        ranges = {
            key: list(self.own.ranges[key]) for key in _SHOWN if not math.isnan(self.own.ranges[key].usual)
        }
        if "amplitude" in ranges:
            ranges["amplitude"] = [math.exp(value / 2) for value in ranges["amplitude"]]
        return {key: [round(value, 2) for value in values] for key, values in ranges.items()}

    @property
    def _measured(self) -> bool:
        return not math.isnan(self._activity.whole[AMPLITUDE])

    def suppressed(self, standing: bool) -> Cause:
        if not self._measured:
            return UNKNOWN
        whole, sides, slack = self._activity.whole, self._activity.sides.values(), RELENT * standing
        # Noise on a channel in the midline must not speak for two silent sides.
        amplitude = min(whole[AMPLITUDE], max((side[AMPLITUDE] for side in sides), default=math.inf))
        # The quiet share grows with every second of silence, so a burst came if it has not.
        self._had_bursts = standing and (self._had_bursts or whole[SUPPRESSION] <= self._quiet_share < 1)
        self._quiet_share = whole[SUPPRESSION]
        depth = (self._had_bursts and self._quiet_share == 1) - math.log2(
            max(amplitude, SUPPRESSED_BELOW / 2)
        )
        if amplitude < SUPPRESSED_BELOW * math.exp(slack / 2):
            seen = "There is almost no EEG, for all or most of the time."
            return Cause(True, depth, details={"seen": seen})
        delta, theta, alpha, beta = (self._now[band] - self.own.ranges[band].low - slack for band in BANDS)
        if not ((delta + theta + beta) / 3 < SHRUNK and max(delta, theta, alpha, beta) < EACH_SHRUNK):
            return ABSENT
        first = self.own.first
        if first and all(self._now[band] > first[band].low + EACH_SHRUNK for band in BANDS):
            return ABSENT  # it is as it was at the start, and only what came between was larger
        share = math.exp((self._now["amplitude"] - self.own.ranges["amplitude"].usual) / 2)
        return Cause(True, depth, details={"seen": f"The EEG shrank to {share:.0%} of its usual size."})

    def asymmetric(self, standing: bool, *, clean: bool) -> Cause:
        balance, own, slack = self._now["balance"], self.own.ranges["balance"], RELENT * standing
        if math.isnan(balance) or not clean:
            return UNKNOWN
        known = not math.isnan(own.usual)
        shift = balance - own.usual if known else balance
        side: Hemisphere = "right" if shift > 0 else "left"
        weak = self._activity.sides[side][AMPLITUDE]
        # A side that is the smaller only because the other has grown, by muscle or a loose electrode, is no loss.
        if known:
            lost = (
                abs(shift) + slack > ONE_SIDED
                and self._now[side] - self.own.ranges[side].low - slack < SIDE_SHRUNK
            )
        else:
            lost = abs(shift) + slack > ONE_SIDED_UNKNOWN and weak < 2 * SUPPRESSED_BELOW
        if not lost:
            return ABSENT
        share = math.exp(-abs(shift) / 2)
        seen = "is almost gone" if weak < SUPPRESSED_BELOW else f"shrank to {share:.0%} of the other side's"
        labels = listing((self._labels[c] for c in self._activity.members[side]), 4)
        details = {"side": side, "seen": seen, "labels": f"the electrodes on that side ({labels})"}
        return Cause(True, min(-math.log2(share), 4), 1.0 if known else UNSURE, details)

    def slow(self, standing: bool, *, mild_is_told: bool) -> Cause:
        """If `mild_is_told`, another alarm watches rhythms that are only a little too slow."""
        whole, now, slack = self._activity.whole, self._now, RELENT * standing
        if not whole[AMPLITUDE] >= SUPPRESSED_BELOW:
            return UNKNOWN
        if now["slowness"] + slack < SLOW:
            return ABSENT
        # One loose electrode must not speak for the head, so each side that has EEG must be slow.
        sides = [row for row in self._activity.sides.values() if row[AMPLITUDE] >= SUPPRESSED_BELOW]
        slowness, hz = min(map(_slowness, [whole, *sides])) + slack, whole[DOMINANT_HZ]
        pace = self._pace_of_slowing(slowness, hz, slack)
        # A mildly slow rhythm that is read is for the low limit to judge.
        read = mild_is_told and hz >= MILD_HZ and abs(now["alpha_hz"] - hz) < 1
        if self._awake and not (self._slow_is_own or read) and slowness > SLOW:
            pace = max(pace, self._pace_of_being_slow(slack))
        if not pace:
            return UNKNOWN if self._moving and standing else ABSENT
        if self._moving:
            pace = min(pace, DOUBTED)
        if mild_is_told and hz >= MILD_HZ:
            pace = min(pace, UNSURE)
        waves = f"Slow waves of about {hz:.0f} Hz" if hz < MILD_HZ else "Slow waves"
        depth = min(now["slowness"], math.log(100)) / math.log(4) - math.log2(max(2, *self._dominant))
        return Cause(True, depth, pace, {"seen": f"{waves} have taken over the EEG."})

    def _pace_of_being_slow(self, slack: float) -> float:
        """0 unless the EEG is slow whatever is usual."""
        slowness, lead, share = self._lasting
        for least_slowness, least_lead, least_share, pace in SLOW_BY_ITSELF:
            if min(slowness - least_slowness, lead - least_lead, share - least_share) + slack / 2 >= 0:
                return pace
        return 0.0

    def _pace_of_slowing(self, slowness: float, hz: float, slack: float) -> float:
        """0 unless the EEG is much slower than the person's own, and less than 1 where that may be an artefact."""
        now, own = self._now, self.own.ranges
        gain = now["slow"] + slack - own["slow"].usual
        # Sleep can be as slow as illness, and what differs is how fast it comes: the high values keep up with it.
        sudden = slowness > own["slowness"].high + SLOWER_THAN_EVER and now["slow"] + slack > own["slow"].high
        if not (
            slowness > max(own["slowness"].usual + SLOWER, SLOW) and gain > 0 and (self._awake or sudden)
        ):
            return 0.0
        less_alpha, less_beta = (
            now[band] - slack - own[band].low < LESS_FAST_POWER for band in ("alpha", "beta")
        )
        if gain < MORE_SLOW_POWER:  # open eyes raise the slowness too, and add no slow power
            return DOUBTED if less_beta else 0.0
        alpha_is_read = now["alpha_hz"] > own["alpha_hz"].low - FALL_HZ / 2
        if _is_slow_rhythm(hz):
            if less_alpha or not alpha_is_read:
                return 1.0
            return DOUBTED if hz < MILD_HZ else 0.0  # theta beside an alpha rhythm that is all there
        # Sweat and a swaying lead give delta alone, and leave beta and the alpha rhythm at least as they were.
        if alpha_is_read and not (less_alpha and less_beta):
            return DOUBTED
        if hz < DRIFT_HZ and now["delta"] - now["theta"] > DRIFT_LEAK and not less_alpha:
            return DOUBTED
        more_theta = now["theta"] - own["theta"].high > MORE_THETA
        if more_theta or min(slowness, gain) > OVERWHELMING or (less_alpha and less_beta and gain > SLOWER):
            return 1.0
        return DOUBTED if now["beta"] > own["beta"].usual else UNSURE

    def falling(self, standing: bool) -> Cause:
        hz, own = self._now["alpha_hz"], self.own.ranges["alpha_hz"]
        if math.isnan(own.usual):
            return ABSENT
        if math.isnan(hz):
            return UNKNOWN
        # In a night, theta and spindles pass through the readings, so only a steady rhythm has a usual frequency.
        steady = self.own.learnt and own.high - own.low < STEADY_HZ and self.own.seen["alpha_hz"] > 0.5
        trusted = self._awake or (steady and own.usual - hz < THETA_AWAY_HZ)
        fallen = hz < min(own.usual - FALL_HZ, own.low - FALL_HZ / 2) + 0.3 * standing
        if not (fallen and (trusted or standing)):
            return ABSENT
        return Cause(True, own.usual - hz, details={"hz": hz, "usual": own.usual})
