import io
import sys

import pytest

from alphamon.cli import choose, questions
from alphamon.sources.discovery import BoardEntry, Discovery
from tests.support.needs import recording


@pytest.fixture
def typing(monkeypatch):
    """A terminal without a display, and what its user types."""
    monkeypatch.setattr(choose, "display_problem", lambda: "There is no display.")

    def answer(*lines):
        keyboard = io.StringIO("".join(f"{line}\n" for line in lines))
        keyboard.isatty = lambda: True
        monkeypatch.setattr(sys, "stdin", keyboard)

    return answer


def window_that_prints(monkeypatch, text):
    monkeypatch.setattr(choose, "display_problem", lambda: None)
    monkeypatch.setattr(choose, "WINDOW", [sys.executable, "-c", f"print({text!r})"])


def test_what_the_window_chose_is_run(alphamon, monkeypatch):
    window_that_prints(monkeypatch, '["demo", "eyes", "--speed", "max", "--duration", "3", "--jsonl"]')
    outcome = alphamon()
    assert outcome.events("end")[0]["duration"] == 3
    assert "Next time: alphamon demo eyes" in outcome.err


def test_a_cancelled_window_runs_nothing(alphamon, monkeypatch):
    window_that_prints(monkeypatch, "")
    outcome = alphamon()
    assert (outcome.code, outcome.out, outcome.err) == (0, "", "")


def test_where_nobody_can_be_asked_the_help_is_printed(alphamon, typing):
    outcome = alphamon()
    assert (outcome.code, outcome.out[:15]) == (0, "Usage: alphamon")


def test_the_end_of_input_ends_the_questions(alphamon, typing):
    typing()
    assert alphamon().code == 130


def test_a_demo_is_chosen_after_a_wrong_number(typing):
    typing(9, 1, 3)
    assert questions.ask_for_source() == ["demo", "slowing"]


def test_a_wrong_file_is_asked_for_again_and_the_right_one_is_checked(typing, capsys):
    path = recording("eegmmidb/S001R02.edf")
    typing(4, "nothing.edf", 4, f"'{path}'", 2, "")
    assert questions.ask_for_source() == ["monitor", str(path), "--protocol=overnight"]
    said = capsys.readouterr().err
    assert "nothing.edf" in said
    assert "Signal: O1, Oz, O2: good" in said


def test_an_amplifier_is_asked_for_its_settings_and_its_signal_is_checked(typing, monkeypatch, capsys):
    board = BoardEntry(
        "synthetic", "brainflow:synthetic", "Synthetic", 16, 250, [], ("timeout",), "synthetic"
    )
    monkeypatch.setattr(questions, "discover", lambda: Discovery(boards=[board]))
    monkeypatch.setattr(questions, "CHECK_SECONDS", 1)
    typing(3, 2, 1, 5, "", "y")
    assert questions.ask_for_source() == [
        "monitor",
        "brainflow:synthetic",
        "--timeout=5",
        "--protocol=bedside",
    ]
    said = capsys.readouterr().err
    assert "no LSL stream is visible" in said
    assert "Signal: C3: good" in said
