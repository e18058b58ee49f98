"""The measure, its timing, the thresholds and the points."""

import numpy as np
import pytest

from alphamon.engine.protocol import load_protocol
from alphamon.errors import InputError
from tests.support.training import RATE, band_noise, column, eeg, info, of, protocol, result, run, span, tone
from tests.support.wire import WireEngine

LONG = (("baseline", 60), ("train", 3600))


@pytest.mark.parametrize("rate", [64, 125, 160, 499.7, 1000, 2048])
def test_updates_are_quick_and_true_at_any_rate(rate):
    samples = eeg(26, channels=1, rate=rate) / 20 + 4000 + 30 * tone(26, 10.6, rate)[:, None]
    events = run(protocol("alpha"), samples, stream=info(["Pz"], rate))
    feedback = of(events, "feedback")
    assert np.diff(column(feedback, "t")).max() <= 1 / 30 + 1e-5
    assert np.median(column(feedback, "value")) == pytest.approx(30, rel=0.03)
    assert not any(event["inhibited"] for event in feedback)
    assert of(events, "block")[1]["band"] == pytest.approx([8.6, 12.6], abs=0.11)


def test_an_update_leaves_with_its_newest_sample():
    engine, samples = WireEngine(protocol(), info()), eeg(21)
    engine.start()
    engine.feed(samples[: 20 * RATE])
    sent = [
        (k, e["t"])
        for k in range(20 * RATE, 21 * RATE)
        for e in of(engine.feed(samples[k : k + 1]), "feedback")
    ]
    assert len(sent) >= 30
    assert all(t == pytest.approx(k / RATE) for k, t in sent)


def test_a_ratio_is_of_power():
    samples = eeg(30) / 50
    samples[:, 0] += 12 * tone(30, 6) + 4 * tone(30, 17)
    events = run(protocol(), samples)
    assert result(events)["value"] == pytest.approx(9, rel=0.1)
    assert of(events, "block")[1]["band"] is None


def test_alpha_that_the_baseline_lacked_is_not_taken_for_theta():
    samples = eeg(30) / 10
    samples[span(20, 30), 0] += 40 * tone(10, 10.5)
    feedback = of(run(protocol("smr"), samples), "feedback", 22)
    assert np.median([event["rules"]["theta"]["value"] for event in feedback]) < 3


def test_without_an_alpha_peak_the_usual_band_is_used_with_a_notice():
    for seed in range(5):
        events = run(protocol("alpha"), eeg(21, seed))
        assert of(events, "block")[1]["band"] == [8, 12]
        assert "no alpha peak" in of(events, "notice")[0]["message"]
    events = run(protocol("alpha", iaf=9), eeg(21))
    assert [block["band"] for block in of(events, "block")] == [[7, 11]] * 2
    assert not of(events, "notice")


@pytest.mark.parametrize(("name", "target"), [("tbr", 0.6), ("smr", 0.6), ("smr", 0.3), ("adr", 0.8)])
def test_all_rules_together_pay_the_target(name, target):
    events = run(protocol(name, LONG, thresholds={"target": target}), eeg(150))
    feedback = of(events, "feedback")
    assert of(events, "calibrated")[0]["reward_rate"] == pytest.approx(target, abs=0.01)
    assert column(feedback, "rewarding").mean() == pytest.approx(target, abs=0.1)
    assert all(
        e["rewarding"] == all(rule["met"] for rule in e["rules"].values()) for e in feedback if not e["why"]
    )
    assert all(e["rewarding"] == (e["level"] >= 0.5) for e in feedback)


def test_an_inhibit_withholds_reward_whatever_the_trained_band_does():
    samples = eeg(40)
    samples[span(20, 40), 0] += 15 * tone(20, 13.5)
    samples[span(30, 40), 0] += 25 * tone(10, 6)
    events = run(protocol("smr"), samples)
    assert len(of(events, "reward", 21, 30)) >= 4
    assert not of(events, "reward", 30.5)


@pytest.mark.parametrize("pause", [0, 2])
def test_a_pause_follows_each_point(pause):
    samples = eeg(32) / 2
    samples[span(20, 32), 0] += 12 * tone(12, 16)
    events = run(protocol(feedback={"hold": 0.5, "pause": pause}), samples)
    paid = column(of(events, "reward", 21), "t")
    assert len(paid) >= 4
    assert np.diff(paid) == pytest.approx(0.5 + pause, abs=0.05)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_adr_trains_either_way(direction):
    samples = eeg(40)
    samples[span(20, 40), 0] += 20 * tone(20, 10)
    events = run(protocol("adr", rules=[{"signal": "adr", "direction": direction}]), samples)
    assert result(events)["reward_rate"] == pytest.approx(float(direction == "up"), abs=0.05)


def spindles(seconds, onsets):
    samples = eeg(seconds) / 2
    for t in onsets:
        samples[span(t, t + 1.2), 2] += 30 * tone(1.2, 10)
    return samples


def test_each_spindle_is_paid_once_soon_after_its_onset():
    onsets = np.arange(0.5, 58, 2.5)
    paid = column(of(run(protocol("spindles"), spindles(60, onsets)), "reward"), "t")
    assert paid - onsets[onsets > 20] == pytest.approx(0.35, abs=0.2)


def test_a_spindle_within_the_pause_after_a_point_is_not_paid():
    onsets = np.arange(0.5, 38, 2.5)
    events = run(protocol("spindles", feedback={"pause": 4.5}), spindles(40, onsets))
    assert column(of(events, "reward"), "t") - onsets[onsets > 20][::2] == pytest.approx(0.35, abs=0.2)


def test_noise_is_seldom_taken_for_a_spindle():
    assert result(run(protocol("spindles"), eeg(80)))["points"] <= 8


def test_spindle_rate_is_a_signal():
    chosen = protocol(
        "alpha", signals={"rate": {"spindles": "alpha"}}, rules=[{"signal": "rate", "direction": "up"}]
    )
    events = run(chosen, spindles(100, [*np.arange(1, 40, 5), *np.arange(41, 98, 2)]))
    assert column(of(events, "feedback", 20, 40), "value").mean() == pytest.approx(12, abs=3)
    assert column(of(events, "feedback", 90), "value").mean() == pytest.approx(30, abs=4)


def test_thresholds_step_between_blocks_and_back():
    blocks = (("baseline", 20), *[("train", 25)] * 5)
    samples = eeg(145)
    samples[span(20, 70), 0] += 8 * band_noise(50, 14, 20)
    samples[span(70, 145), 0] += 12 * band_noise(75, 5, 7)
    events = run(protocol("tbr", blocks), samples)
    first, second, third, fourth, fifth = (block["thresholds"]["tbr"] for block in of(events, "block")[1:])
    assert first > second > third < fourth < fifth == first
    assert {e["t"] for e in of(events, "threshold")} <= {e["t"] for e in of(events, "block")}
    assert result(events, 5)["reward_rate"] < 0.25


def test_a_threshold_never_eases_below_the_first():
    samples = eeg(70)
    samples[span(20, 70), 0] += 12 * band_noise(50, 5, 7)
    events = run(protocol("tbr", (("baseline", 20), ("train", 25), ("train", 25))), samples)
    assert result(events)["reward_rate"] < 0.25
    assert of(events, "block")[2]["thresholds"] == of(events, "calibrated")[0]["thresholds"]
    assert not of(events, "threshold")


def test_a_fixed_threshold_is_kept_and_a_missed_target_is_told():
    events = run(protocol(rules=[{"signal": "tbr", "direction": "down", "threshold": 0.2}]), eeg(22))
    assert of(events, "block")[1]["thresholds"] == {"tbr": 0.2}
    assert of(events, "notice")[0]["name"] == "off_target"


def test_a_saved_spatial_filter_is_trained(tmp_path):
    (tmp_path / "filter.toml").write_text('version = 1\n[weights]\n"1" = {Cz = 1, C3 = -1}\n"2" = {Pz = 1}\n')
    (tmp_path / "own.toml").write_text(
        '[montage]\nfilter = "filter.toml"\nchannels = ["1"]\n[training]\nsignals = {mu = {band = [8, 13]}}\n'
        'rules = [{signal = "mu", direction = "up"}]\n'
        'blocks = [{name = "a", kind = "baseline", duration = 20}, {name = "b", kind = "train", duration = 5}]\n'
    )
    samples = eeg(26) / 20 + 50 * tone(26, 11)[:, None]
    samples[:, 0] += 10 * tone(26, 10)
    assert result(run(load_protocol(tmp_path / "own.toml"), samples))["value"] == pytest.approx(10, rel=0.05)


def test_a_missing_channel_or_a_band_too_high_is_refused_at_once():
    with pytest.raises(InputError, match=r"no channel 'Cz' among O1, O2.*--channels"):
        WireEngine(protocol(), info(["O1", "O2"]))
    with pytest.raises(InputError, match="'beta' reaches 40 Hz"):
        WireEngine(protocol(signals={"beta": {"band": [30, 40]}}), info(rate=64))
