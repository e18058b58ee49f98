import shutil

import mne
import numpy as np
import pytest
from scipy.io import savemat

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import GapSpan
from alphamon.terms.stream import Overrides
from tests.support.binary import neuroscan
from tests.support.exports import eeg
from tests.support.needs import recording as public

X = eeg(1000, 4).round(1)
LABELS = ("O1", "O2", "Pz", "Cz")


def check(path, format, events):
    recording = open_recording(path)
    assert (recording.format, recording.info.rate, recording.info.labels) == (format, 250, LABELS)
    np.testing.assert_allclose(np.vstack(list(recording.blocks(300))), X, atol=1e-4)
    assert [(round(event.t, 3), event.label) for event in recording.annotations] == events


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("tell_length", [True, False])
def test_neuroscan(tmp_path, bits, tell_length):
    path = neuroscan(tmp_path / "r.cnt", np.rint(X * 10), LABELS, 250, bits, [(500, 7)], tell_length)
    check(path, "Neuroscan", [(2, "7")])


@pytest.mark.parametrize(
    ("suffix", "text"),
    [(".trg", "0.004 8\n 2.000 5200 left\n"), (".evt", "Tmu\tCode\tTriNo\n2000000\t1\tleft\n")],
)
def test_events_beside_a_cnt_file(tmp_path, suffix, text):
    path = neuroscan(tmp_path / "r.cnt", np.rint(X * 10), LABELS, 250, 16)
    path.with_suffix(suffix).write_text(text)
    check(path, "Neuroscan", [(2, "left")])


def test_ant_with_a_trg_file(tmp_path):
    path = shutil.copy(public("ant/test_CA_208.cnt"), tmp_path / "r.cnt")
    (tmp_path / "r.trg").write_text("0.001 176\n1.500 271500 21\n")
    assert (1.5, "21") in [(event.t, event.label) for event in open_recording(path).annotations]


@pytest.mark.parametrize("apart", [True, False])
@pytest.mark.parametrize("nested", [True, False])
def test_eeglab(tmp_path, apart, nested):
    X.astype("<f4").tofile(tmp_path / "r.fdt")
    dataset = {
        "nbchan": 4.0, "srate": 250.0, "pnts": 1000.0, "trials": 1.0, "xmin": 0.0,
        "data": "r.fdt" if apart else X.T,
        "chanlocs": np.rec.fromarrays([LABELS], names=["labels"]),
        "event": np.rec.fromarrays([["go", "stop"], [501.0, 751.0]], names=["type", "latency"]),
    }  # fmt: skip
    savemat(tmp_path / "r.set", {"EEG": dataset} if nested else dataset, appendmat=False)
    check(tmp_path / "r.set", "EEGLAB", [(2, "go"), (3, "stop")])


def test_fif_events_count_from_the_first_sample_and_skips_are_gaps(tmp_path):
    info = mne.create_info([*LABELS, "STI 014"], 250, ["eeg"] * 4 + ["stim"])
    raw = mne.io.RawArray(
        np.vstack([X.T / 1e6, 3 * (np.arange(1000) == 750)]), info, first_samp=500, verbose="error"
    )
    raw.set_annotations(mne.Annotations([0.5, 1], [0, 1], ["go", "BAD_ACQ_SKIP"]))
    raw.save(tmp_path / "r_raw.fif", verbose="error")
    recording = open_recording((tmp_path / "r_raw.fif").rename(tmp_path / "r.dat"))
    assert [(event.t, event.label) for event in recording.annotations] == [(0.5, "go"), (3, "3")]
    assert recording.gaps == [GapSpan(250, 250)]
    assert np.flatnonzero(np.isnan(recording.read(200, 600, [1]))).tolist() == list(range(50, 300))


def test_gdf_under_another_name(tmp_path):
    assert open_recording(shutil.copy(public("gdf/neurofeedback.gdf"), tmp_path / "r.bin")).length == 72320


@pytest.mark.parametrize(("name", "missing"), [("test.vhdr", "test.eeg"), ("test.eeg", "test.vhdr")])
def test_a_missing_part_is_named(tmp_path, name, missing):
    with pytest.raises(InputError, match=missing):
        open_recording(shutil.copy(public(f"brainvision/{name}"), tmp_path))


@pytest.mark.parametrize("name", ["brainvision/test.vhdr", "gdf/neurofeedback.gdf", "ant/test_CA_208.cnt"])
def test_the_unit_is_the_files_own_so_that_giving_it_changes_nothing(name):
    stated, given = (open_recording(public(name), Overrides(unit=unit)) for unit in (None, "uV"))
    assert stated.units[0] == "uV"
    np.testing.assert_allclose(given.read(0, 100, [0]), stated.read(0, 100, [0]))
