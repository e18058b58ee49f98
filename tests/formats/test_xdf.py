import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import GapSpan
from tests.support.binary import xdf, xdf_chunk, xdf_stream
from tests.support.exports import eeg

X = eeg(2500, 2)
T = 1 + np.arange(2500) / 250
LABELS = ["O1", "O2"]
EEG = xdf_stream(1, "amp", "EEG", 250, T, X, LABELS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "r.xdf"


def test_markers_of_another_clock_fall_on_their_samples_across_a_short_gap(path):
    kept = np.delete(np.arange(2500), range(1000, 1100))
    signal = xdf_stream(1, "amp", "eeg", 250, T[kept], X[kept] / 1e6, LABELS, unit="0", offset=-500)
    words = xdf_stream(2, "task", "Markers", 0, [0.2, 3, 9], ["early", "open", "closed"], offset=70)
    codes = xdf_stream(3, "port", "Markers", 0, [4, 5], [8.0, 8.0])
    recording = open_recording(xdf(path, words, signal, codes))
    assert recording.gaps == [GapSpan(1000, 100)]
    np.testing.assert_allclose(recording.read(0, 2500)[kept], X[kept])
    events = [(round(event.t, 3), event.label) for event in recording.annotations]
    assert events == [(2, "open"), (3, "8"), (4, "8"), (8, "closed")]
    assert "1 marker(s) lie before or after" in recording.info.notes[0]


def test_of_several_streams_the_eeg_is_read_and_another_can_be_named(path):
    motion = xdf_stream(2, "motion", "Accelerometer", 500, np.arange(5000) / 500, eeg(5000, 1))
    second = xdf_stream(3, "second", "EEG", 250, T[:500], X[:500], ["C3", "C4"])
    recording = open_recording(xdf(path, motion, xdf_stream(4, "silent", "EEG", 250, [], []), second, EEG))
    assert recording.info.labels == ("O1", "O2")
    assert "not second" in recording.info.notes[0]
    assert open_recording(f"{path}#second").info.labels == ("C3", "C4")
    with pytest.raises(InputError, match=r"no stream 'third'.*second"):
        open_recording(f"{path}#third")


def test_an_empty_eeg_stream_is_not_replaced_by_another_kind(path):
    xdf(path, xdf_stream(1, "amp", "EEG", 250, [], []), xdf_stream(2, "audio", "Audio", 250, T, X[:, 0]))
    with pytest.raises(InputError, match=r"no EEG samples.*amp \(EEG, 0 samples\)"):
        open_recording(path)


def test_a_stream_with_no_nominal_rate_gets_it_from_its_stamps(path):
    xdf(path, xdf_stream(1, "amp", "EEG", 0, T, X, LABELS))
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert open_recording(path).info.rate == 250


def test_a_stream_that_sends_half_its_declared_rate_is_refused(path):
    with pytest.raises(InputError, match=r"250 Hz.*125 Hz.*--rate"):
        open_recording(xdf(path, xdf_stream(1, "amp", "EEG", 250, 2 * T, X, LABELS)))


@given(st.integers(1, len(EEG[-1]) - 1))
def test_a_cut_file_is_read_to_its_last_whole_chunk(path, cut):
    path.write_bytes(xdf(path, EEG).read_bytes()[:-cut])
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(0, recording.length), X[:2400])
    assert "cut short" in recording.info.notes[0]


def test_damage_is_a_gap_up_to_the_next_boundary(path):
    boundary = xdf_chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))
    recording = open_recording(xdf(path, [*EEG[:10], bytes(300), boundary, *EEG[12:]]))
    assert recording.gaps == [GapSpan(600, 200)]


@given(st.lists(st.tuples(st.integers(4, 700), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_mangled_file_opens_or_is_refused(path, edits):
    content = bytearray(xdf(path, EEG[:7]).read_bytes())
    for at, byte in edits:
        content[at] = byte
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert open_recording(path).length > 0


def test_markers_repeat_in_a_stream_that_only_claims_a_rate(path):
    words = xdf_stream(2, "task", "Markers", 100, [2, 4, 6], ["go"] * 3)
    level = xdf_stream(3, "port", "Markers", 250, T, 5.0 * ((T >= 8) & (T < 9)))
    events = open_recording(xdf(path, EEG, words, level)).annotations
    assert [(round(event.t, 2), event.label) for event in events] == [
        (1, "go"),
        (3, "go"),
        (5, "go"),
        (7, "5"),
    ]
