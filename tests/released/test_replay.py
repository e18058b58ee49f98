"""A session of an earlier release, replayed by an engine that has changed since."""

import json
from dataclasses import replace

import pytest

from alphamon.analysis.sessions import replay
from alphamon.dsp import filters
from alphamon.engine import engine
from alphamon.engine.engine import EDITION
from alphamon.engine.protocol import _ALARM_DEFAULTS
from tests.support.released import logged, unpack

LATER = EDITION.revision + 1


@pytest.fixture
def later(monkeypatch):
    """An engine of the next revision, whose notch is a little wider."""
    for module in (replay, engine):
        monkeypatch.setattr(module, "EDITION", replace(EDITION, revision=LATER))
    monkeypatch.setattr(filters, "NOTCH_WIDTH", filters.NOTCH_WIDTH + 0.3)


def change_manifest(session, change):
    manifest = json.loads((session / "session.json").read_text())
    change(manifest)
    (session / "session.json").write_text(json.dumps(manifest))


def rewrite_log(session, change):
    lines = [
        json.dumps(new, separators=(",", ":")) + "\n" for event in logged(session) if (new := change(event))
    ]
    (session / "events.jsonl").write_text("".join(lines))


@pytest.mark.parametrize("name", ["scp", "blinded-scp"])
def test_an_old_session_keeps_its_own_cues(alphamon, tmp_path, later, name):
    session = unpack(tmp_path, name)
    assert alphamon("replay", session, "--jsonl").events("cue") == logged(session, "cue")


def test_cues_that_no_log_tells_are_said_to_be_unsure(alphamon, tmp_path, later):
    session = unpack(tmp_path, "scp")
    given = logged(session, "cue")
    (session / "events.jsonl").unlink()
    outcome = alphamon("replay", session, "--jsonl")
    assert outcome.events("cue") != given
    assert "may not be the ones that were given" in outcome.err


@pytest.mark.parametrize("name", ["blinded", "blinded-scp"])
def test_an_old_blinded_session_keeps_its_own_sham(alphamon, tmp_path, later, name):
    session = unpack(tmp_path, name)
    replayed = alphamon("replay", session, "--jsonl").events("feedback")
    same = [
        old["level"] == new["level"] > 0
        for old, new in zip(logged(session, "feedback"), replayed, strict=True)
    ]
    assert sum(same) > 0.9 * sum(event["level"] > 0 for event in replayed) > 100


def test_an_old_session_keeps_the_channels_and_delays_that_were_the_defaults(alphamon, tmp_path, monkeypatch):
    session = unpack(tmp_path, "monitor")
    monkeypatch.setattr("alphamon.terms.channels._POSTERIOR", [("O2",)])
    monkeypatch.setitem(_ALARM_DEFAULTS["alpha_low"], "delay", 12)
    events = alphamon("replay", session, "--jsonl").events()
    assert events[0]["channels"] == ["O1", "O2"]
    assert next(event["t"] for event in events if event.get("name") == "alpha_low") == 27


def test_a_later_engine_is_a_reanalysis_that_is_told_by_its_meaning(alphamon, tmp_path, later):
    session = unpack(tmp_path, "training")
    told = " ".join(alphamon("replay", session).out.split())
    assert "re-analysis: revision 1 of the engine made the stored log, which remains the record" in told
    assert "The alarms are the same. The points are the same." in told
    assert not any(word in told for word in ("changed", "damaged"))
    assert "The readings agree" in " ".join(alphamon("replay", unpack(tmp_path, "alpha")).out.split())


def test_alarms_points_and_readings_that_differ_are_named(alphamon, tmp_path, later):
    monitor, training = unpack(tmp_path, "monitor"), unpack(tmp_path, "training")
    edits = {("alarm", 27): {"t": 21.0}, ("window", 12): {"alpha_hz": None}, ("window", 5): {"alpha_hz": 9.0}}
    rewrite_log(monitor, lambda event: event | edits.get((event["type"], event["t"]), {}))
    rewrite_log(training, lambda event: event.get("block_points") != 2 and event)
    told = " ".join(alphamon("replay", monitor).out.split())
    assert "alpha_low was raised at 0:21, and is now raised at 0:27." in told
    assert "1 new, 1 gone" in told
    assert "It won 7 points, and now wins 8." in " ".join(alphamon("replay", training).out.split())


def test_a_log_that_was_made_anew_says_so_and_then_matches(alphamon, tmp_path, later):
    session = unpack(tmp_path, "monitor")
    (session / "events.jsonl").write_text(alphamon("replay", session, "--jsonl").out, "utf-8")
    assert logged(session)[0]["replayed_by"] == LATER
    assert "matches the stored log: all" in alphamon("replay", session).out
    alphamon("report", session)
    assert "made anew by a replay" in (session / "report.html").read_text("utf-8")


def test_a_new_session_stores_its_revision_defaults_and_seed(alphamon, tmp_path, monkeypatch):
    flags = (
        "--protocol",
        "scp",
        "--baseline",
        30,
        "--duration",
        110,
        "--rate",
        125,
        "--speed",
        "max",
        "--jsonl",
    )
    cues = alphamon("train", "sim:learner", *flags, "--record", tmp_path / "s").events("cue")
    manifest = json.loads((tmp_path / "s" / "session.json").read_text())
    training = manifest["protocol"]["training"]
    assert manifest["engine"]["revision"] == EDITION.revision
    assert manifest["protocol"]["alarms"]["signal_poor"]["delay"] == 8
    assert (training["artefacts"]["watch"], type(training["seed"])) == (["EOG"], int)
    (tmp_path / "s" / "events.jsonl").unlink()
    monkeypatch.setattr(filters, "NOTCH_WIDTH", filters.NOTCH_WIDTH + 0.3)
    assert alphamon("replay", tmp_path / "s", "--jsonl").events("cue") == cues
    assert len(cues) >= 7


def test_the_methods_give_the_constants_that_the_session_ran_with(alphamon, tmp_path):
    session = unpack(tmp_path, "sham")
    change_manifest(session, lambda manifest: manifest.update(engine={"revision": 7, "filter_seconds": 0.8}))
    alphamon("report", session)
    page = (session / "report.html").read_text("utf-8")
    assert "FIR filter of 0.9 s" in page
    assert "engine revision 7" in page
