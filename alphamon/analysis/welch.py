"""Mean spectra of the clean windows of a signal."""

import numpy as np

from alphamon.arrays import Bools, Floats


class MeanSpectrum:
    """Each channel's mean over its clean windows, which last `length` seconds and may overlap."""

    def __init__(self, freqs: Floats, channels: int, length: float) -> None:
        self.freqs, self._length = freqs, length
        self._sum = np.zeros((len(freqs), channels))
        self._covered_to = np.full(channels, -np.inf)
        self.count = np.zeros(channels, np.int64)
        self.seconds = np.zeros(channels)
        """The signal that lies in at least one of the windows."""

    def add(self, t: float, density: Floats, clean: Bools) -> None:
        """Add the (frequencies, channels) of the window that starts at `t`. Windows come in order."""
        self._sum += np.where(clean, density, 0.0)
        self.count += clean
        self.seconds += clean * np.minimum(self._length, t + self._length - self._covered_to)
        self._covered_to[clean] = t + self._length

    @property
    def weight(self) -> Floats:
        """The seconds that count towards the mean's precision: a Hann window uses half of its length."""
        return np.minimum(self.seconds, (self.count + 1) * self._length / 2)

    @property
    def density(self) -> Floats:
        """µV²/Hz as (channels, frequencies); NaN for a channel without a clean window."""
        mean: Floats = (self._sum / np.where(self.count, self.count, np.nan)).T.copy()
        return mean


def mean_of_rows(rows: Floats) -> Floats:
    """The mean of the rows that hold numbers; NaN if there are none."""
    present = rows[~np.isnan(rows[:, 0])]
    mean: Floats = present.mean(axis=0) if len(present) else np.full(rows.shape[1], np.nan)
    return mean
