"""Slowed rhythms, their harmonics, second rhythms and channels that disagree."""

import numpy as np
import pytest
from scipy import signal

from benchmarks.slowed import low_spells
from tests.support.signals import alpha, noise, of, readings, run, tone


def hump(seconds, low, high, size, seed=5):
    """Noise of `size` µV RMS between two frequencies."""
    sections = signal.butter(2, (low, high), "bandpass", fs=250, output="sos")
    x = signal.sosfilt(sections, noise(seconds, exponent=0, seed=seed), axis=0)
    return size * x / x.std()


def run_tones(x, **settings):
    """Steady tones would be refused as no EEG before any rule on rhythms met them."""
    return run(x, alarms={"signal_implausible": {"enabled": False}}, **settings)


def others(events):
    return np.array([w["other_hz"] or np.nan for w in of(events, "window")])


def test_a_broad_rhythm_on_theta_is_read():
    hz = np.array([readings(run(hump(70, 5, 8, 3.7, n) + noise(70, seed=n + 9)))[40:] for n in range(6)])
    assert np.isfinite(hz).mean() > 0.7
    assert 5.5 < np.nanmin(hz) < np.nanmax(hz) < 7.5


@pytest.mark.parametrize("before", [0, 30], ids=["from the start", "after alpha"])
@pytest.mark.parametrize(("hz", "order"), [(5, 2), (4.2, 2), (3, 2), (3, 3), (4, 3)])
def test_the_harmonic_of_a_rhythm_below_the_band_is_not_read(hz, order, before):
    x = tone(70, hz, 60) + tone(70, order * hz, 18) + noise(70)
    x[: before * 250] = alpha(30)[: before * 250]
    assert not (readings(run_tones(x))[before + 10 if before else 0 :] > 5.5).any()


@pytest.mark.parametrize(("hz", "amplitude"), [(2, 40), (3, 40), (4.2, 50), (5, 20), (6.5, 25)])
def test_alpha_is_read_beside_unrelated_slow_waves(hz, amplitude):
    x = alpha(40) + tone(40, hz, amplitude)
    np.testing.assert_allclose(readings(run_tones(x))[15:], 10, atol=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_two_rhythms_give_one_steady_number_and_name_the_other(seed):
    both = [hump(200, 6.1, 6.5, 14, seed + n) + hump(200, 11.2, 11.6, 12, seed + n + 20) for n in (0, 10)]
    events = run(np.hstack(both) + noise(200, channels=2, seed=99), labels=["O1", "O2"])
    hz, other = readings(events)[40:], others(events)[40:]
    assert np.isfinite(hz).mean() > 0.95
    assert np.nanmax(hz) - np.nanmin(hz) < 0.6
    assert np.mean(abs(hz + other - 6.3 - 11.4) < 0.6) > 0.8


def test_a_slow_side_is_not_hidden_by_a_clearer_fast_one():
    x = np.hstack([alpha(40, 6.5), tone(40, 10, 80) + noise(40, seed=1)])
    events = run_tones(x, labels=["O1", "O2"])
    np.testing.assert_allclose(readings(events)[20:], 6.5, atol=0.1)
    np.testing.assert_allclose(others(events)[20:], 10, atol=0.15)
    assert of(events, "window")[-1]["channels"]["O1"]["other_hz"] is None


def test_one_slow_channel_of_three_is_named():
    events = run(np.hstack([alpha(25, 11), alpha(25, 11, seed=1), alpha(25, 6, seed=2)]), labels="abc")
    assert (readings(events)[-1], others(events)[-1]) == pytest.approx((11, 6), abs=0.1)


def test_passing_theta_on_one_channel_does_not_decide():
    x = np.hstack([noise(70, seed=1), alpha(70)])
    x[30 * 250 : 34 * 250, :1] += tone(4, 6.5, 10)
    np.testing.assert_allclose(readings(run(x, labels=["O1", "O2"]))[10:], 10, atol=0.15)


@pytest.mark.parametrize(("seconds", "is_read"), [(12, False), (60, True)])
def test_small_theta_where_alpha_drops_out_is_read_only_if_it_lasts(seconds, is_read):
    x = np.vstack([alpha(60), tone(seconds, 6.5, 8) + noise(seconds, seed=1), alpha(20, seed=2)])
    assert (readings(run(x)) < 8).any() == is_read


def test_one_rhythm_has_no_other():
    assert np.isnan(others(run(alpha(40, channels=2), labels=["O1", "O2"]))).all()


def test_a_low_spell_goes_on_through_seconds_without_a_reading():
    assert low_spells(np.array([7, 7, 7, 7, 9, 7, 7, np.nan, 7, 7, 7])) == 1
