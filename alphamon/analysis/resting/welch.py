"""Mean spectra of the clean windows or trials of a signal."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from alphamon.analysis.inputs import find_event, inventory, split_names
from alphamon.analysis.resting.signal import ScreenedSignal
from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import MeanSpectrum
from alphamon.errors import InputError


def mean_of_rows(rows: Floats) -> Floats:
    """The mean of the rows that hold numbers; NaN if there are none."""
    present = rows[~np.isnan(rows[:, 0])]
    mean: Floats = present.mean(axis=0) if len(present) else np.full(rows.shape[1], np.nan)
    return mean


PADDED_SECONDS = 32.0
HIGHEST_HZ = 32.0
WINDOW_SECONDS = 4.0


class FineSpectra:
    """The spectra of a signal's windows and trials, all on the frequencies `freqs`."""

    def __init__(self, signal: ScreenedSignal) -> None:
        self.signal = signal
        self._padded = round(PADDED_SECONDS * signal.rate)
        freqs = np.fft.rfftfreq(self._padded, 1 / signal.rate)
        self.freqs: Floats = freqs[freqs <= HIGHEST_HZ].astype(np.float64)

    def welch(self) -> MeanSpectrum:
        """The mean over the clean ones of 4 s windows that overlap by half."""
        rate = self.signal.rate
        hop = round(WINDOW_SECONDS * rate / 2)
        mean = MeanSpectrum(self.freqs, len(self.signal.labels), 2 * hop / rate)
        for start, block, clean in self.signal.windows(2 * hop, hop):
            if clean.any():
                mean.add(start / rate, self._density(block), clean)
        return mean

    def trials(
        self, onsets: Sequence[float], span: tuple[float, float]
    ) -> Iterator[tuple[float, Floats, Bools]]:
        """For `span` seconds around each onset: its start, its spectra, and the clean channels."""
        rate = self.signal.rate
        for onset in onsets:
            start = round((onset + span[0]) * rate)
            block, spoiled = self.signal.read(start, start + round((span[1] - span[0]) * rate))
            yield start / rate, self._density(block), np.asarray(~spoiled.any(axis=0))

    def trial_mean(self, onsets: Sequence[float], span: tuple[float, float]) -> MeanSpectrum:
        mean = MeanSpectrum(self.freqs, len(self.signal.labels), span[1] - span[0])
        for trial in self.trials(onsets, span):
            mean.add(*trial)
        return mean

    def _density(self, block: Floats) -> Floats:
        from scipy.signal import periodogram

        density: Floats = periodogram(block, self.signal.rate, "hann", self._padded, axis=0)[1]
        return density[: len(self.freqs)]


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
