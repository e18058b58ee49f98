"""The reading, on signals whose truth is planted."""

import numpy as np
import pytest
from scipy import signal

from alphamon.errors import InputError
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.bands import BANDS
from tests.support.signals import alarms, alpha, make_engine, noise, of, readings, run, tone


@pytest.mark.parametrize("hz", [5.6, 6.5, 8, 10, 11.25, 13.9])
def test_the_rhythm_is_followed_across_the_band(hz):
    np.testing.assert_allclose(readings(run(alpha(30, hz)))[10:], hz, atol=0.06)


@pytest.mark.parametrize("rate", [64, 100, 125, 199.99, 256.41, 499, 512, 1000.5, 8000])
def test_any_rate_gives_the_same_reading(rate):
    events = run(alpha(20.01, 9.3, rate), rate=rate)
    assert [w["t"] for w in of(events, "window")] == list(range(1, 21))
    np.testing.assert_allclose(readings(events)[10:], 9.3, atol=0.06)
    assert (of(events, "window")[-1]["power"]["gamma"] is None) == (rate < 90)


def test_256_channels_are_read_and_more_are_refused():
    labels = [f"Ch{n}" for n in range(257)]
    window = of(run(alpha(12, channels=256), labels=labels[:256]), "window")[-1]
    np.testing.assert_allclose(
        [keys["alpha_hz"] for keys in window["channels"].values()], [10] * 256, atol=0.1
    )
    with pytest.raises(InputError, match="limit of 256"):
        make_engine(labels)


@pytest.mark.parametrize("rate", [50, 20_000])
def test_a_rate_out_of_range_is_refused(rate):
    with pytest.raises(InputError, match="64 to 8192 Hz"):
        make_engine(rate=rate)


def test_a_steady_tone_is_read_while_its_one_spindle_lasts():
    events = run(tone(20, 10))
    np.testing.assert_allclose(readings(events)[8:], 10, atol=0.01)
    assert of(events, "window")[-1]["alpha_fraction"] == 1
    assert [round(spindle["duration"]) for spindle in of(events, "spindle")] == [20]


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5, 2])
def test_an_hour_of_noise_gives_no_reading(exponent):
    events = run(noise(3600, channels=3, exponent=exponent, size=20), labels=["O1", "Oz", "O2"])
    assert np.isfinite(readings(events)).mean() < 0.01
    assert set(alarms(events)) == {
        "alpha_absent" if exponent < 2 else "eeg_slow"
    }  # 1/f² is as slow as a patient


@pytest.mark.parametrize("band", [(0.5, 7), (1, 12), (2, 45), (4, 30)])
def test_the_edge_of_a_filtered_noise_is_no_rhythm(band):
    shaped = signal.sosfilt(
        signal.butter(4, band, "bandpass", fs=250, output="sos"), noise(300, size=25), axis=0
    )
    assert np.isfinite(readings(run(shaped + noise(300, size=1, seed=1)))).mean() < 0.05


def test_chins_design_reads_noise():
    assert np.nanmedian(readings(run(noise(120), protocol="chin1977"))) == pytest.approx(10.2, abs=0.6)


@pytest.mark.parametrize(("seconds", "amplitude"), [(5, 80), (12, 50), (100, 25)])
def test_theta_does_not_take_over_from_a_rhythm_that_is_still_there(seconds, amplitude):
    x = alpha(140)
    x[30 * 250 : (30 + seconds) * 250] += tone(seconds, 6.5, amplitude)
    events = run(x)
    np.testing.assert_allclose(readings(events)[10:], 10, atol=0.15)
    assert list(alarms(events)) == (
        ["eeg_slow"] if (seconds, amplitude) == (100, 25) else []
    )  # it leads, and lasts


def test_a_slowed_rhythm_is_not_read_at_its_harmonic():
    x = np.vstack([alpha(30, 11), alpha(40, 6.4) + tone(40, 12.8, 10)])
    np.testing.assert_allclose(readings(run(x))[45:], 6.4, atol=0.1)


def test_channels_that_disagree_are_not_averaged():
    x = np.hstack([alpha(20, 11), alpha(20, 11, seed=1), alpha(20, 6, seed=2)])
    events = run(x, labels=["O1", "Oz", "O2"])
    assert readings(events)[-1] == pytest.approx(11, abs=0.05)
    assert readings(events, "O2")[-1] == pytest.approx(6, abs=0.05)


def test_one_clear_channel_among_many_is_read():
    x = np.hstack([alpha(20), noise(20, channels=7, seed=1)])
    assert readings(run(x, labels="abcdefgh"))[-1] == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize(("rate", "tolerance"), [(160, 0.02), (250, 0.02), (1000, 0.04)])
def test_band_powers_and_their_averages_match_scipy(rate, tolerance):
    x = alpha(20, rate=rate, channels=2)
    steady = signal.lfilter(*signal.butter(1, 0.1, "highpass", fs=rate), x.T)
    freqs, _, density = signal.spectrogram(steady, rate, "hann", rate, 0)
    window = of(run(x + 900, labels=["O1", "O2"], rate=rate), "window")[-1]
    bands = BANDS | {"beta": (13, 21)}
    power = {name: density[:, (freqs >= a) & (freqs < b)].sum(axis=1) for name, (a, b) in bands.items()}
    mean = {name: values[:, -15:].mean() for name, values in power.items()}
    for name in power:
        assert window["channels"]["O2"]["power"][name] == pytest.approx(power[name][1, -1], rel=2 * tolerance)
        assert window["average"]["power"][name] == pytest.approx(mean[name], rel=tolerance)
    assert window["average"]["tbr"] == pytest.approx(mean["theta"] / mean["beta"], rel=tolerance)
    assert window["average"]["adr"] == pytest.approx(mean["alpha"] / mean["delta"], rel=tolerance)
    assert window["tbr"] == window["power"]["theta"] / window["power"]["beta"]


def score_spindles(seconds, seed):
    """Precision and recall at O2: a spindle matches one true spindle, if their overlap is 20% of their union."""
    simulator = Simulator("resting", seed=seed)
    events = run(simulator.read(seconds * 250), labels=simulator.info.labels, montage={"channels": ["O2"]})
    found, truth = of(events, "spindle"), simulator.truth(seconds).spindles
    pairs = []
    for true in truth:
        for spindle in found:
            starts, ends = (
                (true.t, spindle["t"]),
                (true.t + true.duration, spindle["t"] + spindle["duration"]),
            )
            if min(ends) - max(starts) > 0.2 * (max(ends) - min(starts)):
                pairs.append((true, spindle))
                break
    return len({spindle["t"] for _, spindle in pairs}) / len(found), len(pairs) / len(truth), pairs


def test_spindles_match_the_simulators_truth():
    precision, recall, pairs = score_spindles(600, seed=1)
    print(precision, recall)
    assert precision > 0.9
    assert recall > 0.8
    assert np.median([abs(found["hz"] - true.hz) for true, found in pairs]) < 0.1
    middles = [found["t"] + found["duration"] / 2 - true.t - true.duration / 2 for true, found in pairs]
    assert abs(np.median(middles)) < 0.05
