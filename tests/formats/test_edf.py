import contextlib
import os
import subprocess
import sys
import tracemalloc

import edfio
import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import Annotation, GapSpan
from alphamon.terms.stream import Overrides
from tests.support.binary import edf, signal

COUNTS = np.random.default_rng(0).integers(-500, 500, (10, 200))
MICROVOLTS = COUNTS.reshape(-1, 1) / 10


@pytest.fixture
def path(tmp_path):
    return tmp_path / "no-telling-suffix"


def whole(recording):
    return recording.read(0, recording.length)


def sine(hz, rate, seconds=10):
    return np.rint(1000 * np.sin(2 * np.pi * hz * np.arange(seconds * rate) / rate)).reshape(seconds, rate)


@given(
    st.data(), st.sampled_from([2, 3]), st.integers(1, 4), st.integers(1, 5), st.sampled_from([64, 250, 9000])
)
def test_any_span_of_any_channels_equals_edfio(path, data, width, channels, records, size):
    top = 2 ** (8 * width - 1)
    counts = np.random.default_rng(size).integers(-top, top, (channels, records, size))
    signals = [
        signal(f"E{i}", c, physical=(900, -700 - i), digital=(-top, top - 1)) for i, c in enumerate(counts)
    ]
    edf(path, signals, width=width)
    expected = np.column_stack(
        [s.data for s in (edfio.read_edf if width == 2 else edfio.read_bdf)(path).signals]
    )
    start, stop = sorted(data.draw(st.integers(0, records * size + 9)) for _ in range(2))
    picks = data.draw(st.lists(st.integers(0, channels - 1), max_size=5))
    block = open_recording(path).read(start, stop, picks)
    assert block.flags.c_contiguous
    np.testing.assert_allclose(block, expected[start:stop][:, picks], atol=1e-9)


@pytest.mark.parametrize(
    ("count", "cut", "records"), [(-1, 0, 10), (-1, 7, 9), (10, 7, 9), (8, 0, 10), (99999999, 0, 10)]
)
def test_it_is_read_to_the_last_whole_record(path, count, cut, records):
    edf(path, [signal("O1", COUNTS)], count=count)
    os.truncate(path, path.stat().st_size - cut)
    recording = open_recording(path)
    np.testing.assert_allclose(whole(recording), MICROVOLTS[: 200 * records], atol=1e-9)
    assert f"{records} whole records" in recording.info.notes[0]


@given(st.integers(1, 700))
def test_gaps_are_nan_in_blocks_of_any_size(path, size):
    onsets = [0.5, 1.5, 2.5, 6.0, 7.0, 8.0, 9.0, 10.25, 11.25, 12.25]
    recording = open_recording(
        edf(path, [signal("O1", COUNTS)], onsets=onsets, events=[(7.5, 2, "yeux\u00a0ferme\u0301s")])
    )
    assert recording.gaps == [GapSpan(600, 500), GapSpan(1900, 50)]
    assert recording.annotations == [Annotation(7.0, "yeux fermés", 2.0)]
    expected = np.insert(MICROVOLTS, [600] * 500 + [1400] * 50, np.nan, axis=0)
    np.testing.assert_allclose(np.vstack(list(recording.blocks(size))), expected, atol=1e-9)


def test_rounded_start_times_are_no_gaps(path):
    onsets = [round(i * 200 / 2048, 3) for i in range(10)]
    assert open_recording(edf(path, [signal("O1", COUNTS)], seconds=0.097656, onsets=onsets)).gaps == []


def test_channels_of_other_rates_are_resampled_without_aliases(path):
    signals = [
        signal("O1", sine(10, 200)),
        signal("O2", sine(10, 200)),
        signal("Oz", sine(10, 128)),
        signal("Pz", sine(10, 1000) + sine(190, 1000)),
        signal("SpO2", np.arange(10)[:, None] * 10, "%"),
    ]
    recording = open_recording(edf(path, signals))
    data = whole(recording)
    assert (recording.info.rate, recording.info.eeg) == (200, [0, 1, 2, 3])
    np.testing.assert_allclose(data[50:-50, 2:4], data[50:-50, :2], atol=0.3)
    np.testing.assert_allclose(data[:, 4], np.arange(2000) // 200, atol=1e-9)
    np.testing.assert_allclose(np.vstack(list(recording.blocks(77))), data, atol=1e-9)


def test_each_channel_has_its_own_unit(path):
    scales = {"uV": 1, "µV": 1, "mV": 1e-3, "V": 1e-6, "": 1e-3}
    signals = [
        signal("O1", COUNTS, u, (f"{-1000 * s:g}", f"{1000 * s:g}"), (-10000, 10000))
        for u, s in scales.items()
    ]
    recording = open_recording(edf(path, signals))
    np.testing.assert_allclose(whole(recording), np.tile(MICROVOLTS, 5), atol=1e-6)
    assert recording.info.labels == ("O1", "O1#2", "O1#3", "O1#4", "O1#5")
    assert "O1#5; mV was assumed" in recording.info.notes[0]


def test_a_wrong_unit_is_warned_of_and_can_be_overruled(path):
    edf(path, [signal("O1", COUNTS, "V")])
    assert "unlike EEG" in open_recording(path).info.notes[0]
    np.testing.assert_allclose(whole(open_recording(path, Overrides(unit="uV"))), MICROVOLTS, atol=1e-9)


@pytest.mark.parametrize(
    ("physical", "unit", "rails"),
    [
        ((-3276.8, 3276.7), "uV", (-3276.8, 3276.7)),
        ((-2, 2), "mV", (-2000, 2000)),
        ((200, -200), "uV", (-200, 200)),
        ((-45.1698, 59.3565), "uV", None),
        ((-81.234, 81.234), "uV", None),
    ],
)
def test_rails_come_only_from_ranges_that_can_be_an_amplifiers(path, physical, unit, rails):
    assert open_recording(edf(path, [signal("O1", COUNTS, unit, physical)])).info.rails == (rails,)


@pytest.mark.parametrize(
    ("prefilter", "coupled"),
    [("HP:0.5Hz LP:70Hz", False), ("HP: DC; LP: 113 Hz", True), ("HP:0Hz", None), ("", None)],
)
def test_coupling_comes_from_the_prefilter(path, prefilter, coupled):
    assert open_recording(edf(path, [signal("O1", COUNTS, prefilter=prefilter)])).info.dc_coupled is coupled


def test_status_events_ignore_the_amplifiers_own_bits(path):
    status = np.full(2000, -0x700000)
    status[900:] += 0x10000
    status[500:520] += 5
    recording = open_recording(
        edf(path, [signal("A1", COUNTS), signal("Status", status.reshape(10, -1), "Boolean")], width=3)
    )
    assert (recording.info.eeg, recording.annotations) == ([0], [Annotation(2.5, "5", 0.1)])


def test_overrides_rename_and_retime(path):
    edf(path, [signal("1", COUNTS), signal("ECG", COUNTS)], onsets=range(10), events=[(2, 1, "go")])
    recording = open_recording(path, Overrides(labels=["oz"], rate=100))
    assert (recording.info.labels, recording.duration) == (("Oz", "ECG"), 20)
    assert recording.annotations == [Annotation(4, "go", 2)]
    with pytest.raises(InputError, match="3 names for 1 EEG"):
        open_recording(path, Overrides(labels=["a", "b", "c"]))


def test_a_file_over_2_gb_is_read_to_its_last_sample_in_little_memory(path):
    edf(path, [signal(f"E{i}", COUNTS[:1].repeat(5, axis=1)) for i in range(64)], count=-1)
    record = path.read_bytes()[-128_000:]
    with path.open("r+b") as file:
        file.seek(18_000 * len(record), os.SEEK_END)
        file.write(record)
    tracemalloc.start()
    recording = open_recording(path)
    last = recording.read(recording.length - 1000, recording.length)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (path.stat().st_size > 2**31, recording.duration, peak < 10e6) == (True, 18_002, True)
    np.testing.assert_allclose(last[:, 63], COUNTS[0].repeat(5) / 10, atol=1e-9)
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


def test_a_file_that_shrinks_while_open_is_told(path):
    recording = open_recording(edf(path, [signal("O1", COUNTS)]))
    os.truncate(path, 1000)
    with pytest.raises(InputError, match="became shorter"):
        whole(recording)


def test_reading_imports_no_heavy_library(path):
    edf(path, [signal("O1", COUNTS)])
    code = f"import sys, alphamon.formats.opening as o; o.open_recording({str(path)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"mne", "scipy", "pyxdf", "h5py", "brainflow", "numba"} & set(modules.split())


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.integers(23, 100),
            st.sampled_from(["0", "-1", "nan", "1e308", "1e-300", "99999999", "", "+9\x14\x14"]),
        )
    ),
    st.integers(0, 6000),
)
def test_a_mangled_file_opens_or_is_refused(path, edits, cut):
    content = bytearray(edf(path, [signal("O1", COUNTS)], onsets=range(10)).read_bytes())
    for field, value in edits:
        content[8 * field : 8 * field + 8] = value.encode().ljust(8)
    path.write_bytes(content[: len(content) - cut])
    with contextlib.suppress(InputError):
        recording = open_recording(path)
        assert np.isfinite(recording.read(0, 100)).all()
