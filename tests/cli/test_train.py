"""train, progress, protocols, allocation and the steering commands, as a user runs them."""

import csv
import json
import shutil
import socket

import pytest
from pythonosc.osc_message import OscMessage

from alphamon.sessions.manifest import sessions_folder
from tests.support.daemons import start  # noqa: F401  (a fixture)

QUICK = ("--baseline", 20, "--speed", "max", "--jsonl")


def train(alphamon, *flags, protocol="tbr", seconds=35, source="sim:learner"):
    return alphamon("train", source, "--protocol", protocol, "--duration", seconds, *QUICK, *flags)


def test_the_demo_runs_to_its_end(alphamon):
    events = alphamon("demo", "training", "--speed", "max", "--jsonl").events()
    assert (events[0]["training"]["display"], events[0]["training"]["sound"]) == ("game", True)
    assert events[-1]["training"]["outcome"] == "complete"
    assert events[-1]["training"]["points"] > 20
    assert {"blink", "muscle"} <= {event.get("why") for event in events}


def test_a_duration_may_end_within_the_baseline(alphamon):
    end = train(alphamon, seconds=2).events()[-1]
    assert (end["t"], end["training"]["reason"]) == (2, "The session ended before its baseline did.")


def test_flags_reach_the_session(alphamon, tmp_path):
    (iaf := tmp_path / "iaf.json").write_text(json.dumps({"iaf_hz": 9.25}), encoding="utf-16")
    flags = "--iaf", iaf, "--channels", "o1", "--direction", "down", "--target", 0.4, "--display", "dimmer"
    events = train(alphamon, *flags, protocol="alpha", seconds=21).events()
    plan, (_, block) = events[0]["training"], (event for event in events if event["type"] == "block")
    assert (events[0]["channels"], plan["display"], plan["rules"][0]["direction"]) == (
        ["O1"],
        "dimmer",
        "down",
    )
    assert (plan["target"], block["t"], block["band"]) == (0.4, 20, [7.25, 11.25])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--labels", "Fp1,Fp2,C3,C4,P7,P8,O1,O2"), "--channels C3,C4"),
        (("--protocol", "bedside"), "no [training] table"),
        (("--protocol", "scp", "--direction", "up"), "--direction has no meaning"),
        (("--baseline", 5), "20"),
        (("--iaf", "nan"), "7 to 14 Hz"),
        (("--iaf", "absent.json"), "absent.json"),
        (("--sham", "absent"), "no such session"),
        (("--allocation", "trial.toml"), "needs --subject"),
        (("--subject", " "), "printable characters"),
        (("--osc", "127.0.0.1:0"), "PORT"),
    ],
)
def test_bad_input_gets_one_line(alphamon, flags, words):
    assert words in train(alphamon, *flags).refusal()


def test_a_training_protocol_is_not_monitored(alphamon):
    assert "alphamon train" in alphamon("monitor", "sim:learner", "--protocol", "tbr").refusal()


def test_a_refused_baseline_fails_says_why_and_still_reports(alphamon, tmp_path):
    (flat := tmp_path / "flat.csv").write_text("Cz\n" + "5.5\n" * 6000)
    outcome = train(alphamon, "--rate", 250, "--unit", "uV", "--record", tmp_path / "s", source=flat)
    assert outcome.code == 1
    assert "baseline was refused" in outcome.err.splitlines()[-1]
    assert alphamon("report", tmp_path / "s").code == 0
    assert "flat signal" in (tmp_path / "s" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("protocol", ["smr", "scp"])
def test_sessions_replay_exactly_and_a_sham_without_its_donor(alphamon, tmp_path, protocol):
    donor, trial, key = tmp_path / "donor", tmp_path / "trial.toml", tmp_path / "key.toml"
    assert alphamon("allocation", "make", trial, "ann", "bob", "--key", key).code == 0
    kinds = {"donor": (), "open": ("--sham", donor)}
    kinds |= {name: ("--sham", donor, "--allocation", trial, "--subject", name) for name in ("ann", "bob")}
    outcomes = {
        name: train(
            alphamon,
            "--record",
            tmp_path / name,
            "--seed",
            5 * bool(flags),
            *flags,
            protocol=protocol,
            seconds=45,
        )
        for name, flags in kinds.items()
    }
    assert alphamon("replay", donor, "--jsonl").out == outcomes.pop("donor").out
    shutil.rmtree(donor)
    for name, outcome in outcomes.items():
        assert outcome.events("feedback")
        assert alphamon("replay", tmp_path / name, "--jsonl").out == outcome.out
    assert outcomes["ann"].err.replace("ann", "bob") == outcomes["bob"].err.replace("ann", "bob")
    assert outcomes["ann"].events("feedback") != outcomes["bob"].events("feedback")
    assert alphamon("report", tmp_path / "ann").code == 0
    (blinded,) = alphamon("progress", "ann", "--json").json()["courses"]
    assert (blinded["feedback"], blinded["sessions"][0]["training"]) == ("blinded", None)
    arms = alphamon("allocation", "unblind", trial, "--key", key, "--json").json()["arms"]
    (course,) = alphamon("progress", "ann", "--json").json()["courses"]
    assert course["feedback"] == arms["ann"]
    assert course["sessions"][0]["training"]
    assert (
        "never overwritten"
        in alphamon("allocation", "make", trial, "a", "b", "--key", tmp_path / "k").refusal()
    )


@pytest.mark.parametrize("subject", ["../x", "<b>Zoë</b>", "=1+1"])
def test_a_subject_s_name_harms_nothing(alphamon, home, tmp_path, subject):
    folder, table, page = tmp_path / "session", tmp_path / "progress.csv", tmp_path / "progress.html"
    assert (
        train(alphamon, "--subject", subject, "--record", folder).events()[0]["training"]["subject"]
        == subject
    )
    assert sessions_folder(subject).resolve().parent == (home / "sessions").resolve()
    assert [path.name for path in (home / "sessions").iterdir()] == [sessions_folder(subject).name]
    assert f"Progress of {subject}" in alphamon("progress", subject, "--csv", table, "--out", page).out
    (row,) = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    assert row["subject"] == {"=1+1": "'=1+1"}.get(subject, subject)
    assert float(row["training"]) > 0
    if "<" in subject:
        assert alphamon("report", folder).code == 0
        for html in (
            page.read_text(encoding="utf-8"),
            report := (folder / "report.html").read_text(encoding="utf-8"),
        ):
            assert subject not in html
            assert "&lt;b&gt;Zoë&lt;/b&gt;" in html
        for words in ("Measured delay", "CRED-nf", "Baseline before", "In reward", "ended in block 2 of 11"):
            assert words in report
    assert f"there are: {subject}" in alphamon("progress", "nobody").refusal()


def test_osc_carries_the_feedback(alphamon):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        game.settimeout(30)
        events = train(alphamon, "--osc", game.getsockname()[1], seconds=23).events()
        sent = [event for event in events if event["type"] in ("block", "feedback", "reward", "end")]
        messages = [OscMessage(game.recv(1000)) for _ in sent]
    assert [message.address for message in messages] == [f"/alphamon/{event['type']}" for event in sent]
    keys = "level", "rewarding", "inhibited", "hidden", "value", "t"
    assert messages[2].params == pytest.approx([float(sent[2][key]) for key in keys])


def test_a_running_session_is_steered(alphamon, start):  # noqa: F811
    daemon = start("train", "sim:learner", "--protocol", "smr", "--baseline", 20, "--speed", 20, "--jsonl")
    daemon.wait_for(lambda status: status["training"]["thresholds"])
    name = "--name", daemon.name
    assert "paused" in alphamon("pause", *name).out
    assert "PAUSED" in alphamon("status", *name).out
    assert "theta moved by hand" in alphamon("threshold", "--rule", "theta", "--harder", *name).out
    assert "choose from smr, theta" in alphamon("threshold", "--rule", "x", "--value", 3, *name).refusal()
    assert "resumed" in alphamon("resume", *name).out
    assert "begins" in alphamon("skip", *name).out
    assert daemon.stop()["training"]["outcome"] == "stopped"


def test_protocols_are_listed_copied_and_checked(alphamon, home):
    (home / "protocols").mkdir()
    (own := home / "protocols" / "mine.toml").write_text(
        alphamon("protocols", "show", "scp").out, encoding="utf-8"
    )
    listed = {row["name"]: row for row in alphamon("protocols", "--json").json()["protocols"]}
    assert (listed["bedside"]["command"], listed["mine"]["length"]) == ("monitor", listed["scp"]["length"])
    assert "fine" in alphamon("protocols", "check", "mine").out
    own.write_text("[training]\nmoed = 1\n")
    assert "unknown key 'moed'" in alphamon("protocols", "check", own).refusal()
    outcome = alphamon("protocols")
    assert "tbr" in outcome.out
    assert "mine.toml" in outcome.err
