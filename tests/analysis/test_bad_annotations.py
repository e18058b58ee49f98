"""The resting analyses and ERD leave out what MNE does."""

import mne
import numpy as np
import pytest

import alphamon
from alphamon.analysis.resting.screening import screen

RATE = 100
ONSETS = np.arange(10, 100, 10)
LABELS = ["BAD_muscle", "BAD-muscle", "bad", "Bad blink", "badminton", "not bad", "a_BAD", "muscle"]


def annotated(onset, duration, label, channels=()):
    noise = np.random.default_rng(0).normal(0, 5e-6, (2, 110 * RATE))
    raw = mne.io.RawArray(noise, mne.create_info(["O1", "O2"], RATE, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations([onset], [duration], [label], ch_names=[channels]))


def erd(raw, **options):
    return alphamon.erd_map(raw, events=ONSETS, band=(9, 11), resamples=200, **options)


@pytest.mark.parametrize("channels", [(), ("O1",)])
@pytest.mark.parametrize("label", LABELS)
def test_the_samples_left_out_at_rest_are_those_that_mne_omits(label, channels):
    raw = annotated(20.004, 55, label, channels)
    omitted = np.isnan(raw.get_data(reject_by_annotation="nan", verbose="error")).T
    np.testing.assert_array_equal(screen(raw).spoiled(0, raw.n_times), omitted)


def test_ratios_leave_out_half_of_a_recording_that_is_half_bad():
    assert alphamon.ratios(annotated(20, 55, "BAD-muscle")).channels["O1"].kept == 0.5


@pytest.mark.parametrize(("onset", "duration"), [(20.5, 25), (21, 0), (25, 0), (24.1, 2.9)])
@pytest.mark.parametrize("label", LABELS)
def test_the_trials_kept_are_the_epochs_that_mne_keeps(label, onset, duration):
    raw = annotated(onset, duration, label, ("O2",))
    events = [(t * RATE, 0, 1) for t in ONSETS]
    epochs = mne.Epochs(raw, events, tmin=-3, tmax=4, preload=True, verbose="error")
    assert erd(raw, channels="O1").trials == len(epochs)


def test_a_mark_without_length_costs_the_window_that_holds_it():
    raw = annotated(20.5, 0, "BAD boundary")
    epochs = mne.make_fixed_length_epochs(raw, 1.0, preload=True, verbose="error")
    assert alphamon.ratios(raw).channels["O1"].seconds == len(epochs) == 109


@pytest.mark.parametrize("label", ["EDGE boundary", "boundary"])
def test_a_join_is_not_bad_but_no_trial_spans_one(label):
    raw = annotated(20.5, 0, label)
    assert alphamon.ratios(raw).channels["O1"].kept == 1
    assert erd(raw).dropped["marked"] == 1


def test_without_rejection_both_keep_what_is_marked():
    raw = annotated(20, 55, "BAD-muscle")
    assert alphamon.ratios(raw, reject=False).channels["O1"].kept == 1
    assert erd(raw, reject=False).trials == len(ONSETS)
