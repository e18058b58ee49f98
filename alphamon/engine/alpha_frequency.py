"""The alpha frequency: each channel's band is tuned to its rhythm, and read over the recent seconds."""

from dataclasses import dataclass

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


class FixedBand:
    """Chin's design: one band, and the mean power as the threshold. It takes any signal for a rhythm."""

    def __init__(self, settings: Alpha, channels: int) -> None:
        low, high = settings.band
        self.width = high - low
        self.centre: Floats = np.full(channels, (low + high) / 2)
        self.locked: Bools = np.ones(channels, np.bool_)
        self.found: Bools = np.zeros(channels, np.bool_)
        self.prominence: Floats = np.full(channels, np.inf)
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
        self._periodogram = Periodogram(2 * int(rate), rate, min(FIT_HZ[1], 0.45 * rate))
        self._samples = np.zeros((2 * int(rate), channels))
        self._was_usable = np.zeros(channels, np.bool_)
        self._segments = np.zeros((settings.seconds - 1, channels, len(self._periodogram.freqs)))
        self._usable = np.zeros((settings.seconds - 1, channels), np.bool_)
        self._slot = 0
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
        for (half_cycles, span, inside, usable, spoiled), fault, spoiled_for, locked, prominence in zip(
            self._history.sum(axis=0).T.tolist(),
            second.faults.tolist(),
            self._spoiled_for.tolist(),
            band.locked.tolist(),
            band.prominence.tolist(),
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
                readings.append(Reading(hz, None if hz else "no_rhythm", fraction, half_cycles, prominence))
        return readings


def pool(readings: list[Reading]) -> Reading:
    """One reading from every channel's.

    Channels that read different rhythms are not averaged into a frequency that none has: the clearest
    majority decides. And of many channels, one alone may show a faint peak by chance, which is no reading.
    """
    fractions = [reading.fraction for reading in readings if reading.fraction is not None]
    if not fractions:
        reasons = [reading.reason for reading in readings]
        return Reading(None, next((r for r in ("starting", "suppressed") if r in reasons), reasons[0]), None)
    fraction = round(sum(fractions) / len(fractions), 3)
    votes = sorted((r.hz, r.half_cycles, r.prominence) for r in readings if r.hz is not None)
    remaining = sum(min(prominence, 1e6) for _, _, prominence in votes) / 2
    for median, _, prominence in reversed(votes):
        remaining -= min(prominence, 1e6)
        if remaining <= 0:
            agreed = [vote for vote in votes if abs(vote[0] - median) <= AGREEMENT_HZ]
            if 3 * len(agreed) >= len(fractions) or max(vote[2] for vote in agreed) >= ALONE_PROMINENCE:
                hz = sum(n for _, n, _ in agreed) / sum(n / hz for hz, n, _ in agreed)
                return Reading(round(hz, 3), None, fraction)
            break
    return Reading(None, "no_rhythm", fraction)
