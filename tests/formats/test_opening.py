import json
import os
import pickle
import shutil
import subprocess
import sys
from collections import Counter

import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import savemat

from alphamon.errors import InputError
from alphamon.formats.opening import as_recording, open_recording
from alphamon.terms.stream import Overrides
from tests.support import binary
from tests.support.exports import eeg
from tests.support.needs import need
from tests.support.needs import recording as public

X = eeg(1000, 2)
OPENBCI = [
    f"openbci/OpenBCI{form}-blinks-jawClench-alpha.txt" for form in ("-sampleData-1", "_GUI-v5", "_GUI-v6")
]
MUSE_LSL = "muse/muselsl_P300_data_2017-09-13-15.55.05.csv"
EMOTIV = "emotiv/uci_eeg-eye-state.csv"


def whole(recording, channels=None):
    return recording.read(0, recording.length, channels)


@pytest.mark.parametrize(
    ("name", "rate", "channels", "seconds", "events"),
    [
        ("eegmmidb/S001R03.edf", 160, 64, 125, {"T0": 15, "T1": 8, "T2": 7}),
        ("eegmat/Subject00_1.edf", 500, 20, 182, 1),
        ("edf/duplicate_channel_labels.edf", 250, 3, 10, 0),
        ("edf/edfPlusD.edf", 200, 9, 20, 1),
        ("edf/short_psg.edf", 100, 2, 300, 0),
        ("edf/test_uneven_samp.edf", 100, 1, 110, 0),
        ("bdf/Newtest17-256.bdf", 256, 16, 60, {"254": 40, "255": 40}),
        ("bdf/biosemi_test.bdf", 2048, 66, 1, {"128": 1}),
        (OPENBCI[0], 250, 8, 90, 0),
        ("openbci/SDconverted-2014-10-22_17-39-29.txt", 250, 8, 13.9, 0),
        (MUSE_LSL, 256, 4, 120, {"1": 143, "2": 53}),
        ("xdf/clock_resets.xdf", 100, 8, 551.7, 175),
        ("xdf/empty_streams.xdf", 1, 0, 10, 1),
        ("xdf/labrecorder_muse_P002.xdf", 256, 4, 17, 0),
        ("brainvision/test.vhdr", 1000, 26, 7.9, 13),
        ("brainvision/test.eeg", 1000, 26, 7.9, 13),
        ("fif/data_resting_EO_200Hz_raw.fif", 200, 2, 360, 0),
        ("gdf/neurofeedback.gdf", 512, 2, 141.2, 92),
        ("ant/test_CA_208.cnt", 1000, 63, 4, {"impedance": 2}),
    ],
)
def test_public_recordings(name, rate, channels, seconds, events):
    recording = open_recording(public(name))
    assert (recording.info.rate, len(recording.info.eeg)) == (rate, channels)
    assert recording.duration == pytest.approx(seconds, abs=0.1)
    counts = Counter(event.label for event in recording.annotations)
    assert (counts if isinstance(events, dict) else counts.total()) == events


def test_every_public_edf_and_bdf_has_the_samples_and_annotations_that_mne_reads():
    paths = [path for path in public(".").glob("*/*.[eb]df") if path.name != "edfPlusD.edf"]
    need(paths, "needs the public recordings")
    for path in paths:
        ours, raw = open_recording(path), mne.io.read_raw(path, verbose="error")
        picks = [ours.info.eeg[0], ours.info.eeg[-1]]
        np.testing.assert_allclose(
            whole(ours, picks), np.array([raw.get_data(i)[0] for i in picks]).T * 1e6, atol=1e-6
        )
        if path.suffix == ".edf":
            assert [event.label for event in ours.annotations] == list(raw.annotations.description)
            np.testing.assert_allclose([event.t for event in ours.annotations], raw.annotations.onset)


def test_the_three_openbci_forms_give_one_result():
    expected = np.loadtxt(public(OPENBCI[0]), delimiter=",", comments="%", usecols=range(1, 9))
    for recording in (open_recording(public(name)) for name in OPENBCI):
        assert (recording.info.rate, recording.info.labels[6:8]) == (250, ("O1", "O2"))
        np.testing.assert_array_equal(whole(recording, recording.info.eeg), expected)


def test_the_emotiv_table_needs_only_its_rate():
    with pytest.raises(InputError, match="--rate"):
        open_recording(public(EMOTIV))
    recording = open_recording(public(EMOTIV), Overrides(rate=128))
    np.testing.assert_array_equal(
        whole(recording), np.loadtxt(public(EMOTIV), delimiter=",", skiprows=1)[:, :14]
    )
    assert (len(recording.info.eeg), len(recording.annotations)) == (14, 12)


def test_the_slow_mind_monitor_export_is_refused_even_with_a_rate():
    with pytest.raises(InputError, match="Recording Interval"):
        open_recording(public("muse/testmusemonitor.csv"), Overrides(rate=256))


def test_markers_stay_on_their_samples_across_a_clock_reset():
    path = public("xdf/clock_resets.xdf")
    markers, signal = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    recording = open_recording(path)
    (gap,) = recording.gaps
    places = np.array([event.t * 100 for event in recording.annotations])
    expected = np.searchsorted(signal["time_stamps"], markers["time_stamps"])
    np.testing.assert_allclose(places - gap.length * (places > gap.start), expected, atol=3)


def test_arrays_and_raw_give_what_a_file_would():
    raw = mne.io.RawArray(X.T / 1e6, mne.create_info(["O1", "O2"], 250, "eeg"), verbose="error")
    for recording in (
        as_recording(raw),
        as_recording(X.T, rate=250, labels=["o1", "o2"]),
        as_recording((X.T / 1e3).tolist(), rate=250, labels=["O1", "O2"], unit="mV"),
    ):
        assert (recording.info.rate, recording.info.labels) == (250, ("O1", "O2"))
        np.testing.assert_allclose(whole(recording), X)
        assert as_recording(recording) is recording


def test_an_array_is_never_changed_or_rescaled_by_guess():
    volts = X[:, 0] / 1e6
    recording = as_recording(volts, rate=250)
    whole(recording)[:] = 0
    np.testing.assert_array_equal(whole(recording)[:, 0], X[:, 0] / 1e6)
    assert "unlike EEG" in recording.info.notes[0]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (X, {"rate": 250}, r"\(1000, 2\).*data\.T"),
        (X.T, {}, "rate="),
        (X.T, {"rate": 250, "labels": ["O1"]}, "1 labels for 2 channels"),
        (np.zeros((2, 3, 100)), {"rate": 250}, "shape"),
        (X.T * 1j, {"rate": 250}, "real numbers"),
        ([[1, 2], [3]], {"rate": 250}, "differ in length"),
        ([], {"rate": 250}, "no samples"),
        (None, {"rate": 250}, "give a path"),
    ],
)
def test_unusable_arrays_are_refused(data, options, cause):
    with pytest.raises(InputError, match=cause):
        as_recording(data, **options)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "no format"),
        (b"%PDF-1.7\n", "PDF"),
        (b"PK\3\4" + bytes(26) + b"[Content_Types].xml", "spreadsheet.*CSV"),
        (pickle.dumps(X), "pickle"),
        (b"<html><h1>404</h1></html>", "no rows of samples"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "Git LFS"),
        (bytes(10_000), "no format"),
        (b"0       " + b" " * 100, "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_of_the_wrong_type_are_refused(tmp_path, content, cause):
    (tmp_path / "r.edf").write_bytes(content)
    with pytest.raises(InputError, match=rf"r\.edf: .*{cause}"):
        open_recording(tmp_path / "r.edf")


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (
        ("pipe", "pipe"),
        ("gone", "no such file"),
        ("x" * 300, "too long|no such"),
        ("", "folder"),
    ):
        with pytest.raises(InputError, match=cause):
            open_recording(tmp_path / name)


def damaged_files(folder):
    """Files cut in half or in their header, and headers that claim absurd sizes."""

    def copy(source, name, length=None, at=0, new=b""):
        content = source.read_bytes()[:length]
        (folder / name).write_bytes(content[:at] + new + content[at + len(new) :])
        return folder / name

    np.save(folder / "good.npy", X)
    np.savez(folder / "good.npz", data=X)
    savemat(folder / "good.mat", {"data": X, "fs": 250})
    edf = binary.edf(folder / "good.edf", [binary.signal("O1", X.T)])
    cnt = binary.neuroscan(folder / "good.cnt", np.hstack([X, X]), ["O1", "O2", "C3", "C4"], 250, 16)
    xdf = binary.xdf(folder / "good.xdf", binary.xdf_stream(1, "amp", "EEG", 250, [0], [1.0]))
    others = [
        public(name)
        for name in ("ant/test_CA_208.cnt", "gdf/neurofeedback.gdf", "fif/data_resting_EO_200Hz_raw.fif")
    ]
    for number, source in enumerate(
        [folder / "good.npy", folder / "good.npz", folder / "good.mat", cnt, *others]
    ):
        yield copy(source, f"half{number}{source.suffix}", source.stat().st_size // 2)
        yield copy(source, f"head{number}{source.suffix}", 150)
    yield copy(edf, "head.edf", 400)
    yield copy(edf, "signals.edf", at=252, new=b"9999")
    yield copy(edf, "samples.edf", at=472, new=b"99999999")
    yield copy(edf, "seconds.edf", at=244, new=b"1e-300  ")
    yield binary.edf(folder / "gap.edf", [binary.signal("O1", X.T)], onsets=[0, 10**11])
    yield copy(folder / "good.npy", "shape.npy", at=60, new=b"(99999999999, 9), }")
    yield copy(folder / "good.mat", "shape.mat", at=160, new=b"\xff\xff\xff\x7f" * 2)
    yield copy(folder / "good.mat", "type.mat", at=176, new=b"\xff\x7f")
    yield copy(cnt, "channels.cnt", at=370, new=b"\xff\xff")
    yield copy(others[0], "zeros.cnt", at=others[0].stat().st_size - 6000, new=bytes(6000))
    yield copy(others[1], "records.gdf", at=236, new=b"\xff" * 6)
    yield copy(xdf, "samples.xdf", at=xdf.stat().st_size - 19, new=b"\x04\xff\xff\xff\xff")
    for name in "test.eeg", "test.vmrk":
        shutil.copy(public(f"brainvision/{name}"), folder)
    header = public("brainvision/test.vhdr").read_bytes()
    (folder / "test.vhdr").write_bytes(header.replace(b"Channels=32", b"Channels=3200000000"))
    yield folder / "test.vhdr"
    (folder / "line.csv").write_text("1," * 2_000_000)
    yield folder / "line.csv"


CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
for path in sys.argv[1:]:
    try:
        open_recording(path)
    except InputError as error:
        print(json.dumps([path, str(error)]), flush=True)
"""


def test_cut_files_and_absurd_headers_get_one_line_under_a_memory_cap(tmp_path):
    paths = [str(path) for path in damaged_files(tmp_path)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, env=environment
    )
    assert (run.returncode, run.stderr) == (0, "")
    refusals = dict(map(json.loads, run.stdout.splitlines()))
    assert list(refusals) == paths
    assert [text for text in refusals.values() if "\n" in text or "memory" in text.split(": ", 1)[1]] == []
