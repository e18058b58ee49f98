import csv
import shutil

import numpy as np
import pytest

from tests.support.exports import eeg, write_rows
from tests.support.needs import recording

X = eeg(1000, 3)
STEERING = "\x1b[2J[bold]$x$"


@pytest.fixture
def table(tmp_path):
    rows = [[i / 250, *X[i], STEERING if i == 750 else ""] for i in range(1000) if not 250 <= i < 500]
    return write_rows(tmp_path / "t.csv", [["time", "O1", "O2", "=AUX", "event"], *rows])


def test_json_has_the_promised_keys(alphamon):
    result = alphamon("info", recording("eegmmidb/S001R03.edf"), "--json").json()
    assert (result["rate"], result["duration"], result["events"]) == (160, 125, {"T0": 15, "T1": 8, "T2": 7})
    assert (len(result["channels"]), result["channels"][-2], result["notes"]) == (64, "O2", [])


def test_json_tells_gaps_kinds_and_sizes(alphamon, table):
    result = alphamon("info", table, "--json").json()
    assert (result["channels"], result["samples"], result["gaps"]) == (
        ["O1", "O2"],
        750,
        [{"t": 1, "duration": 1}],
    )
    assert [signal["kind"] for signal in result["signals"]] == ["eeg", "eeg", "other"]
    assert result["signals"][0]["typical_uv"] == pytest.approx(np.std(X[:, 0]), rel=0.1)


def test_the_table_shows_what_was_assumed_and_keeps_text_as_text(alphamon, table):
    outcome = alphamon("info", table)
    assert (outcome.code, outcome.err) == (0, "")
    for words in (
        "2 EEG, 1 other",
        "lasting 1.00 s",
        "from the time stamps",
        "µV was assumed",
        r"\x1b[2J[bold]$x$",
    ):
        assert words in outcome.out


def test_overrides_and_channels(alphamon, table):
    flags = "--labels", "C3,C4", "--rate", 125, "--unit", "uV", "--channels", "c4"
    result = alphamon("info", table, "--json", *flags).json()
    assert (result["channels"], result["rate"], result["duration"]) == (["C4"], 125, 8)
    assert result["notes"] == ["The rate of 125 Hz was given; the file says 250 Hz."]
    assert "choose from O1, O2" in alphamon("info", table, "--channels", "Pz").refusal()


def test_csv_and_figure(alphamon, table, tmp_path):
    assert alphamon("info", table, "--csv", tmp_path / "c.csv", "--plot", tmp_path / "p.svg").code == 0
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text("utf-8").splitlines()))
    assert [(row["label"], row["unit"]) for row in rows] == [("O1", "µV"), ("O2", "µV"), ("'=AUX", "")]
    assert "gaps are grey" in (tmp_path / "p.svg").read_text("utf-8")


def test_no_part_of_the_input_is_overwritten(alphamon, tmp_path):
    folder = shutil.copytree(recording("brainvision"), tmp_path / "b")
    assert "is an input" in alphamon("info", folder / "test.vhdr", "--csv", folder / "test.eeg").refusal()


def test_a_refusal_is_one_line(alphamon):
    assert "Recording Interval" in alphamon("info", recording("muse/testmusemonitor.csv")).refusal()
