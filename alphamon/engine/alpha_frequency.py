"""The alpha frequency: each channel's band is tuned to its rhythm, and read over the recent seconds."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp import tracking
from alphamon.dsp.peaks import peak_heights
from alphamon.dsp.spectra import FIT_HZ, Periodogram, fit_background
from alphamon.engine.protocol import Alpha
from alphamon.engine.quality import Second
from alphamon.terms.faults import FLAT, GAP

ABOVE_BACKGROUND = 2.0
SHARE_OF_MEAN = 0.5
"""Below 1, because a steady rhythm never exceeds its own mean for long."""
CHIN_RECORD = 640
"""The seconds over which Chin took the mean power."""
STALE_AFTER = 4
"""A reading outlasts this many spoiled seconds in a row, such as a blink's, and no more."""
FEWEST_SPINDLE_SECONDS = 1.0
AGREEMENT_HZ = 1.0
ALONE_PROMINENCE = 6.0
"""A rhythm this clear needs no other channel to bear it out."""
APART_HZ = 2.5
"""Alpha that differs by less between channels is one rhythm."""
BROAD_EVERY = 4
"""The lasting spectrum changes slowly, and is searched once in so many seconds."""


class FixedBand:
    """Chin's design: one band, and the mean power as the threshold. It takes any signal for a rhythm."""

    def __init__(self, settings: Alpha, channels: int) -> None:
        low, high = settings.band
        self.width = high - low
        self.centre: Floats = np.full(channels, (low + high) / 2)
        self.locked: Bools = np.ones(channels, np.bool_)
        self.found: Bools = np.zeros(channels, np.bool_)
        self.prominence: Floats = np.full(channels, np.inf)
        self.clear_for: Floats = np.zeros(channels)
        self.other_hz: Floats = np.zeros(channels)
        self.memory = CHIN_RECORD

    def update(self, second: Second) -> bool:
        """Take in a second, and say whether `centre` may have moved."""
        return False

    def threshold(self, mean_power: Floats) -> Floats:
        return mean_power


class TrackedBand(FixedBand):
    """A band centred on the spectral peak, `locked` only while that peak stands clear of the background."""

    def __init__(self, settings: Alpha, channels: int, rate: float) -> None:
        super().__init__(settings, channels)
        self.width, self.memory = 2 * tracking.HALF_WIDTH, settings.seconds
        self._band = np.array(settings.band)
        self._tracks = np.zeros((channels, tracking.TRACK_COLUMNS))
        self._tracks[:, tracking.CENTRE] = self.centre
        self.centre, self.prominence = self._tracks[:, tracking.CENTRE], self._tracks[:, tracking.PROMINENCE]
        self.clear_for, self.other_hz = (
            self._tracks[:, tracking.CLEAR_FOR],
            self._tracks[:, tracking.OTHER_HZ],
        )
        self._periodogram = Periodogram(2 * int(rate), rate, min(FIT_HZ[1], 0.45 * rate))
        self._samples = np.zeros((2 * int(rate), channels))
        self._was_usable = np.zeros(channels, np.bool_)
        self._segments = np.zeros((settings.seconds - 1, channels, len(self._periodogram.freqs)))
        self._usable = np.zeros((settings.seconds - 1, channels), np.bool_)
        self._slot = self._seconds = 0
        self._amplitudes, self._lasted = np.zeros(self._segments.shape[1:]), np.zeros(channels)
        self._noise = np.zeros(channels)

    def update(self, second: Second) -> bool:
        kept = max(len(self._samples) - len(second.signal), 0)
        self._samples[:kept] = self._samples[len(self._samples) - kept :]
        self._samples[kept:] = second.signal
        self._slot = (self._slot + 1) % len(self._segments)
        self._segments[self._slot] = self._periodogram(self._samples).T
        fresh = self._usable[self._slot] = second.usable & self._was_usable
        self._was_usable = second.usable
        whole, recent, counts = tracking.mean_spectra(self._segments, self._usable, self._slot)
        floor = fit_background(whole, self._periodogram.freqs, len(self._segments) ** -0.5)
        step = self._periodogram.step
        heights = peak_heights(whole, floor, step, 1)
        lasting = tracking.lasting_spectra(self._amplitudes, self._lasted, self._segments[self._slot], fresh)
        self._seconds += 1
        if self._seconds % BROAD_EVERY == 0:
            under = fit_background(lasting, self._periodogram.freqs, tracking.LASTING**-0.5)
            tracking.find_broad_rhythms(self._tracks, lasting, under, self._lasted, step, self._band)
        self._noise = tracking.follow_rhythms(
            self._tracks, heights, whole, recent, floor, counts, fresh, step, self._band
        )
        self.locked, self.found = self._tracks[:, tracking.LOCKED] > 0, self._tracks[:, tracking.FOUND] > 0
        return True

    def threshold(self, mean_power: Floats) -> Floats:
        return np.maximum(SHARE_OF_MEAN * mean_power, ABOVE_BACKGROUND * self._noise)


@dataclass(slots=True)
class Reading:
    """The alpha frequency of one channel or of all, or the reason that there is none."""

    hz: float | None
    reason: str | None
    fraction: float | None
    half_cycles: float = 0.0
    prominence: float = 0.0
    firm: bool = False
    """Whether the rhythm has been clear for too long to be a passing one."""
    second_hz: float | None = None
    """Where a channel's spectrum has a second rhythm."""
    other_hz: float | None = None
    """Of the pool alone: a second rhythm, or what other channels read."""


class Tallies:
    """What the discriminator counted in each of the recent seconds, and which of them were usable."""

    def __init__(self, settings: Alpha, channels: int, rate: float) -> None:
        self._rate = rate
        self._least_span = FEWEST_SPINDLE_SECONDS * rate if settings.track else 0.0
        self._history = np.zeros((settings.seconds, 5, channels))  # a tally, 1 if usable, 1 if spoiled
        self._seconds = 0
        self._spoiled_for = np.zeros(channels)

    def add(self, tally: Floats, second: Second) -> None:
        slot, unusable = self._history[self._seconds % len(self._history)], ~second.usable
        slot[:3], slot[3], slot[4] = tally, second.usable, unusable & (second.faults != GAP)
        self._spoiled_for = (self._spoiled_for + 1) * unusable
        self._seconds += 1

    def rewrite(self, columns: Ints, tallies: list[Floats]) -> None:
        """Put `tallies` in place of the newest ones of these channels, and forget the older."""
        self._history[:, :3, columns] = 0.0
        for number, tally in enumerate(tallies, self._seconds - len(tallies)):
            self._history[number % len(self._history)][:3, columns] = tally

    def readings(self, second: Second, band: FixedBand) -> list[Reading]:
        """Each channel's reading at the end of `second`, the last that was added."""
        rate, needed, least = self._rate, len(self._history) / 2, self._least_span
        lost = 2 * np.count_nonzero(second.missing) > len(second.missing)
        readings = []
        for (
            half_cycles,
            span,
            inside,
            usable,
            spoiled,
        ), fault, spoiled_for, locked, prominence, clear_for, other in zip(
            self._history.sum(axis=0).T.tolist(),
            second.faults.tolist(),
            self._spoiled_for.tolist(),
            band.locked.tolist(),
            band.prominence.tolist(),
            band.clear_for.tolist(),
            band.other_hz.tolist(),
            strict=True,
        ):
            if lost:
                readings.append(Reading(None, "no_signal", None))
            elif (fault >= FLAT and fault != GAP) or spoiled_for > STALE_AFTER:
                readings.append(Reading(None, "poor_signal", None))
            elif usable < needed:
                readings.append(Reading(None, "poor_signal" if spoiled > needed / 2 else "starting", None))
            elif not locked:
                readings.append(Reading(None, "no_rhythm", 0.0))
            else:
                hz = round(1000 * half_cycles * rate / (2 * span)) / 1000 if span > least else None
                fraction = round(1000 * min(inside / (usable * rate), 1.0)) / 1000
                reason, firm = None if hz else "no_rhythm", clear_for >= tracking.FIRM_SECONDS
                readings.append(Reading(hz, reason, fraction, half_cycles, prominence, firm, other or None))
        return readings


_Votes = list[tuple[float, Reading]]
"""The channels that have a reading, each after its frequency, slowest first."""


def pool(readings: list[Reading]) -> Reading:
    """One reading from every channel's.

    Channels that read different rhythms are not averaged into a frequency that none has: the clearest majority
    decides, unless that would hide a slower rhythm. A rhythm that may be passing does not count against as many
    channels with a firm one. And of many channels, one alone may show a faint peak by chance, which is no reading.
    """
    fractions = [reading.fraction for reading in readings if reading.fraction is not None]
    if not fractions:
        reasons = [reading.reason for reading in readings]
        return Reading(None, next((r for r in ("starting", "suppressed") if r in reasons), reasons[0]), None)
    fraction = round(sum(fractions) / len(fractions), 3)
    votes = sorted(((r.hz, r) for r in readings if r.hz is not None), key=itemgetter(0))
    agreed = _majority(votes, len(fractions))
    if agreed and not any(r.firm for _, r in agreed) and sum(r.firm for r in readings) >= len(agreed):
        agreed = _majority([vote for vote in votes if vote[1].firm], len(fractions))
    if not agreed:
        return Reading(None, "no_rhythm", fraction)
    hz = _mean(agreed)
    dissent = [vote for vote in votes if vote[1].firm and _are_apart(vote[0], hz)]
    slower = _majority([vote for vote in dissent if vote[0] < hz], len(fractions))
    if 3 * len(slower) > len(votes):
        return Reading(_mean(slower), None, fraction, other_hz=hz)
    if dissent:
        return Reading(hz, None, fraction, other_hz=dissent[0][0])
    seconds = sorted(r.second_hz for _, r in agreed if r.second_hz and _are_apart(r.second_hz, hz))
    other = round(seconds[len(seconds) // 2], 3) if 2 * len(seconds) >= len(agreed) else None
    return Reading(hz, None, fraction, other_hz=other)


def _majority(votes: _Votes, usable: int) -> _Votes:
    """Those near the prominence-weighted median, if they are enough of the `usable` channels or one is very clear."""
    remaining = sum(min(reading.prominence, 1e6) for _, reading in votes) / 2
    for median, reading in reversed(votes):
        remaining -= min(reading.prominence, 1e6)
        if remaining <= 0:
            agreed = [vote for vote in votes if abs(vote[0] - median) <= AGREEMENT_HZ]
            if 3 * len(agreed) >= usable or max(r.prominence for _, r in agreed) >= ALONE_PROMINENCE:
                return agreed
            break
    return []


def _mean(votes: _Votes) -> float:
    """All the half cycles, over all the time that they took."""
    return round(sum(r.half_cycles for _, r in votes) / sum(r.half_cycles / hz for hz, r in votes), 3)


def _are_apart(one: float, other: float) -> bool:
    """Whether two frequencies are those of two rhythms."""
    return abs(one - other) > (AGREEMENT_HZ if min(one, other) < tracking.THETA_BELOW else APART_HZ)
