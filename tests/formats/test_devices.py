import numpy as np
import pytest

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import GapSpan
from tests.support import exports
from tests.support.exports import eeg

CYTON = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "export.csv"


def check(path, format, rate, labels, data, events=()):
    recording = open_recording(path)
    info = recording.info
    assert format in recording.format
    assert (info.rate, [info.labels[i] for i in info.eeg]) == (rate, labels)
    np.testing.assert_allclose(recording.read(0, recording.length, info.eeg), data, atol=1e-6)
    assert [(round(event.t * rate), event.label) for event in recording.annotations] == list(events)
    return recording


@pytest.mark.parametrize(
    ("board", "name", "rate", "count", "first"),
    [
        (-1, "Synthetic", 250, 16, ["Fz", "C3", "Cz", "C4"]),
        (0, "Cyton", 250, 8, CYTON),
        (1, "Ganglion", 200, 4, ["Ch1", "Ch2", "Ch3", "Ch4"]),
        (2, "CytonDaisy", 125, 16, CYTON),
        (8, "Unicorn", 250, 8, UNICORN),
        (23, "Crown", 256, 8, ["CP3", "C3", "F5", "PO3"]),
        (38, "Muse2", 256, 4, exports.MUSE),
    ],
)
def test_brainflows_own_files_are_told_apart_by_shape_and_rate(path, board, name, rate, count, first):
    data = eeg(1500, count, rate) + 3000
    labels = open_recording(exports.brainflow(path, board, data)).info.labels[:count]
    assert list(labels[: len(first)]) == first
    check(path, name, rate, list(labels), data, [(100, "7")])


def test_boards_that_share_a_shape_lend_no_names(path):
    data = eeg(1500, 4)
    check(exports.brainflow(path, 7, data), "BrainBit", 250, ["Ch1", "Ch2", "Ch3", "Ch4"], data, [(100, "7")])


def test_brainflow_with_commas_a_row_of_zeros_and_lost_packets(path):
    data = eeg(1500, 8) + 3000
    rows = np.delete(exports.brainflow_rows(0, data).T, range(700, 705), axis=0)
    np.savetxt(path, np.vstack([np.zeros(24), rows]), "%.6f", ",")
    data[700:705] = np.nan
    assert check(path, "Cyton", 250, CYTON, data, [(100, "7")]).gaps == [GapSpan(700, 5)]


def test_brainflows_array_saved_by_numpy(tmp_path):
    data = eeg(1500, 8)
    np.save(tmp_path / "board.npy", exports.brainflow_rows(0, data))
    check(tmp_path / "board.npy", "Cyton", 250, CYTON, data, [(100, "7")])


@pytest.mark.parametrize("rate", [220, 256])
def test_mind_monitor_at_full_rate(path, rate):
    data = (eeg(2000, 4, rate) + 800).round(2)
    events = [(0, "/muse/event/connected Muse-1A2B"), (100, "/muse/elements/blink")]
    check(exports.mind_monitor(path, data, rate), "Mind Monitor", rate, exports.MUSE, data, events)


def test_mind_monitors_default_is_refused_with_the_setting(path):
    exports.mind_monitor(path, eeg(5000, 4), every=256)
    with pytest.raises(InputError, match=r"one row a second.*Recording Interval to Constant"):
        open_recording(path)


@pytest.mark.parametrize("rate", [128, 256])
def test_emotiv_pro(path, rate):
    data = (eeg(700, 14, rate) + 4200).round(2)
    check(exports.emotiv_pro(path, data, rate), "EmotivPRO", rate, exports.EPOC, data, [(100, "22")])


def test_emotivs_older_form_with_the_names_in_its_first_line(path):
    data = (eeg(700, 14, 128) + 4200).round(2)
    title = f"title:rest, sampling:128, labels:COUNTER INTERPOLATED {' '.join(exports.EPOC)} MARKER, chan:17"
    rows = [[i % 129, 0, *values, 4 * (i == 100)] for i, values in enumerate(data)]
    check(exports.write_rows(path, rows, ", ", [title]), "Emotiv", 128, exports.EPOC, data, [(100, "4")])


@pytest.mark.parametrize("header", [True, False])
def test_unicorn_with_its_start_up_swing(path, header):
    data = (eeg(2500, 8) + 5e5 * np.exp(-np.arange(2500) / 100)[:, None]).round(2)
    recording = check(exports.unicorn(path, data, header), "Unicorn", 250, UNICORN, data)
    assert any("250 Hz was assumed" in note for note in recording.info.notes)


@pytest.mark.parametrize(
    ("count", "rate", "labels"), [(8, 250, CYTON), (4, 200, ["Ch1", "Ch2", "Ch3", "Ch4"])]
)
def test_older_openbci_in_half_second_bursts_over_midnight(path, count, rate, labels):
    data = eeg(3000, count, rate)
    recording = check(exports.old_openbci(path, data, rate), "OpenBCI", rate, labels, data)
    assert recording.info.rails[:1] == (((-187_500, 187_500),) if count == 8 else ())


def test_samples_that_a_unicorn_calls_invalid_are_a_gap(path):
    lines = exports.unicorn(path, eeg(500, 8)).read_text().splitlines()
    lines[101:104] = [line[:-1] + "0" for line in lines[101:104]]
    path.write_text("\n".join(lines))
    assert open_recording(path).gaps == [GapSpan(100, 3)]


def test_an_sd_card_file_has_motion_in_every_tenth_row_only(path):
    data = eeg(1000, 8)
    rows = [[i % 256, *values, *[0.1, 0.2, 0.9] * (i % 10 == 0)] for i, values in enumerate(data)]
    check(exports.write_rows(path, rows, ",", ["%OBCI Data Log - 2020"]), "SD card", 250, CYTON, data)
