import h5py
import numpy as np
import pytest
from scipy.io import savemat

from alphamon.errors import InputError
from alphamon.formats.matrices import check_framing
from alphamon.formats.opening import open_recording
from alphamon.terms.stream import Overrides
from tests.support.exports import eeg

X = eeg(1000, 2)
T = np.arange(1000) / 250
NAMES = np.array(["O1", "O2"], object)


def check(path, labels=("O1", "O2"), data=X, **overrides):
    recording = open_recording(path, Overrides(**overrides))
    assert (recording.info.rate, recording.info.labels) == (250, labels)
    np.testing.assert_allclose(recording.read(0, recording.length), data, atol=1e-5)
    return recording


@pytest.mark.parametrize(
    "variables",
    [
        {"data": X.T, "fs": 250, "labels": NAMES},
        {"whatever": X, "Fs": 250.0, "ch_names": ["O1", "O2"]},
        {"session": {"eeg": X.T / 1e3, "srate": 250, "unit": "mV", "channels": NAMES}},
        {"signal": X / 1e6, "time": T, "chan_labels": NAMES},
        {"O1": X[:, 0], "O2": X[:, 1], "t": T * 1000},
        {"ft": {"trial": np.array([X.T, None], object)[:1], "fsample": 250, "label": NAMES}},
    ],
    ids=["plain", "time down the rows", "struct", "time vector", "a variable a channel", "FieldTrip"],
)
def test_matlab_variables(tmp_path, variables):
    savemat(tmp_path / "r.mat", variables, do_compression=True)
    check(tmp_path / "r.mat")


def matlab_73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, options in variables.items():
            file.create_dataset(name, **options).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def test_matlab_73(tmp_path):
    check(matlab_73(tmp_path / "r.mat", data={"data": X}, fs={"data": [[250.0]]}), ("Ch1", "Ch2"))


def test_matlab_73_that_claims_terabytes(tmp_path):
    path = matlab_73(tmp_path / "r.mat", data={"shape": (10**11, 8), "dtype": "f8", "chunks": True})
    with pytest.raises(InputError, match="claims 800,000,000,000 values"):
        open_recording(path)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"data": X}, "--rate"),
        ({"open": X, "closed": X, "fs": 250}, "open, closed could each be the EEG"),
        ({"data": np.zeros((30, 2, 100)), "fs": 250}, "epochs"),
        ({"fs": 250}, r"none of its variables \(fs\)"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, variables, cause):
    savemat(tmp_path / "r.mat", variables)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "r.mat")


@pytest.mark.parametrize("array", [X, X.T, X.astype(">f4"), np.asfortranarray(X / 1e6)])
def test_npy_in_either_orientation(tmp_path, array):
    np.save(tmp_path / "r.npy", array)
    check(tmp_path / "r.npy", ("Ch1", "Ch2"), rate=250)


def test_npy_with_named_fields(tmp_path):
    np.save(tmp_path / "r.npy", np.rec.fromarrays([T, *X.T], names="time,O1,O2"))
    check(tmp_path / "r.npy")


def test_npz_with_a_trigger_vector(tmp_path):
    np.savez_compressed(tmp_path / "r.npz", eeg=X.T, sfreq=250, ch_names=["O1", "O2"], trigger=4 * (T == 2))
    assert [(event.t, event.label) for event in check(tmp_path / "r.npz").annotations] == [(2, "4")]


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_objects_are_never_unpickled(tmp_path):
    objects = np.array([Touch(tmp_path / "touched")])
    np.save(tmp_path / "r.npy", objects)
    with pytest.raises(InputError, match="pickled"):
        open_recording(tmp_path / "r.npy")
    np.savez(tmp_path / "r.npz", data=X, fs=250, notes=objects)
    check(tmp_path / "r.npz", ("Ch1", "Ch2"))
    assert not (tmp_path / "touched").exists()


@pytest.mark.parametrize("compressed", [False, True])
def test_damaged_tags_that_crash_scipy_are_refused(tmp_path, compressed):
    path = tmp_path / "r.mat"
    savemat(path, {"s": {"labels": NAMES, "fs": 250.0}, "data": X[:40]}, do_compression=compressed)
    sound = path.read_bytes()
    check_framing(path)
    for at, byte in [(200, 0xFF)] if compressed else [(284, 15), (284, 0), (300, 5), (338, 1)]:
        path.write_bytes(sound[:at] + bytes([byte]) + sound[at + 1 :])
        with pytest.raises(InputError, match="damaged"):
            check_framing(path)
