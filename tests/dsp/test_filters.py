import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from alphamon.dsp import filters
from alphamon.dsp.filters import (
    CORNER_HZ,
    Cascade,
    Decimator,
    dc_state,
    decimation_factor,
    mix,
    power_envelope,
    remove_dc,
    rereference,
)
from tests.support.signals import noise, tone

X = noise(4, channels=3, size=30)


@pytest.mark.parametrize("rate", [64, 125, 250, 333.33, 8000])
@pytest.mark.parametrize("band", [(8, 13), (3.5, 7.5), (13, 30)])
def test_bandpass_matches_scipy(rate, band):
    x = noise(4, rate, channels=2)
    expected = signal.sosfilt(signal.butter(4, band, "bandpass", fs=rate, output="sos"), x, axis=0)
    np.testing.assert_allclose(Cascade(filters.bandpass(*band, rate), 2)(x), expected, atol=1e-6)


def test_each_channel_has_its_own_band():
    low = np.array([4.0, 8.0, 11.0])
    cascade = Cascade(filters.bandpass(1, 2, 250), 3)
    cascade.sections = filters.bandpasses(low, low + 4, 250.0)
    for c, column in enumerate(cascade(X).T):
        sos = signal.butter(4, [low[c], low[c] + 4], "bandpass", fs=250, output="sos")
        np.testing.assert_allclose(column, signal.sosfilt(sos, X[:, c]), atol=1e-8)


def test_lowpass_and_notch_match_scipy():
    np.testing.assert_allclose(filters.lowpass(4, 250), signal.butter(2, 4, fs=250, output="sos"))
    expected = [np.concatenate(signal.iirnotch(hz, hz / filters.NOTCH_WIDTH, 250)) for hz in (50, 60)]
    np.testing.assert_allclose(filters.mains_notches(None, 250), expected)


def test_mains_above_nyquist_is_notched_where_it_folds_only_if_known():
    assert len(filters.mains_notches(None, 64)) == 0
    assert abs(Cascade(filters.mains_notches(50, 64), 1)(tone(8, 50, rate=64))[-64:]).max() < 0.01


def test_the_stated_delay_is_the_group_delay():
    sos = filters.bandpass(8, 12, 250)
    delay = sum(signal.group_delay((row[:3], row[3:]), [9.8], fs=250)[1][0] for row in sos) / 250
    assert filters.bandpass_delay(4) == pytest.approx(delay, rel=0.02)


def test_dc_removal_is_a_highpass_with_no_start_transient():
    expected = signal.lfilter(*signal.butter(1, CORNER_HZ, "highpass", fs=250), X - X.mean(axis=0), axis=0)
    np.testing.assert_allclose(remove_dc(X + 75_000, 250.0, dc_state(3)), expected, atol=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_dc_removal_passes_over_what_is_no_number(value):
    spoiled = X.copy()
    spoiled[100:110, 0] = value
    out = remove_dc(spoiled, 250.0, dc_state(3))
    assert (out[100:110, 0] == out[99, 0]).all()
    np.testing.assert_allclose(out[110:], remove_dc(X, 250.0, dc_state(3))[110:], atol=2)


def test_envelope_matches_scipy():
    step = 1 - np.exp(-2 * np.pi * 4 / 250)
    expected = signal.lfilter([step], [1, step - 1], X**2, axis=0)
    np.testing.assert_allclose(power_envelope(X, 4.0, 250.0, np.zeros(3)), expected)


def test_references_match_numpy():
    out = rereference(X, np.array([2, 0]), np.array([0, 1]))
    np.testing.assert_allclose(out, X[:, [2, 0]] - X[:, :2].mean(axis=1, keepdims=True))
    np.testing.assert_allclose(mix(X, X[:3, :2].copy()), X @ X[:3, :2])


def test_decimation_matches_scipy_and_keeps_seconds_whole():
    assert [decimation_factor(rate) for rate in (250, 499, 500, 1000.5, 2048, 8000)] == [1, 1, 2, 1, 8, 32]
    x = noise(2, 1000)
    expected = signal.sosfilt(signal.butter(4, 90, fs=1000, output="sos"), x, axis=0)[::4]
    np.testing.assert_allclose(Decimator(1000, 4, 1)(x), expected, atol=1e-9)


def chain():
    level, smoother, bandpass = np.zeros((2, 3)), np.zeros(3), Cascade(filters.bandpass(8, 13, 250), 3)
    return lambda block: power_envelope(bandpass(remove_dc(block, 250.0, level)), 4.0, 250.0, smoother)


@given(st.lists(st.integers(0, len(X)), max_size=12))
def test_any_chunking_gives_the_same_output(cuts):
    streaming = chain()
    pieces = [streaming(piece) for piece in [X[:0], *np.split(X, sorted(cuts))]]
    assert np.array_equal(np.vstack(pieces), chain()(X))
