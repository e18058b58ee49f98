import mne
import numpy as np
import pytest
from scipy import signal

import alphamon
from alphamon.analysis.resting.individual_bands import individual_bands, transition_frequency
from alphamon.errors import InputError
from tests.support.needs import recording
from tests.support.rhythms import RATE, background, bursts, resting, tone, write_edf

# The peak at O2, and the mean within 2 Hz of it, of each recording whose peak is 8 times its surroundings.
REFERENCE = {
    "eegmmidb/S001R02.edf": (10.09, 10.08),
    "eegmmidb/S002R02.edf": (11.25, 11.19),
    "eegmmidb/S003R02.edf": (10.19, 10.44),
    "eegmmidb/S004R02.edf": (10.66, 10.64),
    "eegmmidb/S050R02.edf": (10.03, 10.25),
    "eegmmidb/S070R02.edf": (9.91, 9.78),
    "eegmat/Subject00_1.edf": (10.44, 10.86),
    "eegmat/Subject01_1.edf": (10.97, 10.90),
    "eegmat/Subject07_1.edf": (8.38, 8.29),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_real_peaks_and_gravity_frequencies(name):
    result = alphamon.iaf(recording(name))
    at_o2 = result.channels["O2"]
    assert result.iaf_hz == pytest.approx(REFERENCE[name][0], abs=0.2)
    assert (at_o2.peak_hz, at_o2.centroid_hz) == pytest.approx(REFERENCE[name], abs=0.1)
    raw = mne.io.read_raw_edf(recording(name), verbose="error")
    x = raw.get_data([next(label for label in raw.ch_names if "O2" in label)])[0]
    freqs, density = signal.welch(x, raw.info["sfreq"], nperseg=round(4 * raw.info["sfreq"]))
    band = (freqs >= 7) & (freqs <= 14)
    assert at_o2.gravity_hz == pytest.approx(np.average(freqs[band], weights=density[band]), rel=0.02)


@pytest.mark.parametrize("anchor", ["peak", "gravity"])
def test_no_peak_gives_no_iaf(anchor):
    result = alphamon.iaf(recording("eegmat/Subject13_1.edf"), anchor=anchor)
    assert (result.iaf_hz, result.peak_hz, result.bands) == (None, None, None)
    assert "no alpha peak" in result.reason


def test_noise_of_any_slope_or_behind_a_filter_has_no_iaf():
    noises = [background(20, seed, exponent=seed % 3) for seed in range(30)]
    for corner, kind in [(6, "highpass"), (12, "lowpass")]:
        noises.append(signal.sosfilt(signal.butter(2, corner, kind, fs=RATE, output="sos"), background(300)))
    assert {alphamon.iaf(noise, rate=RATE).iaf_hz for noise in noises} == {None}


def test_neither_the_skirt_nor_the_harmonic_of_a_slow_rhythm_is_alpha():
    x = resting(hz=6.33) + tone(60, 12.66, 4)
    result = alphamon.iaf(x, rate=RATE)
    assert result.iaf_hz is None
    assert "a peak at 6.3 Hz" in result.reason
    assert alphamon.iaf(x, rate=RATE, band=(5, 12)).iaf_hz == pytest.approx(6.33, abs=0.1)


def test_a_second_peak_is_told_and_gravity_lies_between():
    result = alphamon.iaf(background(60) + tone(60, 9, 20) + tone(60, 11.5, 18), rate=RATE, anchor="gravity")
    assert (result.peak_hz, result.second_peak_hz, result.iaf_hz) == pytest.approx((9, 11.5, 10.1), abs=0.05)
    assert "second peak" in result.notes[0]


def test_bands():
    assert list(individual_bands(9.5).values()) == [(3.5, 5.5), (5.5, 7.5), (7.5, 9.5), (9.5, 11.5)]
    assert individual_bands(8, "proportional")["upper_alpha"] == pytest.approx((8, 9.6))


def test_the_transition_is_where_the_spectra_cross():
    freqs = np.arange(0, 30, 1 / 32)
    rest = np.ones_like(freqs)
    assert transition_frequency(freqs, rest, np.exp((6.3 - freqs) / 10), 10) == pytest.approx(6.3, abs=0.02)
    assert transition_frequency(freqs, rest, rest / 2, 10) is None
    assert transition_frequency(freqs, rest, rest * 2, 10) is None


def test_halving_the_amplitude_takes_three_quarters_of_the_power():
    closed, opened = (background(60, rms=2) + tone(60, 10, amplitude) for amplitude in (40, 20))
    reactivity = alphamon.iaf(closed, rate=RATE, eyes_open=opened).reactivity
    assert reactivity.change_percent == pytest.approx(-75, abs=1)
    assert reactivity.rest_power == pytest.approx(800, rel=0.02)
    assert "swapped" in alphamon.iaf(opened, rate=RATE, eyes_open=closed).notes[0]
    unusable = alphamon.iaf(closed, rate=RATE, eyes_open=closed * 0)
    assert (unusable.reactivity, unusable.transition_hz) == (None, None)


def test_real_eyes_open_reactivity():
    result = alphamon.iaf(recording("eegmmidb/S001R02.edf"), eyes_open=recording("eegmmidb/S001R01.edf"))
    assert result.reactivity.change_percent < -80
    assert 4 <= result.transition_hz <= 7


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    """Before each of 32 cues there is alpha, at 9 Hz or at 11; after it, weaker theta. F3 has neither."""
    onsets = np.arange(4, 260, 8)
    theta = bursts(264, onsets + 0.5, 5, 8, 2)
    alpha = bursts(264, onsets[:24] - 3, 9, 30, 3) + bursts(264, onsets[24:] - 3, 11, 30, 3)
    channels = {"Pz": background(264) + alpha + theta, "F3": background(264, 1), "T7": background(264, 2)}
    return write_edf(
        tmp_path_factory.mktemp("iaf") / "task.edf", channels, events=[(t, "Cue") for t in onsets]
    )


def test_the_single_trial_procedure_averages_the_trials_peaks(task):
    result = alphamon.iaf(task, procedure="single-trial", event="cue")
    assert result.iaf_hz == pytest.approx((24 * 9 + 8 * 11) / 32, abs=0.1)
    assert {label: channel.trials for label, channel in result.channels.items()} == {"Pz": 32, "F3": 32}
    assert result.channels["F3"].peak_hz is None


def test_the_reference_procedure_takes_the_peak_of_the_mean_spectrum(task):
    result = alphamon.iaf(task, procedure="reference", event=["Cue"])
    assert result.iaf_hz == pytest.approx(9, abs=0.05)
    assert result.reactivity.change_percent < -90 < 50 < result.reactivity.bands["theta"]
    assert 5.5 < result.transition_hz < 7.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"procedure": "reference"}, "--event from Cue"),
        ({"procedure": "reference", "event": "T1"}, "no event 'T1'"),
        ({"event": "Cue"}, "--procedure"),
        ({"procedure": "reference", "event": "Cue", "reference": (1, 0)}, "--reference is 1 to 0"),
        ({"band": (13, 8)}, "low and a high edge"),
        ({"anchor": "mean"}, "peak, gravity"),
    ],
)
def test_bad_options_are_refused(task, options, words):
    with pytest.raises(InputError, match=words):
        alphamon.iaf(task, **options)
