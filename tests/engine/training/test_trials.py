"""Slow cortical potentials and live ERD."""

import numpy as np
import pytest
from scipy import stats

from alphamon.engine.training.modes.erd import percent_change
from alphamon.errors import InputError
from alphamon.terms.stream import Command, Marker
from tests.support.training import LABELS, RATE, column, eeg, info, of, protocol, result, run, span, tone
from tests.support.wire import WireEngine

REACH = 0.2
"""The share of the EOG that reaches Cz."""


def scp(brain=0.0, eyes=0.0, looks=True, drift=0.0, seconds=195, **settings):
    """A trainee who answers each cue with `brain` µV at Cz, and `eyes` µV at the EOG, in the cued direction."""
    samples = eeg(seconds) / 2 + 20_000
    samples[:, 0] += drift * np.arange(len(samples)) / RATE
    if looks:
        samples[span(2, 10)] += 200 * np.tanh(5 * tone(8, 0.5))[:, None] * [REACH, 0, 0, 1]
    engine = WireEngine(
        protocol("scp", (("baseline", 30), ("train", 3600)), **settings), info(dc_coupled=True)
    )
    events = engine.start()
    for start in range(0, len(samples), 50):
        events += (new := engine.feed(samples[start : start + 50]))
        for cue in of(new, "cue"):
            answer = samples[start + 50 : start + 50 + 6 * RATE]
            ramp = np.interp(np.arange(len(answer)), [0, 60, 1440, 1500], [0, 1, 1, 0])[:, None]
            answer += (1 if cue["label"] == "positive" else -1) * ramp * [brain + REACH * eyes, 0, 0, eyes]
    return events + engine.finish()


def test_cued_shifts_are_measured_and_paid_in_both_directions_despite_drift():
    events = scp(brain=15, drift=4)
    trials = of(events, "trial", 0, 194)
    for label, sign in (("negative", -1), ("positive", 1)):
        own = [trial for trial in trials if trial["label"] == label]
        assert len(own) == 8
        assert sum(trial["hidden"] for trial in own) == 2
        assert column(own, "value").mean() == pytest.approx(13.5 * sign, abs=2)
    assert result(events)["points"] == 16
    for cue in of(events, "cue"):
        assert {event["hidden"] for event in of(events, "feedback", cue["t"], cue["t"] + 5.9)} == {
            cue["hidden"]
        }


@pytest.mark.parametrize("looks", [True, False])
@pytest.mark.parametrize("eyes", [100, 400])
def test_an_eye_movement_is_not_rewarded(eyes, looks):
    events = scp(eyes=eyes, looks=looks, seconds=95)
    assert {trial["why"] for trial in of(events, "trial", 0, 94)} == {"blink"}
    assert not of(events, "reward")
    assert ("eye_regression" in [notice["name"] for notice in of(events, "notice")]) != looks


def test_a_small_eye_movement_is_regressed_out():
    events = scp(eyes=45)
    assert of(events, "calibrated")[0]["eye_weights"] == pytest.approx([REACH], abs=0.01)
    assert result(events)["value"] == pytest.approx(result(scp())["value"], abs=0.5)
    assert result(events)["reward_rate"] < 0.4
    assert result(scp(eyes=45, looks=False, artefacts={"watch": []}))["reward_rate"] > 0.9  # what it prevents


def test_scp_says_what_it_needs():
    with pytest.raises(InputError, match="DC-coupled"):
        WireEngine(protocol("scp"), info(dc_coupled=False))
    notices = {e["name"]: e["message"] for e in of(run(protocol("scp"), stream=info(["Cz"])), "notice")}
    assert "DC-coupled" in notices["dc_coupling"]
    assert "no EOG channel" in notices["eog"]
    assert (
        "Fp1 stands in"
        in of(run(protocol("scp"), stream=info(["Cz", "Fp1"], dc_coupled=True)), "notice")[0]["message"]
    )


def moving(onsets, gain, seconds, late=0.0, label="T1"):
    samples = eeg(seconds) / 4
    envelope = np.full(len(samples), 20.0)
    for t in onsets:
        envelope[span(t, t + 3)] *= gain
    samples[:, LABELS.index("C3")] += envelope * tone(seconds, 10.5)
    *parts, last = np.split(samples, [round((t + late) * RATE) for t in onsets])
    return [*(item for part in parts for item in (part, Marker(label, -late))), last]


@pytest.mark.parametrize("late", [0, 0.3, -0.5])
def test_a_halved_amplitude_builds_up_to_minus_75_percent_on_time(late):
    events = run(protocol("mu-erd"), *moving(range(25, 85, 8), 0.5, 90, late))
    curves = of(events, "erd")
    assert column(curves, "trials").tolist() == list(range(1, 9))
    assert (curves[3]["low"], len(curves[4]["low"])) == (None, len(curves[4]["times"]))
    times, erd = np.array([curves[-1]["times"], curves[-1]["erd"]])
    assert erd[(times > 0.5) & (times < 2.5)] == pytest.approx(-75, abs=4)
    assert erd[times < -0.4] == pytest.approx(0, abs=8)
    assert np.interp(35, -erd[np.abs(times) < 0.4], times[np.abs(times) < 0.4]) == pytest.approx(0, abs=0.1)
    assert result(events)["value"] == pytest.approx(-75, abs=3)
    assert result(events)["points"] == 8


def test_no_erd_and_ignored_markers_earn_nothing():
    assert result(run(protocol("mu-erd"), *moving(range(25, 60, 8), 1, 62)))["reward_rate"] == 0
    events = run(protocol("mu-erd"), *moving(range(25, 60, 8), 0.5, 62, label="T0"))
    assert not of(events, "cue")
    assert "other markers: T0" in of(events, "notice")[-1]["message"]


def test_spoiled_and_interrupted_trials_are_void_and_a_press_begins_none():
    first, _, second, _, third, _, rest = moving([25, 33, 41], 0.5, 50)
    second[span(0.5, 2.5), 1] = np.nan
    items = [
        first,
        Marker("go"),
        second,
        Marker("go"),
        third[:100],
        Marker("press"),
        third[100:],
        Marker("go"),
    ]
    events = run(protocol("mu-erd"), *items, rest[:200], Command("pause"), rest[200:])
    assert [trial["why"] for trial in of(events, "trial")] == ["nan", None, "interrupted"]
    assert column(of(events, "erd"), "trials").tolist() == [1]


@pytest.mark.parametrize("count", [5, 30])
def test_the_curve_s_interval_is_student_s_where_references_are_equal(count):
    powers = np.random.default_rng(0).exponential(size=(count, 3))
    erd, error = percent_change(powers, np.ones(count))
    assert erd == pytest.approx(100 * (powers.mean(axis=0) - 1))
    assert error == pytest.approx(100 * stats.t.ppf(0.975, count - 1) * stats.sem(powers), rel=0.005)
