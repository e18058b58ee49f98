import numpy as np
import pytest
from scipy import signal

from alphamon.dsp.spectra import Periodogram, band_bins, band_power, band_powers, fit_background
from tests.support.signals import noise, tone


@pytest.mark.parametrize("size", [64, 125, 250])
def test_periodogram_matches_scipy(size):
    x = noise(1, size, channels=3) + 40
    freqs, expected = signal.periodogram(x, size, "hann", axis=0)
    periodogram = Periodogram(size, size)
    np.testing.assert_allclose(periodogram.freqs, freqs)
    np.testing.assert_allclose(periodogram(x), expected, atol=1e-12)


@pytest.mark.parametrize("padded", [500, 501])
def test_a_padded_periodogram_matches_scipy_each_time(padded):
    x = noise(1, 125, channels=3) + 40
    periodogram = Periodogram(125, 125, padded=padded)
    for block in (x, x[::-1].copy()):
        freqs, expected = signal.periodogram(block, 125, "hann", padded, axis=0)
        np.testing.assert_allclose(periodogram(block), expected, atol=1e-10)
    np.testing.assert_allclose(periodogram.freqs, freqs)


def test_what_a_taper_fades_out_adds_no_power():
    x = tone(4, 10, 20, rate=64) + 40
    x[:8] = 5000
    periodogram = Periodogram(256, 64, padded=1024)
    taper = periodogram.window * (np.arange(256) >= 8)
    weight = (taper @ taper) / (periodogram.window @ periodogram.window)
    density = periodogram(x, taper)[:, 0] / weight
    assert band_power(periodogram.freqs, density, (0, 40)) == pytest.approx(200, rel=0.01)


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
