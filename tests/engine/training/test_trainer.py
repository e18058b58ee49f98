"""The course of a session, its commands, and its independence of chunking."""

import functools
import itertools

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alphamon.engine.protocol import load_protocol
from alphamon.engine.training.blinding import pack
from alphamon.errors import InputError
from alphamon.outputs.words import line
from alphamon.terms.events import to_json
from alphamon.terms.stream import Command, Gap, Marker
from tests.support.training import column, eeg, info, of, protocol, result, run, span, trainee
from tests.support.wire import WireEngine

SHIPPED = ["tbr", "smr", "adr", "alpha", "spindles", "scp", "mu-erd"]
SHORT = (("baseline", 20), ("train", 6), ("rest", 2), ("transfer", 4), ("baseline", 3))


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_protocol_runs_to_its_end(name):
    chosen = load_protocol(name)
    blocks = chosen.training.blocks
    assert [block.kind for block in (*blocks[:3], *blocks[-2:])] == [
        "baseline",
        "train",
        "rest",
        "transfer",
        "baseline",
    ]
    assert all(block.duration >= 180 for block in blocks if block.kind == "train")
    assert all(block.instruction for block in blocks)
    # One runs at its true length; the rest at a sixth of it, to save time.
    plan = [
        (block.kind, block.duration if name == "smr" else max(block.duration / 6, 20)) for block in blocks
    ]
    events = run(protocol(name, plan), *trainee("mover", 1150))
    summary = events[-1]["training"]
    assert summary["outcome"] == "complete"
    assert events[-1]["t"] == pytest.approx(sum(seconds for _, seconds in plan), abs=0.4)
    assert {block["kind"] for block in summary["blocks"] if block["points"]} == {"train"}
    assert column(of(events, "reward"), "points").tolist() == list(range(1, summary["points"] + 1))
    assert not of(events, "alarm")


def test_blocks_follow_at_once_and_transfer_shows_nothing():
    events = run(protocol(blocks=SHORT), eeg(40))
    assert column(of(events, "block"), "t") == pytest.approx([0, 20, 26, 28, 32], abs=0.08)
    assert (
        not of(events, "feedback", 0, 20) + of(events, "feedback", 26.05, 28) + of(events, "feedback", 32.1)
    )
    hidden = of(events, "feedback", 28, 33)
    assert all(e["hidden"] and e["level"] == 0 and not e["rewarding"] and e["value"] > 0 for e in hidden)
    assert len(hidden) >= 120
    assert all(block["value"] > 0 for block in events[-1]["training"]["blocks"])
    assert len(of(events, "tally")) == 35


def test_a_session_cut_short_still_sums_up():
    summary = run(protocol(), eeg(25))[-1]["training"]
    assert (summary["outcome"], [block["complete"] for block in summary["blocks"]]) == (
        "stopped",
        [True, False],
    )
    assert "before its baseline" in run(protocol(), eeg(5))[-1]["training"]["reason"]


def test_a_pause_stops_the_clock_and_the_feedback():
    a, b, c = np.split(eeg(40), [22 * 250, 30 * 250])
    events = run(protocol(blocks=SHORT), a, Command("pause"), Command("pause"), b, Command("resume"), c)
    assert [(e["t"], e["paused"]) for e in of(events, "pause")] == [(22, True), (30, False)]
    assert not of(events, "feedback", 22, 29.99)
    assert of(events, "block")[2]["t"] == pytest.approx(34, abs=0.05)


def test_the_check_waits_and_a_refused_baseline_returns_to_it():
    engine = WireEngine(protocol(blocks=SHORT, check=True), info())
    assert engine.start()[-1]["type"] == "check"
    assert not of(engine.feed(eeg(30)) + engine.feed(Gap(100)), "block")
    assert of(engine.feed(Command("skip")), "block")[0]["kind"] == "baseline"
    assert [e["type"] for e in engine.feed(0 * eeg(21)) if e["type"] in ("refused", "check")] == [
        "refused",
        "check",
    ]
    assert "flat" in engine.status()["training"]["refused"]
    engine.feed(eeg(3))
    engine.feed(Command("skip"))
    engine.feed(eeg(40))
    assert engine.finished
    assert engine.finish()[-1]["training"]["outcome"] == "complete"


def test_skip_and_threshold_commands():
    engine = WireEngine(protocol("smr", (("baseline", 60), ("train", 60), ("train", 60))), info())
    engine.start()
    engine.feed(eeg(5))
    for command in (Command("skip"), Command("threshold", {"easier": 1})):
        with pytest.raises(InputError, match="baseline"):
            engine.feed(command)
    engine.feed(eeg(20, 1))
    first = of(engine.feed(Command("skip")), "block")[0]["thresholds"]
    assert engine.feed(Command("threshold", {"easier": 1}))[0]["new"] < first["smr"]
    assert engine.feed(Command("threshold", {"rule": "theta", "easier": 1}))[0]["new"] > first["theta"]
    moved = engine.feed(Command("threshold", {"value": 500}))[0]
    assert (moved["rule"], moved["new"], moved["by"]) == ("smr", 500, "hand")
    assert not column(of(engine.feed(eeg(5)), "feedback"), "rewarding").any()
    before = engine.status()
    for wrong in (
        {},
        {"value": 0},
        {"value": "3"},
        {"value": np.nan},
        {"easier": 10**400},
        {"rule": [1], "value": 1},
    ):
        with pytest.raises(InputError):
            engine.feed(Command("threshold", wrong))
    assert engine.status() == before
    assert of(engine.feed(Command("skip")), "block")[0]["thresholds"]["smr"] == 500


def test_only_technical_alarms_sound():
    samples = eeg(80)
    events = run(protocol(), samples, Gap(2), samples[span(0, 1)])
    assert {event["name"] for event in of(events, "alarm")} == {"signal_lost"}


def test_a_session_can_end_in_a_gap():
    events = run(protocol(blocks=SHORT), eeg(22), Gap(100), eeg(2))
    assert events[-1]["t"] == pytest.approx(35, abs=0.15)
    assert result(events, 3)["artefacts"] == {"gap": 4}


def script():
    samples = trainee("learner", 60)[0].copy()
    samples[span(31, 31.5), 0] = np.nan
    parts = np.split(samples, [6100, 6503, 8000, 9001, 9500, 11000])
    between = [
        Marker("go", -0.2),
        Gap(0.008),
        Command("threshold", {"easier": 2}),
        Gap(1.5),
        Command("pause"),
        Command("resume"),
    ]
    return [item for pair in zip(parts, [*between, Marker("late")], strict=True) for item in pair]


@functools.cache
def whole(name):
    return to_json(run(protocol(name, (("baseline", 22), ("train", 27))), *script()))


@settings(max_examples=8)
@given(
    st.sampled_from(["smr", "scp", "mu-erd"]),
    st.lists(st.integers(0, 700), min_size=1).filter(lambda s: sum(s) > 5 * len(s)),
)
def test_chunking_does_not_matter(name, sizes):
    def cut(item):
        if isinstance(item, Gap):
            return [Gap(1 / 250), Gap(item.duration - 1 / 250)]
        if not isinstance(item, np.ndarray):
            return [item]
        edges = itertools.takewhile(
            lambda edge: edge < len(item), itertools.accumulate(itertools.cycle(sizes))
        )
        return np.split(item, list(edges))

    items = [piece for item in script() for piece in cut(item)]
    assert to_json(run(protocol(name, (("baseline", 22), ("train", 27))), *items)) == whole(name)
    assert b'"outcome":"complete"' in whole(name)


def test_a_blinded_session_says_so_and_its_trace_has_the_raw_wave_alone():
    control = msgspec.to_builtins(pack(np.zeros((1, 30, 1)), 30.0, "trial", "token"))
    engine = WireEngine(protocol(control=control), info())
    assert "blinded" in line(engine.typed.start()[0])
    engine.feed(eeg(3))
    trace = engine.trace()
    assert (len(trace["signals"]["Cz"]), trace["spectrum"], trace["envelope"]) == (250, None, None)
