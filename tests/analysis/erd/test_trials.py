import typing

import numpy as np
import pytest

from alphamon import InputError, erd_bands, erd_curve, erd_map
from alphamon.analysis.erd.api import Options
from alphamon.analysis.erd.settings import Settings
from alphamon.formats.opening import as_recording
from tests.support.erd import Planted


def change(result, label="C3"):
    return result.channels[label].intervals["A"].erd


def test_every_dropped_trial_has_its_reason():
    planted = Planted(20, ("C3", "Fp1", "Pz")).rhythm()
    planted.data[:, planted.at(1, 1, 1.2)] = np.nan
    planted.data[0, planted.at(2, 4.5, 4.6)] = np.inf
    planted.data[0, planted.at(3, 1, 2)] = 0
    planted.data[1, planted.at(4, 0, 0.2)] += 160
    planted.data[2, planted.at(5, 0, 0.2)] += 160
    planted.data[2, planted.at(6, 0, 0.2)] += 400
    planted.data[2, planted.at(7, 0, 0.2)] = np.nan  # on a channel that is not used
    events = [(t, "go") for t in (2.0, *planted.onsets, 206.0)] + [(planted.onsets[8], "BAD_move")]
    result = planted.run(erd_curve, channels="C3", events=events)
    assert result.dropped == {"edge": 2, "hole": 2, "flat": 1, "marked": 1, "artefact": 2}
    assert result.rejected_by == {"Fp1": 1, "Pz": 1}
    assert (result.trials, result.trials_found) == (14, 22)
    assert change(result) == pytest.approx(-75, abs=2)
    assert planted.run(erd_curve, channels="C3", events=events, reject=False).trials == 17
    assert planted.run(erd_curve, channels="C3", events=events, reject=(300, 300)).trials == 15
    assert planted.run(erd_curve, channels="C3", events=events, exclude="fp1,pz").trials == 16


def test_an_offset_and_a_drift_change_nothing():
    planted = Planted(12).rhythm()
    plain = planted.run(erd_curve)
    planted.data += 150_000 + 200 * planted.times
    drifting = planted.run(erd_curve)
    assert drifting.trials == 12
    assert drifting.channels["C3"].erd == pytest.approx(plain.channels["C3"].erd, abs=0.01)


@pytest.mark.parametrize("value", [1e6, np.nan])
def test_trouble_just_outside_a_trial_stays_outside(value):
    planted = Planted(12).rhythm()
    plain = planted.run(erd_curve).channels["C3"].erd
    planted.data[0, planted.at(3, 5.2, 5.21)] = value
    result = planted.run(erd_curve)
    assert result.trials == 12
    assert result.channels["C3"].erd == pytest.approx(plain, abs=1.5)


@pytest.mark.parametrize("value", [0, -187_500, np.nan])
@pytest.mark.parametrize("spatial", ["none", "car"])
def test_a_dead_channel_has_no_value_and_costs_no_trial(value, spatial):
    planted = Planted(12, ("C3", "Cz", "C4")).rhythm(pattern=[1, 0, 0])
    planted.data[1] = value
    result = planted.run(erd_curve, spatial=spatial)
    assert result.trials == 12
    assert change(result) == pytest.approx(-75, abs=2)
    dead = result.channels["Cz"]
    assert np.isnan([*dead.erd, *dead.low, *dead.evoked, dead.reference, dead.erd_area]).all()
    assert not dead.peaks
    assert not dead.significant.any()
    assert "Cz" in result.notes[0]
    assert np.isnan(planted.run(erd_map, spatial=spatial, method="ar", band=(9, 10)).channels["Cz"].erd).all()
    assert np.isnan(planted.run(erd_bands, spatial=spatial).channels["Cz"].reference).all()


def test_files_of_different_rates_and_channels_are_pooled():
    parts = [
        Planted(10, ("C3", "Cz"), rate=1000).rhythm(),
        Planted(10, ("Pz", "EEG C3-Ref"), rate=199.7, seed=1).rhythm(),
    ]
    recordings = [as_recording(part.data, rate=part.rate, labels=part.labels) for part in parts]
    events = [part.onsets for part in parts]
    result = erd_curve(recordings, events=events, method="hilbert")
    assert (result.trials, list(result.channels)) == (20, ["C3"])
    assert change(result) == pytest.approx(-50, abs=1)
    assert result.channels["C3"].reference == pytest.approx(20, rel=0.02)
    assert result.times[np.argmax(result.channels["C3"].erd < -25)] == pytest.approx(0.03, abs=0.04)
    assert "Cz, Pz" in " ".join(result.notes)
    with pytest.raises(InputError, match="not every file has Cz"):
        erd_curve(recordings, events=events, channels="Cz")


def test_a_file_named_twice_counts_once(tmp_path):
    path = Planted(10).rhythm().write_edf(tmp_path / "a.edf")
    result = erd_curve([path, str(path)])
    assert result.trials == 10
    assert "counted once" in result.notes[0]


def test_overlapping_trials_are_noted():
    assert "38 trials overlap" in Planted(20).run(erd_curve, events=np.arange(10, 200, 5)).notes[0]


def test_an_mne_raw():
    import mne

    planted = Planted(10).rhythm()
    raw = mne.io.RawArray(planted.data * 1e-6, mne.create_info(["C3"], 128, "eeg"), 500, verbose="error")
    raw.set_annotations(mne.Annotations(planted.onsets, 0, "go"))
    assert erd_curve(raw).channels["C3"].erd == pytest.approx(
        planted.run(erd_curve).channels["C3"].erd, abs=0.01
    )


def test_the_typed_options_are_the_settings():
    of_sources, of_curves = {"events", "rate", "labels", "unit", "hardware"}, {"iaf", "band_name", "reactive"}
    assert set(typing.get_type_hints(Options)) - of_sources == set(Settings.__struct_fields__) - of_curves


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": (4, -3)}, "lower end first"),
        ({"window": (-3, np.nan)}, "lower end first"),
        ({"window": (-3000, 4000)}, "at most 300 s"),
        ({"window": (-1, 4)}, "the reference .* is not inside"),
        ({"window": (-100, 100)}, "too near an end"),
        ({"active": (3, 5)}, "interval A"),
        ({"band": (8, 64)}, "nothing from 64 Hz up"),
        ({"band": (0, 4)}, "0.5 Hz or more"),
        ({"band": (8, 13), "iaf": 10}, "give one of them"),
        ({"method": "fourier"}, "one of .*'classic'"),
        ({"alpha": np.nan}, "alpha"),
        ({"smooth": 100}, "0 times"),
        ({"colour": "red"}, "unknown key 'colour'"),
        ({"lock": "response"}, "--response"),
        ({"channels": "O9"}, "choose from C3"),
        ({"reject": (1, 1)}, "median swing is .* at C3.*--no-reject"),
        ({"events": [10.0]}, "one trial"),
        ({"events": ["soon"]}, "time in seconds"),
        ({"method": "ar", "ar_order": 200}, "--ar-order"),
        ({"spatial": "car"}, "two EEG channels"),
        ({"spatial": "erdmax"}, "two channels or more"),
        ({"spatial": "laplacian"}, "four electrodes"),
        ({"spatial": "bipolar"}, "name the pairs"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Planted(4).run(erd_curve, **options)
