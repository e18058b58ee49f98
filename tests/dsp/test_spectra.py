import numpy as np
import pytest
from scipy import signal

from alphamon.dsp.spectra import Periodogram, band_bins, band_powers, fit_background
from tests.support.signals import noise, tone


@pytest.mark.parametrize("size", [64, 125, 250])
def test_periodogram_matches_scipy(size):
    x = noise(1, size, channels=3) + 40
    freqs, expected = signal.periodogram(x, size, "hann", axis=0)
    periodogram = Periodogram(size, size)
    np.testing.assert_allclose(periodogram.freqs, freqs)
    np.testing.assert_allclose(periodogram(x), expected, atol=1e-12)


def test_a_tone_has_its_power_in_its_band_and_a_band_past_nyquist_has_none():
    periodogram = Periodogram(64, 64)
    bins = band_bins([(4, 8), (8, 13), (30, 45)], periodogram.freqs, 64)
    powers = band_powers(periodogram(tone(1, 10, 20, rate=64)), bins, periodogram.step)
    np.testing.assert_allclose(powers, [[0, 200, np.nan]], atol=1e-9)


@pytest.mark.parametrize("exponent", [0.5, 1, 2])
def test_the_background_fit_passes_under_a_peak(exponent):
    freqs = np.arange(61) / 2
    truth = 50 * np.maximum(freqs, 0.5) ** -exponent
    spectrum = truth * (1 + 30 * np.exp(-((freqs - 10) ** 2)))
    np.testing.assert_allclose(fit_background(spectrum[None], freqs, 0.1)[0, 4:], truth[4:], rtol=0.05)
