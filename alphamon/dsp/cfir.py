"""Low-delay band envelopes from a complex FIR filter (Smetanin et al. 2020). See docs/methods-feedback.md."""

import math

import numpy as np

from alphamon.arrays import Complexes, Floats
from alphamon.dsp.jit import kernel

FLOOR = 1e-3
"""The least weight of a frequency, over the band's mean: what the baseline lacked is still kept out."""
FLATNESS, TOLERANCE = (15.0, 45.0, 135.0, 400.0), 0.04
"""Weights for a true gain in the middle half of the band, likewise. The first that brings it this near is used."""
_PROBES, _ROUNDS = 17, 200


def fit_cfir(density: Floats, rate: float, band: tuple[float, float], delay: float, size: int) -> Complexes:
    """The `size` taps, oldest sample first, whose output is nearest the band's analytic signal `delay` s ago.

    `density` is the input's spectrum from 0 Hz to Nyquist in even steps, and weighs the squared error. That fit
    alone bends the gain by up to 20%, so the middle half of the band is also drawn to a gain of 1, at
    whatever phase costs least.
    """
    freqs = np.fft.fftfreq(2 * (len(density) - 1), 1 / rate)
    step, (low, high) = freqs[1], band
    inside = np.clip((np.minimum(freqs - low, high - freqs)) / step + 0.5, 0, 1)
    weight = np.concatenate((density, density[-2:0:-1]))
    weight = weight / max(np.average(weight, weights=inside), 1e-12) + FLOOR
    lags = np.arange(size)
    covariance = np.fft.ifft(weight).real[np.abs(lags[:, None] - lags)]
    wanted = np.fft.ifft(weight * 2 * inside * np.exp(-2j * np.pi * freqs * delay))[:size]

    middle = np.linspace(low + (high - low) / 4, high - (high - low) / 4, _PROBES)
    probes = np.exp(2j * np.pi * np.outer(lags, middle) / rate)
    for flatness in FLATNESS:
        pull = flatness * (high - low) / 2 / rate / _PROBES
        taps = _flattened(covariance, wanted, probes, pull, np.exp(-2j * np.pi * middle * delay))
        # What passes at the negative frequency beats against the rest, and makes a tone's envelope ripple.
        if np.max(np.abs(np.abs(taps @ probes.conj()) - 2) + np.abs(taps @ probes)) <= 2 * TOLERANCE:
            break
    # Rounding hides the last bits, which depend on the linear algebra library and on its threads.
    return np.ascontiguousarray(np.round(taps[::-1], 7))


def _flattened(
    covariance: Floats, wanted: Complexes, probes: Complexes, pull: float, phases: Complexes
) -> Complexes:
    """Solve the normal equations with the `probes` (lags, frequencies) drawn to the phases of the last round."""
    # The real part counts each probe twice: at its own frequency, and at the negative one, which must not pass.
    normal = covariance + 2 * pull * (probes @ probes.conj().T).real
    sides = np.column_stack((wanted, pull * probes))
    solved = np.linalg.solve(normal, sides.view(np.float64)).view(np.complex128)
    response, mixture = probes.conj().T @ solved, np.concatenate(([1], 2 * phases))
    for _ in range(_ROUNDS):
        mixture[1:] = 2 * np.exp(1j * np.angle(response @ mixture))
    gain = np.abs(response @ mixture)
    taps: Complexes = solved @ mixture * 4 / (gain.max() + gain.min())
    return taps


@kernel
def amplitudes(recent: Floats, taps: Complexes) -> Floats:
    """Each band's amplitude now in µV, as the RMS over channels, of (size, channels) and (bands, size)."""
    out = np.zeros(taps.shape[0])
    for b in range(taps.shape[0]):
        power = 0.0
        for c in range(recent.shape[1]):
            real = imaginary = 0.0
            for i in range(taps.shape[1]):
                real += taps[b, i].real * recent[i, c]
                imaginary += taps[b, i].imag * recent[i, c]
            power += real * real + imaginary * imaginary
        out[b] = math.sqrt(power / recent.shape[1])
    return out


@kernel
def push(recent: Floats, block: Floats, factor: int) -> None:
    """Shift the first columns of `block` into the end of `recent`, as means of `factor` samples.

    Averaging is the way to lower a rate that delays feedback least, and its nulls lie on what folds into the EEG.
    """
    kept = recent.shape[0] - block.shape[0] // factor
    for i in range(recent.shape[0]):
        for c in range(recent.shape[1]):
            if i < kept:
                recent[i, c] = recent[i + recent.shape[0] - kept, c]
            else:
                total = 0.0
                for k in range(factor):
                    total += block[(i - kept) * factor + k, c]
                recent[i, c] = total / factor
