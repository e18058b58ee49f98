import json

import pytest

from tests.support.sessions import eventful, monitor


@pytest.fixture
def session(tmp_path):
    return monitor(tmp_path / "s", *eventful())[0]


def test_it_prints_the_live_events_even_from_a_moved_folder(alphamon, tmp_path):
    folder, live = monitor(tmp_path / "s", *eventful())
    assert {"alarm", "gap", "mark", "marker", "limits", "silence", "spindle"} < {
        event["type"] for event in live
    }
    moved = folder.rename(tmp_path / "moved")
    outcome = alphamon("replay", moved, "--jsonl")
    assert outcome.events() == live
    assert outcome.out == (moved / "events.jsonl").read_text(encoding="utf-8")
    assert not outcome.err
    assert f"matches the stored log: all {len(live)} events" in alphamon("replay", moved).out


def test_it_prints_what_the_monitor_printed(alphamon, tmp_path):
    flags = "--duration", 70, "--speed", "max", "--chunk", 37, "--low", 8.5, "--jsonl"
    live = alphamon("monitor", "sim:slowing", *flags, "--record", tmp_path / "s")
    assert live.events("alarm")
    assert alphamon("replay", tmp_path / "s", "--jsonl").out == live.out


def test_it_computes_and_does_not_copy_the_log(alphamon, session):
    log = (session / "events.jsonl").read_bytes()
    (session / "events.jsonl").write_bytes(
        log.replace(b'"type":"window","t":20.0', b'"type":"window","t":20.5')
    )
    assert "differs from the stored log from the window event at 0:20" in alphamon("replay", session).out
    (session / "events.jsonl").write_bytes(log[: len(log) // 2])
    assert "the log lacks the last" in alphamon("replay", session).out
    (session / "events.jsonl").write_bytes(b"\xef\xbb\xbf" + log.replace(b"\n", b"\r\n"))
    assert "matches the stored log: all" in alphamon("replay", session).out
    (session / "events.jsonl").unlink()
    assert alphamon("replay", session, "--jsonl").out.encode() == log


def test_a_cut_recording_replays_up_to_the_cut(alphamon, session):
    live = alphamon("replay", session, "--jsonl").events()
    whole = (session / "signal.xdf").read_bytes()
    for size in (0, 3, 500, *range(5000, len(whole) - 1000, 9001)):
        (session / "signal.xdf").write_bytes(whole[:size])
        outcome = alphamon("replay", session, "--jsonl")
        *events, end = outcome.events()
        assert events == live[: len(events)]
        assert end["cut_short"]
        assert end["spindles"] == sum(event["type"] == "spindle" for event in events)
        assert end["duration"] >= (size - 3000) / 17.3 / 100
        assert "cut short" in outcome.err
    (session / "signal.xdf").write_bytes(whole[: whole.rindex(b"<?xml", 0, whole.index(b"first_timestamp"))])
    assert alphamon("replay", session, "--jsonl").events() == live


@pytest.mark.parametrize("command", [("replay",), ("report",), ("export", "a.edf")])
def test_a_newer_format_is_refused_in_one_line(alphamon, session, command):
    fields = json.loads((session / "session.json").read_text())
    (session / "session.json").write_text(json.dumps(fields | {"version": 2}))
    assert "upgrade" in alphamon(command[0], session, *command[1:]).refusal()
