import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon import InputError, erd_curve
from alphamon.analysis.erd.derivations import bipolar, filter_text, laplacian, reuse_notes
from alphamon.analysis.erd.events import open_runs
from alphamon.analysis.erd.settings import make_settings
from alphamon.analysis.erd.study import prepare
from alphamon.terms.stream import Overrides
from tests.support.erd import Planted

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2 A1 A2".split()  # noqa: SIM905
TEXT = st.text(st.sampled_from("C3 .'\"\\\n\x00\x7fé脑🧠[=#"))
GRID = tuple(f"{row}{column}" for row in ("FC", "C", "CP") for column in ("5", "3", "1", "z"))
PATTERN = np.array([0.3, 0.6, 0.3, 0.1, 0.6, 1, 0.6, 0.2, 0.3, 0.6, 0.3, 0.1])


def buried(trials=30, factor=0.5):
    """A reactive source under C3, hidden by a stronger, steady one."""
    planted = Planted(trials, GRID, rate=100).rhythm(amplitude=10, factor=factor, pattern=PATTERN)
    return planted.rhythm(hz=9.5, amplitude=40, factor=1, pattern=np.linspace(0.7, 1, 12))


def change(result, label):
    return result.channels[label].intervals["A"].erd


def test_laplacian_neighbours():
    assert laplacian(["C3"], GRID, strict=True) == {
        "C3": {"C3": 1} | dict.fromkeys(["C1", "C5", "FC3", "CP3"], -0.25)
    }
    weights = laplacian(TEN_TWENTY, TEN_TWENTY, strict=False)
    assert set(weights["C3"]) == {"C3", "F3", "P3", "Cz", "T3"}
    assert set(weights["T3"]) == {"T3", "F7", "T5", "C3"}
    assert weights["Pz"]["O1"] == weights["Pz"]["O2"]
    assert "A1" not in weights
    assert [sum(row.values()) for row in weights.values()] == pytest.approx([0] * 19)
    with pytest.raises(InputError, match="A1 has no place"):
        laplacian(["A1"], TEN_TWENTY, strict=True)


def test_bipolar_chains():
    depth = ["P'8", "P'9", "P'10", "A1", "A2", "A3", "B'1", "B'3", "Fz", "Cz"]
    assert list(bipolar([], depth, depth)) == ["P'8-P'9", "P'9-P'10", "A1-A2", "A2-A3", "Fz-Cz"]
    assert {"F7-T3", "T3-T5", "T5-O1", "Fp1-F3", "F3-C3", "C3-P3", "Cz-Pz"} <= set(
        bipolar([], TEN_TWENTY, TEN_TWENTY)
    )
    assert bipolar(["c3-cz", "C4"], TEN_TWENTY, TEN_TWENTY) == {
        "C3-Cz": {"C3": 1, "Cz": -1},
        "C4-P4": {"C4": 1, "P4": -1},
    }


def test_fixed_filters_equal_the_subtraction_done_beforehand():
    planted = buried(10)
    for spatial, name, signal in (
        ("car", "C3", planted.data[5] - planted.data.mean(axis=0)),
        ("bipolar", "C3-Cz", planted.data[5] - planted.data[7]),
        ("laplacian", "C3", planted.data[5] - planted.data[[1, 4, 6, 9]].mean(axis=0)),
    ):
        expected = erd_curve(signal, rate=100, events=planted.onsets).channels["Ch1"].erd
        assert planted.run(erd_curve, spatial=spatial, channels=name).channels[name].erd == pytest.approx(
            expected, abs=0.01
        )


def test_the_common_average_leaves_out_what_is_no_eeg():
    result = Planted(4, ("C3", "C4", "ECG", "EOG left")).run(erd_curve, spatial="car")
    assert result.weights == {"C3": {"C3": 0.5, "C4": -0.5}, "C4": {"C3": -0.5, "C4": 0.5}}


def test_channels_that_cancel_show_nothing():
    planted = Planted(10, ("C3", "Cz", "C4"), noise=0).rhythm()
    result = planted.run(erd_curve, spatial="car")
    assert np.isnan(result.channels["C3"].erd).all()
    assert "leaves no signal" in result.notes[0]


@pytest.mark.parametrize("referenced", [False, True])
def test_erdmax_digs_out_a_source(referenced):
    planted = buried()
    assert change(planted.run(erd_curve, channels="C3"), "C3") > -15
    planted.data -= referenced * planted.data.mean(axis=0)
    result = planted.run(erd_curve, spatial="erdmax")
    assert result.cross_validated
    assert change(result, "1") == pytest.approx(-75, abs=4)
    assert np.corrcoef(list(result.patterns["1"].values()), PATTERN)[0, 1] > 0.9
    assert 5 < result.channels["1"].reference < 200  # the source has 50 µV² at C3


def test_erdmax_for_ers():
    result = buried(factor=2).run(erd_curve, spatial="erdmax", maximize="ers", components=1)
    assert list(result.channels) == ["1"]
    assert change(result, "1") == pytest.approx(300, abs=40)


def test_erdmax_reports_no_erd_in_noise_though_its_own_fit_shows_one(tmp_path):
    labels = tuple(f"E{number}" for number in range(30))
    found = []
    for seed in range(6):
        planted = Planted(45, labels, rate=50, seed=seed)
        result = planted.run(erd_curve, spatial="erdmax", components=1)
        assert not result.channels["1"].significant.any()
        assert not result.channels["1"].intervals["A"].significant
        found.append(change(result, "1"))
    assert abs(np.mean(found)) < 12
    (tmp_path / "f.toml").write_text(filter_text("erdmax", "", result.weights))
    assert change(planted.run(erd_curve, filter=tmp_path / "f.toml"), "1") < -35


def test_held_out_trials_share_no_signal_with_the_training_ones():
    settings = make_settings({})
    onsets = np.arange(10, 150, 2.0)
    trials = prepare(open_runs([Planted(15).data], [onsets], Overrides(rate=128)), settings, (8, 13)).trials
    folds = trials.folds(settings)
    assert (sum(held_out.astype(int) for _, held_out in folds) == 1).all()
    assert min(np.abs(onsets[training, None] - onsets[held_out]).min() for training, held_out in folds) == 6


def test_ica_separates_the_sources():
    planted = buried(8)
    result = planted.run(
        erd_curve, spatial="ica", components=2, window=(-2, 2.5), channels=",".join(GRID[:8])
    )
    assert list(result.channels) == ["1", "2"]
    assert list(result.weights["1"]) == list(GRID[:8])
    assert change(result, "1") == pytest.approx(0, abs=3)
    assert change(result, "2") == pytest.approx(-75, abs=3)
    assert list(result.patterns["2"].values()) == pytest.approx(PATTERN[:8], abs=0.15)


def test_a_saved_filter_knows_its_files_whatever_its_description_says(tmp_path):
    path = tmp_path / "f.toml"
    path.write_text(filter_text("erdmax", "b.edf: my own words", {"1": {"C3": 1.0}}, ["left, right.edf"]))
    assert reuse_notes(str(path), ["left, right.edf"])
    assert not reuse_notes(str(path), ["b.edf", "right.edf"])


@given(st.dictionaries(TEXT, st.floats(-1e3, 1e3), min_size=1), TEXT)
def test_a_saved_filter_holds_any_label(row, description):
    stored = tomllib.loads(filter_text("ica", description, {"1": row}))
    assert (stored["version"], stored["method"], stored["weights"]) == (1, "ica", {"1": row})
