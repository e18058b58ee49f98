"""Chin's monitor: band-pass, power envelope, spindles, and their zero-crossing frequency."""

import math
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.dsp import design, spindles
from alphamon.dsp.biquad import Cascade
from alphamon.dsp.envelope import power_envelope
from alphamon.dsp.faults import FLAT, GAP
from alphamon.engine.protocol import Alpha
from alphamon.engine.quality import Second
from alphamon.engine.rhythm import FixedBand, TrackedBand
from alphamon.events import Event

STALE_AFTER = 4
"""A reading outlasts this many spoiled seconds in a row, such as a blink's, and no more."""
FEWEST_SPINDLE_SECONDS = 1.0
AGREEMENT_HZ = 1.0
ALONE_PROMINENCE = 6.0
"""A rhythm this clear needs no other channel to bear it out."""


@dataclass(slots=True)
class Reading:
    """The alpha frequency of one channel or of all, or the reason that there is none."""

    hz: float | None
    reason: str | None
    fraction: float | None
    half_cycles: float = 0.0
    prominence: float = 0.0


class AlphaMeter:
    """Finds spindles in each second, and reads the frequency from those of the recent seconds."""

    def __init__(self, settings: Alpha, labels: tuple[str, ...], rate: float) -> None:
        channels = len(labels)
        self._settings, self._labels, self._rate = settings, labels, rate
        self.band = TrackedBand(settings, channels, rate) if settings.track else FixedBand(settings, channels)
        self._bandpass = Cascade(design.bandpass(*settings.band, rate), channels)
        self._smoother = np.zeros(channels)
        self._discriminator = spindles.Discriminator(channels, settings.min_duration, rate)
        self.lag = design.bandpass_delay(self.band.width) + 1 / (2 * math.pi * settings.smoothing_hz)
        """The seconds by which the envelope trails the signal."""
        self.envelope: Floats = np.zeros((0, channels))
        self.threshold: Floats = np.zeros(channels)
        self._seconds = 0
        self._recent: deque[Second] = deque(maxlen=settings.seconds // 2)
        self._powers = np.zeros((self.band.memory, 2, channels))  # mean power, and 1 if usable
        self._history = np.zeros((settings.seconds, 5, channels))  # a tally, 1 if usable, 1 if spoiled
        self._spoiled_for = np.zeros(channels)
        self._sound_from = np.zeros(channels)
        self._gap_ends: deque[int] = deque(maxlen=256)

    def measure(self, second: Second) -> list[Event]:
        """Take in a second, and return the spindles that ended in it."""
        usable, was_locked = second.usable, self.band.locked
        if self.band.update(second):
            reach = self.band.width / 2
            self._bandpass.sections = design.bandpasses(
                self.band.centre - reach, self.band.centre + reach, self._rate
            )
            if self.band.found.any():
                self._look_back(np.flatnonzero(self.band.found))
        self._recent.append(second)
        signal, spoiled = second.signal, not usable.all()
        if spoiled:
            signal = signal * usable
            self._bandpass.state[:, :, ~usable] = self._smoother[~usable] = 0.0
        wave = self._bandpass(signal)
        self.envelope = power_envelope(wave, self._settings.smoothing_hz, self._rate, self._smoother)
        self._powers[self._seconds % len(self._powers)] = self.envelope.sum(axis=0) / len(wave), usable
        self.threshold = self._threshold()
        found, tally = self._discriminator(wave, self.envelope, self.threshold, second.missing, second.first)
        slot = self._history[self._seconds % len(self._history)]
        slot[:3], slot[3] = tally, usable
        slot[4] = ~usable & (second.faults != GAP) if spoiled else 0.0
        self._spoiled_for = (self._spoiled_for + 1) * ~usable
        self._seconds += 1
        if second.missing.any():
            ends = np.flatnonzero(second.missing & ~np.append(second.missing[1:], False))
            self._gap_ends.extend((second.first + ends + 1).tolist())
        events = self._events(found, (self.band.locked | was_locked).tolist())
        if spoiled:
            self._sound_from[~usable] = second.first + len(wave)
        return events

    def _look_back(self, columns: Ints) -> None:
        """Measure the last seconds again in channels whose rhythm has just been found.

        The spindles that revealed it went through a band-pass that was tuned elsewhere.
        """
        self._history[:, : spindles.INSIDE + 1, columns] = self._powers[:, :, columns] = 0.0
        bandpass = Cascade(self._bandpass.sections[:, :, 0], len(columns))
        bandpass.sections = self._bandpass.sections.take(columns, axis=2)
        smoother = np.zeros(len(columns))
        envelopes, waves = [], []
        for number, second in enumerate(self._recent, self._seconds - len(self._recent)):
            usable = second.usable[columns]
            bandpass.state[:, :, ~usable] = smoother[~usable] = 0.0
            waves.append(bandpass(second.signal.take(columns, axis=1) * usable))
            envelopes.append(power_envelope(waves[-1], self._settings.smoothing_hz, self._rate, smoother))
            self._powers[number % len(self._powers)][:, columns] = envelopes[-1].mean(axis=0), usable
        threshold = self._threshold()[columns]
        discriminator = spindles.Discriminator(len(columns), self._settings.min_duration, self._rate)
        for age, second in enumerate(self._recent, -len(self._recent)):
            _, tally = discriminator(waves[age], envelopes[age], threshold, second.missing, second.first)
            self._history[(self._seconds + age) % len(self._history)][:3, columns] = tally
        self._bandpass.state[:, :, columns], self._smoother[columns] = bandpass.state, smoother
        self._discriminator.state[columns] = discriminator.state

    def _threshold(self) -> Floats:
        total, count = self._powers.sum(axis=0)
        return self.band.threshold(total / np.maximum(count, 1.0))

    def flush(self) -> list[Event]:
        """The spindles that are still open at the end of the last second."""
        end = self._recent[-1].first + len(self._recent[-1].signal) if self._recent else 0
        return self._events(self._discriminator.flush(end), self.band.locked.tolist())

    def open_spindle(self, channel: int) -> float:
        """For how many seconds the channel has been in a spindle that has not ended; 0 if it is in none."""
        return self._discriminator.open_length(channel) / self._rate * bool(self.band.locked[channel])

    def _events(self, found: Floats, locked: list[bool]) -> list[Event]:
        rate = self._rate
        events = [
            {
                "type": "spindle",
                "t": round(self._onset(int(c), start) / rate, 4),
                "channel": self._labels[int(c)],
                "duration": round(length / rate, 4),
                "hz": round(frequency * rate, 3),
                "amplitude": round(amplitude, 3),
                "energy": round(energy / rate, 3),
            }
            for c, start, length, frequency, amplitude, energy in found.tolist()
            if locked[int(c)] and frequency > 0
        ]
        return sorted(events, key=lambda event: event["t"])

    def _onset(self, channel: int, start: float) -> float:
        """The sample at which a spindle began: the filters' lag before `start`, but not in a gap or a fault."""
        onset = max(start - self.lag * self._rate, float(self._sound_from[channel]))
        gap = bisect_right(self._gap_ends, start)
        return max(onset, self._gap_ends[gap - 1]) if gap else onset

    def readings(self, second: Second) -> list[Reading]:
        """Each channel's reading at the end of `second`, the last that was measured."""
        rate, needed = self._rate, len(self._history) / 2
        lost = 2 * np.count_nonzero(second.missing) > len(second.missing)
        least = (FEWEST_SPINDLE_SECONDS if self._settings.track else 0.0) * rate
        readings = []
        for (half_cycles, span, inside, usable, spoiled), fault, spoiled_for, locked, prominence in zip(
            self._history.sum(axis=0).T.tolist(),
            second.faults.tolist(),
            self._spoiled_for.tolist(),
            self.band.locked.tolist(),
            self.band.prominence.tolist(),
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
        return Reading(None, "starting" if "starting" in reasons else reasons[0], None)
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
