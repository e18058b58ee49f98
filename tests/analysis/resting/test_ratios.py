import mne
import numpy as np
import pytest
from scipy import signal

import alphamon
from tests.support.needs import recording
from tests.support.rhythms import RATE, background, resting, tone

NAMES = ("tbr", "tlbr", "thbr", "tar", "adr", "dar")


def by_scipy(x, rate, root=1.0):
    power = (signal.spectrogram(x, rate, "hann", rate, 0)[2] ** root).mean(axis=1)
    edges = [(1, 4), (4, 8), (8, 13), (13, 18), (18, 30), (13, 21)]
    delta, theta, alpha, low, high, beta = (power[first:stop].sum() for first, stop in edges)
    return [theta / beta, theta / low, theta / high, theta / alpha, alpha / delta, delta / alpha]


def values(channel):
    return [getattr(channel, name) for name in NAMES]


def measured(x, rate=RATE, **options):
    return alphamon.ratios(x, rate=rate, **options).channels["Ch1"]


@pytest.mark.parametrize("name", ["eegmmidb/S001R02.edf", "eegmmidb/S050R02.edf", "eegmat/Subject00_1.edf"])
def test_ratios_of_clean_real_signal_match_scipy(name):
    raw = mne.io.read_raw_edf(recording(name), verbose="error")
    raw.rename_channels(lambda label: label.removeprefix("EEG ").strip("."))
    sites = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O2"]
    result = alphamon.ratios(recording(name), channels=sites)
    for site, x in zip(sites, raw.get_data(sites) * 1e6, strict=True):
        assert values(result.channels[site]) == pytest.approx(by_scipy(x, int(raw.info["sfreq"])), rel=0.02)
    assert values(alphamon.ratios(raw, channels="Cz").channels["Cz"]) == pytest.approx(
        values(result.channels["Cz"])
    )


@pytest.mark.parametrize("rate", [128, 173.61, 1000])
def test_powers_of_planted_tones(rate):
    tones = {"delta": (2, 20), "theta": (6, 10), "alpha": (10, 30), "low_beta": (15, 5), "gamma": (40, 4)}
    channel = measured(sum(tone(30, hz, amplitude, rate) for hz, amplitude in tones.values()), rate)
    total = sum(amplitude**2 / 2 for _, amplitude in tones.values())
    for band, (_, amplitude) in tones.items():
        assert channel.power[band] == pytest.approx(amplitude**2 / 2, rel=0.01)
        assert channel.relative[band] == pytest.approx(amplitude**2 / 2 / total, rel=0.01)


def test_magnitudes_and_another_beta():
    x = resting()
    assert values(measured(x, magnitude=True)) == pytest.approx(by_scipy(x, RATE, 0.5))
    assert measured(x, beta=(13, 18)).tbr == pytest.approx(measured(x).tlbr)


def test_offset_and_drift_stay_out_of_delta():
    x, t = resting(120), np.arange(120 * RATE) / RATE
    drifting = x + 50_000 + 15_000 * np.exp(-t / 60)
    assert by_scipy(drifting, RATE)[4] < measured(x).adr / 5
    assert values(measured(drifting)) == pytest.approx(values(measured(x)), rel=0.03)


def test_blinks_are_cut_and_the_loss_is_told():
    x = background(300)
    blinking = x.copy()
    for start in np.arange(2.3, 298, 7.1):
        blinking[round(start * RATE) :][:50] += 250 * np.hanning(50)
    assert measured(blinking, reject=False).adr < measured(x).adr / 10
    channel = measured(blinking)
    assert values(channel) == pytest.approx(values(measured(x)), rel=0.1)
    assert 0.6 < channel.kept < 0.85
    literal = measured(blinking, literal=True)
    assert channel.kept < literal.kept < 0.95
    assert literal.quality.limit_uv == 100
    assert literal.tbr < measured(blinking, reject=False).tbr / 2


def test_the_literal_pipeline_on_clean_signal_is_scipys_after_a_band_pass():
    x = resting()
    filtered = signal.sosfiltfilt(signal.butter(4, [1, 47], "bandpass", fs=RATE, output="sos"), x)
    assert values(measured(x, literal=True)) == pytest.approx(by_scipy(filtered, RATE), rel=0.02)


def test_epochs_of_15_s():
    x = resting(62)
    epochs = alphamon.ratios(x, rate=RATE).epochs
    assert epochs.times.tolist() == [0, 15, 30, 45, 60]
    assert epochs.channels["Ch1"]["tbr"][1] == pytest.approx(by_scipy(x[15 * RATE : 30 * RATE], RATE)[0])
    assert np.isnan(epochs.channels["Ch1"]["tbr"][4])


def test_a_band_that_the_rate_cannot_hold_has_no_value():
    channel = measured(resting(rate=50), 50)
    assert (channel.power["gamma"], channel.thbr) == (None, None)
    assert channel.tbr > 0
    assert "sampling rate" in channel.reason
