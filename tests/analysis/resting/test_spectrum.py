import numpy as np
import pytest
from scipy import signal

import alphamon
from tests.support.rhythms import RATE, background, resting, tone

X = resting(64)


def records(length):
    """scipy's spectra of consecutive records, up to 32 Hz."""
    return signal.spectrogram(X, RATE, "hann", length * RATE, 0)[2].T[:, : 32 * length + 1]


@pytest.mark.parametrize("length", [2, 4, 16])
def test_the_whole_spectrum_is_welchs(length):
    result = alphamon.spectrum(X, rate=RATE, record_length=length)
    freqs, density = signal.welch(X, RATE, nperseg=length * RATE)
    np.testing.assert_allclose(result.freqs, freqs)
    np.testing.assert_allclose(result.channels["Ch1"], density)


def test_single_and_averaged_records():
    single = alphamon.spectrum(X, rate=RATE, record_length=2, mode="single").stack
    np.testing.assert_allclose(single.density, records(2))
    assert single.times.tolist() == list(range(0, 64, 2))
    averaged = alphamon.spectrum(X, rate=RATE, record_length=2).stack
    np.testing.assert_allclose(averaged.density, records(2).reshape(4, 8, -1).mean(axis=1))
    assert averaged.times.tolist() == [0, 16, 32, 48]


def test_time_weighted_records():
    stack = alphamon.spectrum(X, rate=RATE, mode="weighted", over=10).stack
    weights = np.exp(-4 * np.arange(16)[::-1] / 10)
    np.testing.assert_allclose(stack.density[-1], np.average(records(4), axis=0, weights=weights))
    np.testing.assert_allclose(stack.density[0], records(4)[0])


def test_three_point_smoothing():
    stack = alphamon.spectrum(X, rate=RATE, mode="single", smooth=True).stack
    np.testing.assert_allclose(stack.density[3, 1:-1], np.convolve(records(4)[3], np.ones(3) / 3, "valid"))


def test_the_mean_frequency_follows_a_slowing_out_of_the_band_and_ends_with_the_rhythm():
    x = background(144) + np.concatenate([tone(48, 10, 20), tone(48, 6.5, 20), np.zeros(48 * RATE)])
    track = alphamon.spectrum(x, rate=RATE).stack.mean_hz
    np.testing.assert_allclose(track, [10] * 3 + [6.5] * 3 + [np.nan] * 3, atol=0.1)
    assert np.isnan(alphamon.spectrum(x, rate=RATE, band=(8, 13)).stack.mean_hz[3:]).all()


def test_a_spoiled_record_is_a_blank_row():
    x = X.copy()
    x[9 * RATE] = np.nan
    result = alphamon.spectrum(x, rate=RATE, mode="single")
    assert np.flatnonzero(np.isnan(result.stack.mean_hz)).tolist() == [2]
    assert result.summary["Ch1"].seconds == 62


def test_the_stack_shows_the_back_of_the_head_unless_channels_are_named():
    data, labels = np.array([X, X, np.zeros_like(X)]), ["Fz", "Pz", "O1"]
    assert alphamon.spectrum(data, rate=RATE, labels=labels).stack.channels == ("Pz",)
    assert alphamon.spectrum(data, rate=RATE, labels=labels, channels="Fz,Pz").stack.channels == ("Fz", "Pz")
