"""Readers of stdout that stop reading, or go away."""

import json
import os
import time
from pathlib import Path

import pytest

from tests.support.audio import wait_for

WORDY = ("monitor", "sim:resting", "--jsonl", "--channels", "all")


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


def test_a_paced_run_goes_on_and_then_says_what_it_dropped(start, pipe, tmp_path):
    daemon = start(*WORDY, "--speed", 1000, "--duration", 2500, "--record", tmp_path / "s", out=pipe)
    with pipe.open("rb") as reader:
        log = tmp_path / "s" / "events.jsonl"
        wait_for(lambda: "The session is in" in (daemon.err if log.exists() else ""))
        events = [json.loads(line) for line in reader]
    assert daemon.ended() == 0
    apologies = [event for event in events if event.get("name") == "stdout_dropped"]
    dropped = sum(apology["dropped"] for apology in apologies)
    assert dropped > 0
    assert len(events) - len(apologies) + dropped == log.read_bytes().count(b"\n")
    assert (events[0]["type"], events[-1]["windows"]) == ("start", 2500)
    assert f"{dropped} lines were dropped" in daemon.err


def test_a_run_at_full_speed_waits_answers_meanwhile_and_loses_nothing(start, pipe):
    daemon = start(*WORDY, "--speed", "max", "--duration", 1500, out=pipe)
    with pipe.open("rb") as reader:
        t = daemon.wait_for(lambda status: status["t"] > 0)["t"]
        while time.sleep(0.3) or t != (t := daemon.status()["t"]):
            pass
        assert t < 1000
        windows = [json.loads(line)["t"] for line in reader if b'"window"' in line]
    assert (windows, daemon.ended()) == (list(range(1, 1501)), 0)


def test_a_blocked_stdout_does_not_keep_it_from_stopping(start, pipe):
    daemon = start(*WORDY, "--speed", "max", out=pipe)
    with pipe.open("rb"):
        daemon.wait_for(lambda status: status["t"] > 100)
        daemon.stop()
    assert "Nothing reads stdout" in daemon.err


def test_when_the_reader_goes_a_plain_run_ends_quietly_and_a_recording_goes_on(start, pipe, tmp_path):
    plain = start(*WORDY, "--speed", "max", out=pipe, name=None)
    pipe.open("rb").close()
    assert plain.ended() == 1
    assert "Traceback" not in plain.err
    recording = start(
        *WORDY, "--speed", "max", "--duration", 200, "--record", tmp_path / "s", out=pipe, name=None
    )
    pipe.open("rb").close()
    assert recording.ended() == 0
    assert b'"windows":200' in (tmp_path / "s" / "events.jsonl").read_bytes()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_events_that_a_full_disk_did_not_take_are_a_failure(start):
    daemon = start(*WORDY, "--speed", "max", "--duration", 5, out="/dev/full")
    assert daemon.ended() == 1
    assert daemon.err.endswith("alphamon: stdout: No space left on device\n")
