"""BrainFlow's real drivers: the synthetic board, playback, and the Cyton's on an emulated board."""

import numpy as np
import pytest

from alphamon.errors import InputError
from alphamon.sources.brainflow import ports
from alphamon.sources.brainflow.amplifier import COUNTING
from alphamon.sources.brainflow.boards import all_boards, find_board, load_brainflow, logged_errors
from alphamon.sources.opening import open_source
from alphamon.sources.source import SourceOptions
from alphamon.terms.stream import Failure, Gap, Notice, Overrides
from tests.support.items import running
from tests.support.senders import Cyton

COUNT = 0.0224


def test_the_synthetic_board_prefers_its_alpha_channel(capfd):
    with running("brainflow:synthetic", duration=1) as run:
        samples = run.to_the_end().samples
    assert run.info.preferred == ("C3",)
    assert abs(np.fft.rfft(samples[:, run.info.labels.index("C3")]))[1:].argmax() + 1 == 10
    assert [run.info.labels[i] for i in run.info.eeg] == find_board("synthetic").eeg_names
    assert capfd.readouterr() == ("", "")


def test_a_cytons_samples_arrive_unchanged_and_its_lost_packets_are_gaps(tmp_path):
    with (
        Cyton(tmp_path, drop=[(100, 5), (254, 3)]) as board,
        running("brainflow:cyton", connection={"serial_port": board.port}, duration=1.2) as run,
    ):
        items = run.to_the_end()
    assert items.gaps == [(100, 5), (254, 3)]
    assert np.nanmax(abs(items.timeline[:, :8] - board.samples[:300])) < COUNT
    assert (run.info.rails[0], run.info.preferred) == ((-187500, 187500), ("O1", "O2"))


def test_a_daisy_gives_sixteen_channels_at_half_the_rate(tmp_path):
    with (
        Cyton(tmp_path, daisy=True, drop=[(100, 6)]) as board,
        running("brainflow:Cyton+Daisy", connection={"serial_port": board.port}, duration=1.2) as run,
    ):
        items = run.to_the_end()
    assert run.info.rate == 125
    assert items.gaps == [(50, 3)]
    assert np.nanmax(abs(items.timeline[:, :16] - board.samples[:150])) < COUNT


def test_ftdi_bursts_are_no_gap_and_no_fault_but_a_notice_with_the_cure(tmp_path):
    with (
        Cyton(tmp_path, burst=125) as board,
        running("brainflow:cyton", connection={"serial_port": board.port}) as run,
    ):
        run.until(lambda items: items.of(Notice, "bursts"))
    assert "latency timer to 1 ms" in run.items.of(Notice, "bursts")[0].message
    assert run.items.of(Gap | Failure) == []


def test_a_dongle_whose_board_is_off_is_refused_with_brainflows_own_cause(tmp_path, capfd):
    with (
        Cyton(tmp_path, off=True) as board,
        pytest.raises(InputError, match=r"Cyton is off.*check that it is on"),
    ):
        open_source("brainflow:cyton", SourceOptions(connection={"serial_port": board.port}))
    with logged_errors() as later:
        load_brainflow().BoardShim.log_message(4, "a later cause")
    assert later == ["a later cause"]
    assert capfd.readouterr() == ("", "")


def test_playback_takes_its_rows_and_counter_from_the_master_board(tmp_path):
    rows = np.zeros((300, 24))
    rows[:, 0], rows[:, 8], rows[:, 22] = np.arange(300) % 256, np.arange(300), 1.7e9 + np.arange(300) / 250
    np.savetxt(tmp_path / "raw.tsv", np.delete(rows, [50, 51], axis=0), "%f", "\t")
    settings = {"file": str(tmp_path / "raw.tsv"), "master_board": "cyton"}
    given = Overrides(labels=[*"ABCDEFG", "oz"], unit="mV")
    with running("brainflow:playback", connection=settings, overrides=given, duration=0.5) as run:
        items = run.to_the_end()
    assert items.gaps == [(50, 2)]
    assert items.timeline[100, run.info.labels.index("Oz")] == 100_000
    with pytest.raises(InputError, match=r"24 columns.*--master-board"):
        open_source("brainflow:playback", SourceOptions(connection=settings | {"master_board": "synthetic"}))


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("cyon", {}, r"did you mean cyton\?.*ganglion"),
        ("", {}, "choose from"),
        ("cyton", {}, "needs --serial-port .ports now"),
        ("cyton", {"serial_port": "/no/such/port"}, "there is no serial port /no/such/port.*ports now"),
        ("cyton", {"serial_port": __file__}, "is not a serial port"),
        ("playback_file", {}, "needs --file and --master-board"),
        ("synthetic", {"ip_protocol": "ftp"}, "udp or tcp"),
        ("synthetic", {"hardware": "cyton"}, "8 electrodes"),
    ],
)
def test_a_wrong_board_or_port_is_one_line_that_lists_what_there_is(name, settings, words):
    connection = {key: value for key, value in settings.items() if key != "hardware"}
    with pytest.raises(InputError, match=words):
        open_source(
            f"brainflow:{name}", SourceOptions(connection=connection, hardware=settings.get("hardware"))
        )


def test_every_board_is_found_by_name_and_id_and_describes_itself():
    assert set(COUNTING) <= set(all_boards())
    for name, board in all_boards().items():
        assert find_board(name) is find_board(f"{name.upper()}_BOARD") is find_board(str(board.id)) is board
        if board.eeg_rows:
            rows, info = board.channels()
            assert len(set(rows)) == len(set(info.labels)) == len(info.kinds)
            assert [rows[i] for i in info.eeg] == board.eeg_rows
            assert {"marker_channel", "package_num_channel"} <= set(board.layout)


def test_a_port_is_followed_by_its_lasting_name_and_its_timer_is_read(tmp_path):
    (tmp_path / "by-id").mkdir()
    (tmp_path / "ttyUSB0").mkdir()
    (tmp_path / "ttyUSB0" / "latency_timer").write_text("16\n")
    (tmp_path / "by-id" / "usb-FTDI").symlink_to("../ttyUSB0")
    lasting = ports.lasting_name(str(tmp_path / "ttyUSB0"), tmp_path / "by-id")
    assert lasting == str(tmp_path / "by-id" / "usb-FTDI")
    assert ports.lasting_name("COM3", tmp_path / "by-id") == "COM3"
    assert ports.latency_timer(lasting, tmp_path) == 16
