"""Mean spectra of the clean windows or trials of a signal."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from alphamon.analysis.inputs import Span, find_event, inventory, split_names
from alphamon.analysis.resting.signal import ScreenedSignal
from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import MeanSpectrum, Periodogram
from alphamon.errors import InputError

PADDED_SECONDS = 32.0
_FINE_HIGHEST_HZ = 32.0
_FINE_SECONDS = 4.0


class Welch:
    """The spectra, up to `highest` Hz, of a signal's windows of about `seconds` that overlap by half."""

    def __init__(self, signal: ScreenedSignal, seconds: float, highest: float, padded: int | None = None):
        self._signal = signal
        self.hop = round(seconds * signal.rate / 2)
        self.seconds = 2 * self.hop / signal.rate
        self._periodogram = Periodogram(2 * self.hop, signal.rate, highest, padded)

    def __iter__(self) -> Iterator[tuple[float, Floats, Bools]]:
        """Each window's start in seconds, its spectra as (frequencies, channels), and the clean channels."""
        for start, block, clean in self._signal.windows(2 * self.hop, self.hop):
            yield start / self._signal.rate, self._periodogram(block), clean

    def new_mean(self) -> MeanSpectrum:
        return MeanSpectrum(self._periodogram.freqs, len(self._signal.labels), self.seconds)


class FineSpectra:
    """The spectra of a signal's windows and trials, all padded to the same close frequencies `freqs`."""

    def __init__(self, signal: ScreenedSignal) -> None:
        self.signal = signal
        self._padded = round(PADDED_SECONDS * signal.rate)
        self._windows = Welch(signal, _FINE_SECONDS, _FINE_HIGHEST_HZ, self._padded)
        self.freqs = self._windows.new_mean().freqs

    def welch(self) -> MeanSpectrum:
        mean = self._windows.new_mean()
        for window in self._windows:
            mean.add(*window)
        return mean

    def trials(self, onsets: Sequence[float], span: Span) -> Iterator[tuple[float, Floats, Bools]]:
        """As `Welch` gives windows, but of `span` seconds around each onset."""
        rate = self.signal.rate
        size = round((span[1] - span[0]) * rate)
        periodogram = Periodogram(size, rate, _FINE_HIGHEST_HZ, self._padded)
        for onset in onsets:
            start = round((onset + span[0]) * rate)
            block, spoiled = self.signal.read(start, start + size)
            yield start / rate, periodogram(block), np.asarray(~spoiled.any(axis=0))

    def trial_mean(self, onsets: Sequence[float], span: Span) -> MeanSpectrum:
        mean = MeanSpectrum(self.freqs, len(self.signal.labels), span[1] - span[0])
        for trial in self.trials(onsets, span):
            mean.add(*trial)
        return mean


def mean_of_rows(rows: Floats) -> Floats:
    """The mean of the rows that hold numbers; NaN if there are none."""
    present = rows[~np.isnan(rows[:, 0])]
    return present.mean(axis=0) if len(present) else np.full(rows.shape[1], np.nan)


def event_onsets(signal: ScreenedSignal, names: str | Sequence[str] | None) -> list[float]:
    """The times of the events with these labels, in any letter case, within the signal's span."""
    events = signal.recording.annotations
    present = Counter(event.label for event in events)
    if not present:
        raise InputError("this procedure needs trials, and there are no events; use --procedure eyes-closed")
    if not names:
        raise InputError(f"this procedure needs trials; choose with --event from {inventory(present)}")
    wanted = {find_event(name, present) for name in split_names(names)}
    return sorted({e.t for e in events if e.label in wanted and round(e.t * signal.rate) in signal.span})
