"""Band-pass filters that work on a trial's spectrum, and give the analytic signal."""

from typing import Literal, TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from alphamon.analysis.erd.settings import Span, length
from alphamon.analysis.erd.trials import Singles
from alphamon.arrays import Floats

Phasors: TypeAlias = NDArray[np.complex64]
Shape: TypeAlias = Literal["sharp", "hamming", "butterworth", "morlet"]

_NEGLIGIBLE_GAIN = 0.01


def spectra(data: Singles) -> Phasors:
    """The spectra along the last axis, scaled so that a bin holds the amplitude of its sine."""
    spectrum = np.asarray(scipy.fft.rfft(data, norm="forward"), np.complex64)
    spectrum *= 2
    return spectrum


def bin_frequencies(bins: int, span: Span) -> Floats:
    return np.arange(bins) / length(span)


def gain(shape: Shape, freqs: Floats, band: Span, cycles: float = 7.0) -> Singles:
    """A filter's gain at `freqs`: 1 at the centre of the band, and real, so that nothing is delayed.

    - sharp: every bin outside the band is zeroed (Vogels, 6.1.2).
    - hamming: a Hamming window that falls to about a half at the band's edges (Graimann's maps).
    - butterworth: complex demodulation. Shifting the centre to 0 Hz and low-passing at half the width,
      with a fourth-order filter forwards and backwards, is the same as this gain (Chládek).
    - morlet: a Gaussian with a deviation of centre / `cycles`, whatever the width (Graimann, equations 4-6).
    """
    centre = (band[0] + band[1]) / 2
    offset = np.abs(freqs - centre) / (length(band) / 2)
    match shape:
        case "sharp":
            curve = 1.0 * (offset <= 1 + 1e-9)
        case "hamming":
            curve = (0.54 + 0.46 * np.cos(np.pi / 2 * offset)) * (offset <= 2)
        case "butterworth":
            curve = 1 / (1 + offset**8)
        case "morlet":
            curve = np.exp(-0.5 * ((freqs / centre - 1) * cycles) ** 2)
    return np.asarray(curve * (curve > _NEGLIGIBLE_GAIN) * (freqs > 0), np.float32)


def analytic(spectrum: Phasors, gains: Singles, samples: int) -> Phasors:
    """The filtered signal and its Hilbert transform, as real and imaginary parts, at `samples` moments."""
    return np.asarray(scipy.fft.ifft(spectrum * gains, samples, norm="forward"))


class Envelope:
    """The squared magnitude of `analytic`, at `samples` moments or as many more as the band needs.

    A magnitude does not care where the band lies, so the band's bins are moved down to 0 Hz, and a short
    transform does the work of a long one.
    """

    def __init__(self, gains: Singles, samples: int) -> None:
        passed = np.flatnonzero(gains)
        self._bins = slice(passed[0], passed[-1] + 1)
        self._gains = gains[self._bins].astype(np.complex64)
        needed = len(self._gains)
        self.samples = samples if samples >= needed else scipy.fft.next_fast_len(needed, real=True)

    def __call__(self, spectrum: Phasors) -> Singles:
        """(..., bins) in, (..., self.samples) out."""
        moved = np.zeros((*spectrum.shape[:-1], self.samples), np.complex64)
        np.multiply(spectrum[..., self._bins], self._gains, out=moved[..., : len(self._gains)])
        envelope: Singles = np.abs(scipy.fft.ifft(moved, norm="forward", overwrite_x=True))
        return np.square(envelope, out=envelope)
