import numpy as np
import pytest
from scipy import signal

from alphamon.dsp import cfir

RATE = 250
FREQS = np.fft.rfftfreq(2000, 1 / RATE)
PINK = 10 / np.maximum(FREQS, 0.5) + 40 * np.exp(-((FREQS - 10) ** 2))


def gains(taps, freqs):
    return np.abs(signal.freqz(taps[::-1], worN=freqs, fs=RATE)[1]) / 2


@pytest.mark.parametrize("band", [(8, 12), (4, 8), (12, 15), (13, 21), (1, 4)])
@pytest.mark.parametrize("delay", [0.05, 0.1, 0.3])
def test_the_middle_of_the_band_has_a_true_gain_and_far_bands_none(band, delay):
    taps = cfir.fit_cfir(PINK, RATE, band, delay, round((delay + 0.65) * RATE))
    middle = np.linspace(*np.quantile(band, [0.25, 0.75]), 30)
    assert np.abs(gains(taps, middle) - 1).max() + gains(taps, -middle).max() < 0.05
    assert gains(taps, np.arange(band[1] + 12, 100.0)).max() < 0.3


def test_a_strong_neighbour_in_the_baseline_is_kept_out():
    flat = cfir.fit_cfir(np.ones_like(FREQS), RATE, (12, 15), 0.1, 188)
    fitted = cfir.fit_cfir(PINK + 2000 * np.exp(-((FREQS - 9.5) ** 2) * 8), RATE, (12, 15), 0.1, 188)
    assert gains(fitted, np.array([9.5])) < gains(flat, np.array([9.5])) / 3


def test_amplitudes_are_the_filter_s_output_pooled_over_channels():
    samples = np.random.default_rng(0).normal(size=(188, 3))
    taps = cfir.fit_cfir(PINK, RATE, (8, 12), 0.1, 188)
    outputs = signal.lfilter(taps[::-1], [1.0], samples, axis=0)[-1]
    assert cfir.amplitudes(samples, taps[None]) == pytest.approx([np.sqrt(np.mean(np.abs(outputs) ** 2))])


def test_push_keeps_the_latest_means_of_the_first_columns():
    samples, recent = np.random.default_rng(0).normal(size=(120, 3)), np.zeros((25, 2))
    for block in np.split(samples, 10):
        cfir.push(recent, block, 4)
    assert recent == pytest.approx(samples.reshape(30, 4, 3).mean(axis=1)[-25:, :2])
