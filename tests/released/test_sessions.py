"""What release 0.1.0 recorded opens whole, and today's events have every key that it gave."""

import json
from types import NoneType

import pytest

from tests.support.released import SESSIONS, logged, unpack

each_session = pytest.mark.parametrize("name", SESSIONS)


def shapes(value, path=""):
    """Each key's path, with the type of its value."""
    if isinstance(value, dict):
        return {shape for key, inner in value.items() for shape in shapes(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {shape for inner in value for shape in shapes(inner, f"{path}[]")}
    return {(path, type(value))}


def shapes_of(events):
    return {shape for event in events for shape in shapes(event, event["type"])}


@each_session
def test_a_replay_gives_every_event_and_key_of_the_release(alphamon, tmp_path, name):
    session = unpack(tmp_path, name)
    old, new = shapes_of(logged(session)), shapes_of(alphamon("replay", session, "--jsonl").events())
    assert {path for path, _ in old} <= {path for path, _ in new}
    typed = {path for path, kind in new if kind is not NoneType}
    assert {(path, kind) for path, kind in old if path in typed and kind is not NoneType} <= new


@each_session
def test_it_is_reported_and_exported_whole(alphamon, tmp_path, name):
    session = unpack(tmp_path, name)
    reported = alphamon("report", session)
    assert (reported.code, reported.err) == (0, "")
    page = (session / "report.html").read_text("utf-8")
    assert "Damaged" not in page
    assert "cut short" not in page
    for event in logged(session):
        if event["type"] in ("alarm", "mark") or event.get("kind") == "train":
            assert (event.get("message") or event.get("text") or event["name"]) in page
    assert alphamon("export", session, tmp_path / "out.csv").code == 0
    rate = json.loads((session / "session.json").read_text())["stream"]["rate"]
    rows = (tmp_path / "out.csv").read_text("utf-8").count("\n") - 1
    assert rows / rate >= logged(session)[-1]["duration"]


def test_a_released_session_counts_in_progress_and_serves_as_a_sham(alphamon, tmp_path, home):
    session = unpack(home / "sessions" / "s01", "training")
    (row,) = alphamon("progress", "s01", "--json").json()["courses"][0]["sessions"]
    assert row["points"] == logged(session)[-1]["training"]["points"] > 0
    flags = "--baseline", 20, "--duration", 30, "--speed", "max", "--jsonl"
    shown = alphamon("train", "sim:learner", "--protocol", "tbr", "--sham", session, *flags).events(
        "feedback"
    )
    given = {event["rules"]["tbr"]["margin"] for event in logged(session, "feedback")}
    assert len({event["rules"]["tbr"]["margin"] for event in shown} & given) > 100
    assert {event["rules"]["tbr"]["margin"] for event in shown} <= given | {None}


def test_a_released_blinded_session_is_withheld_until_its_key_is_given(alphamon, tmp_path):
    session, trial, key = (unpack(tmp_path, name) for name in ("blinded", "trial.toml", "trial-key.toml"))
    alphamon("report", session)
    assert "has not been unblinded" in (session / "report.html").read_text("utf-8")
    assert alphamon("allocation", "unblind", trial, "--key", key).code == 0
    alphamon("report", session)
    assert "the feedback was sham" in (session / "report.html").read_text("utf-8")
