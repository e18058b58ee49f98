"""Finds channels that repeat themselves as no brain does. docs/methods.md has the rules."""

import math

import numpy as np
from msgspec.structs import replace

from alphamon.dsp.filters import highpass, lowpass
from alphamon.dsp.repetition import append, best_lags, mismatch, share_beside_peak
from alphamon.engine.protocol import Protocol
from alphamon.engine.quality import Second
from alphamon.terms.faults import FLAT, IMPLAUSIBLE

BAND = 1.5, 25.0
SPAN = 5
"""Seconds: the longest period, the stretch that must match, and for how long a verdict outlasts its last match.

Every shorter period has a multiple in the upper half of this, by when a real rhythm has lost its phase.
"""
MATCH = 0.06
"""The largest `mismatch` of a repetition; or twice this, if it holds for twice as long."""
SEARCH_EVERY = 2
"""Seconds, which are searched together. While a verdict stands, each is searched as it comes."""
SMALLEST = 1.0
"""µV RMS. What is smaller may be a silent brain under some interference, which is graver."""
OVERTONES = 0.003
"""The share of a pure tone's power that may repeat at other frequencies."""
TEST_SIGNAL = "These are test tones and not EEG, so the alarms on the EEG as a whole are off."
_NOT_FOR_TONES = ("signal_implausible", "eeg_suppressed", "eeg_slow", "eeg_asymmetric", "alpha_falling")


def for_test_signal(protocol: Protocol) -> Protocol:
    """A copy without the alarms that take the signal for a person's. Those on limits can still be tried."""
    off = {name: replace(protocol.alarms[name], enabled=False) for name in _NOT_FOR_TONES}
    return replace(protocol, alarms=protocol.alarms | off)


class Plausibility:
    """Compares each second of each channel with its past, and spoils the seconds that are copies."""

    def __init__(self, channels: int, rate: float, *, enabled: bool) -> None:
        self.seen: str | None = None
        """What is wrong, as a sentence, while no channel is plausible."""
        self._enabled, self._count = enabled, math.ceil(rate)
        self._sections = np.vstack([highpass(BAND[0], rate), lowpass(BAND[1], rate)])
        self._state = np.zeros((channels, 4))
        self._kept = self._end = 3 * SPAN * self._count + 1
        self._history = np.zeros((channels, 2 * self._kept), np.float32)
        self._held = np.zeros(channels, np.int64)  # the seconds for which a verdict still stands
        self._pure = np.zeros(channels, np.bool_)
        self._unsearched = 0

    def judge(self, second: Second) -> None:
        """Take in a second, and give the fault `IMPLAUSIBLE` to its channels that are not to be read."""
        if not self._enabled:
            return
        self._remember(second)
        self.seen, self._unsearched, held = None, self._unsearched + 1, np.count_nonzero(self._held)
        if self._unsearched < SEARCH_EVERY and not held:
            return
        longest, newest, self._unsearched = SPAN * self._count, self._unsearched * self._count, 0
        lags = best_lags(self._history, self._end, newest, longest // 2, longest, 3 * MATCH)
        if not (held or np.count_nonzero(lags)):
            return
        carrying = second.usable | (second.faults < FLAT)
        self._held = np.maximum(self._held - 1, 0)
        for c in np.flatnonzero(carrying & (lags > 0)).tolist():
            self._weigh(c, int(lags[c]))
        spoiled = carrying & (self._held > 0)
        if spoiled.any() and np.array_equal(spoiled, carrying):
            spoiled &= ~self._pure  # people test with a tone, so it is read where it hides no EEG
            self.seen = (
                "The signal repeats itself exactly." if spoiled.any() else "The signal is a pure tone."
            )
        second.faults[spoiled], second.usable[spoiled] = IMPLAUSIBLE, False

    def _remember(self, second: Second) -> None:
        history, count = self._history, len(second.signal)
        if self._end + count > history.shape[1]:
            history[:, : self._kept], self._end = history[:, self._end - self._kept : self._end], self._kept
        append(history, self._end, second.signal, self._sections, self._state)
        self._end += count

    def _weigh(self, c: int, lag: int) -> None:
        """Begin or renew the verdict on a channel whose newest samples are much like those `lag` before."""
        row, end, count = self._history[c], self._end, self._count

        def matches(stretches: int, length: int, most: float) -> bool:
            stops = range(end, end - stretches * length, -length)
            return all(mismatch(row, stop - length, stop, lag) < most for stop in stops)

        # Between sparse spikes only noise is left, so whole spans count too: two, as two blinks can be alike.
        if (
            matches(2 * SPAN, count, 2 * MATCH)
            or matches(SPAN, count, MATCH)
            or matches(2, SPAN * count, MATCH)
        ):
            recent = row[end - SPAN * count : end].astype(np.float64)
            if recent.std() >= SMALLEST:
                # Noise lies beside the line too; and a burst of it must not end the reading of a known tone.
                noise = mismatch(row, end - SPAN * count, end, lag) * (
                    6.0 if self._held[c] and self._pure[c] else 1.5
                )
                self._held[c], self._pure[c] = SPAN + 1, share_beside_peak(recent) < OVERTONES + noise
        elif self._held[c] and matches(1, count, 2 * MATCH):
            self._held[c] = SPAN + 1
