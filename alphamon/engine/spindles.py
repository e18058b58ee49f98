"""Chin's chain, second by second: band-pass, power envelope and spindles."""

import math
from bisect import bisect_right
from collections import deque

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.dsp import filters, spindles
from alphamon.dsp.filters import Cascade, power_envelope
from alphamon.engine.alpha_frequency import FixedBand, Reading, Tallies, TrackedBand
from alphamon.engine.protocol import Alpha
from alphamon.engine.quality import Second
from alphamon.terms.events import SpindleEvent


class SpindleMeter:
    """Finds spindles in each second, and reads the frequency from those of the recent seconds."""

    def __init__(self, settings: Alpha, labels: tuple[str, ...], rate: float) -> None:
        channels = len(labels)
        self._settings, self._labels, self._rate = settings, labels, rate
        self.band = TrackedBand(settings, channels, rate) if settings.track else FixedBand(settings, channels)
        self._bandpass = Cascade(filters.bandpass(*settings.band, rate), channels)
        self._smoother = np.zeros(channels)
        self._discriminator = spindles.Discriminator(channels, settings.min_duration, rate)
        self.lag = filters.bandpass_delay(self.band.width) + 1 / (2 * math.pi * settings.smoothing_hz)
        """The seconds by which the envelope trails the signal."""
        self.envelope: Floats = np.zeros((0, channels))
        self.threshold: Floats = np.zeros(channels)
        self._seconds = 0
        self._recent: deque[Second] = deque(maxlen=settings.seconds // 2)
        self._powers = np.zeros((self.band.memory, 2, channels))  # mean power, and 1 if usable
        self._tallies = Tallies(settings, channels, rate)
        self._sound_from = np.zeros(channels)
        self._gap_ends: deque[int] = deque(maxlen=256)

    def measure(self, second: Second) -> list[SpindleEvent]:
        """Take in a second, and return the spindles that ended in it."""
        usable, was_locked = second.usable, self.band.locked
        if self.band.update(second):
            reach = self.band.width / 2
            self._bandpass.sections = filters.bandpasses(
                self.band.centre - reach, self.band.centre + reach, self._rate
            )
            if np.count_nonzero(self.band.found):
                self._look_back(np.flatnonzero(self.band.found))
        self._recent.append(second)
        signal, spoiled = second.signal, np.count_nonzero(usable) < len(usable)
        if spoiled:
            signal = signal * usable
            self._bandpass.state[:, :, ~usable] = self._smoother[~usable] = 0.0
        wave = self._bandpass(signal)
        self.envelope = power_envelope(wave, self._settings.smoothing_hz, self._rate, self._smoother)
        self._powers[self._seconds % len(self._powers)] = self.envelope.sum(axis=0) / len(wave), usable
        self.threshold = self._threshold()
        found, tally = self._discriminator(wave, self.envelope, self.threshold, second.missing, second.first)
        self._tallies.add(tally, second)
        self._seconds += 1
        if np.count_nonzero(second.missing):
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
        self._powers[:, :, columns] = 0.0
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
        tallies = [
            discriminator(wave, envelope, threshold, second.missing, second.first)[1]
            for wave, envelope, second in zip(waves, envelopes, self._recent, strict=True)
        ]
        self._tallies.rewrite(columns, tallies)
        self._bandpass.state[:, :, columns], self._smoother[columns] = bandpass.state, smoother
        self._discriminator.state[columns] = discriminator.state

    def _threshold(self) -> Floats:
        total, count = self._powers.sum(axis=0)
        return self.band.threshold(total / np.maximum(count, 1.0))

    def flush(self) -> list[SpindleEvent]:
        """The spindles that are still open at the end of the last second."""
        end = self._recent[-1].first + len(self._recent[-1].signal) if self._recent else 0
        return self._events(self._discriminator.flush(end), self.band.locked.tolist())

    def open_spindle(self, channel: int) -> float:
        """For how many seconds the channel has been in a spindle that has not ended; 0 if it is in none."""
        return self._discriminator.open_length(channel) / self._rate * bool(self.band.locked[channel])

    def _events(self, found: Floats, locked: list[bool]) -> list[SpindleEvent]:
        rate = self._rate
        # round(x * 1000) / 1000 takes a fifth of the time of round(x, 3).
        events = [
            SpindleEvent(
                t=round(1e4 * self._onset(int(c), start) / rate) / 1e4,
                channel=self._labels[int(c)],
                duration=round(1e4 * length / rate) / 1e4,
                hz=round(1e3 * frequency * rate) / 1e3,
                amplitude=round(1e3 * amplitude) / 1e3,
                energy=round(1e3 * energy / rate) / 1e3,
            )
            for c, start, length, frequency, amplitude, energy in found.tolist()
            if locked[int(c)] and frequency > 0
        ]
        return sorted(events, key=lambda event: event.t)

    def _onset(self, channel: int, start: float) -> float:
        """The sample at which a spindle began: the filters' lag before `start`, but not in a gap or a fault."""
        onset = max(start - self.lag * self._rate, float(self._sound_from[channel]))
        gap = bisect_right(self._gap_ends, start)
        return max(onset, self._gap_ends[gap - 1]) if gap else onset

    def readings(self) -> list[Reading]:
        """Each channel's reading at the end of the last second."""
        return self._tallies.readings(self._recent[-1], self.band)
