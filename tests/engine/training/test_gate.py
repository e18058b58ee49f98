"""Artefacts block reward, and a spoiled baseline is refused."""

import numpy as np
import pytest

from alphamon.engine.protocol import amend
from alphamon.terms.stream import Failure, Gap
from tests.support.training import band_noise, column, eeg, info, of, protocol, result, run, span, tone

RAILED = info(rails=((-5000, 5000),) * 4)


def doing_well(seconds=34):
    """Beta is high after the baseline, so only the gate can withhold a reward."""
    samples = eeg(seconds)
    samples[span(20, seconds), 0] += 12 * tone(seconds - 20, 16)
    return samples


def spoiled(kind):
    samples, during = doing_well(), span(25, 28)
    match kind:
        case "muscle":
            samples[during, 0] += 20 * band_noise(3, 15, 100)
        case "blink":
            samples[during, 3] += 300 * tone(3, 1.5) ** 2
        case "movement":
            samples[during, 0] += 200 * tone(3, 2)
        case "flat":
            samples[during, 0] = samples[during.start, 0]
        case "railed":
            samples[during, 0] = 5000
        case "nan":
            samples[during, 0] = np.nan
        case "gap":
            return samples[: during.start], Gap(3), samples[during.stop :]
        case "rate_mismatch":
            before, inside, after = np.split(samples, [during.start, during.stop])
            return before, Failure(kind, True), inside, Failure(kind, False), after
    return (samples,)


@pytest.mark.parametrize(
    "kind", ["muscle", "blink", "movement", "flat", "railed", "nan", "gap", "rate_mismatch"]
)
def test_an_artefact_blocks_reward_says_why_and_lets_go(kind):
    events = run(protocol(), *spoiled(kind), stream=RAILED)
    blocked = of(events, "feedback", 25.25, 28.25)
    assert {event["why"] for event in blocked} == {kind}
    assert all(event["inhibited"] and event["level"] == 0 and not event["rewarding"] for event in blocked)
    assert all((event["value"] is None) == (kind not in ("muscle", "blink", "movement")) for event in blocked)
    assert of(events, "reward", 20, 25)
    assert not of(events, "reward", 25.2 if kind == "blink" else 25.1, 28.6)
    assert of(events, "reward", 28.6, 31)
    assert result(events)["artefacts"][kind] == pytest.approx(3.7, abs=0.6)


def test_muscle_earns_nothing_at_its_onset_or_from_the_filter_s_tail():
    samples, onsets = eeg(140), np.arange(22, 136, 2.93)
    samples[:, 0] += (
        10 * tone(140, 6) * (np.arange(len(samples)) > span(0, 20).stop)
    )  # no reward without muscle
    for seed, t in enumerate(onsets):
        samples[span(t, t + 1), 0] += (12, 30, 200)[seed % 3] * band_noise(1, 13, 100, seed)
    events = run(protocol(), samples)
    assert not of(events, "reward")
    assert all(of(events, "feedback", t + 0.2)[0]["why"] == "muscle" for t in onsets)


def test_large_alpha_hum_offsets_and_a_lost_packet_are_no_artefacts():
    samples = eeg(40) + 3000 + 200 * tone(40, 50)[:, None]
    samples[span(20, 40), 2] += 150 * tone(20, 9) * np.minimum(np.arange(5000) / 100, 1)
    assert result(run(protocol("alpha"), samples))["artefact_share"] == 0
    samples = doing_well()
    assert result(run(protocol(), samples[:6000], Gap(1 / 250), samples[6001:]))["artefact_share"] == 0


@pytest.mark.parametrize(("swing", "why"), [(250, "movement"), (400, None)])
def test_a_swing_over_the_limit_blocks_reward_even_in_the_trained_band(swing, why):
    samples = eeg(26)
    samples[span(20, 26), 2] += 150 * tone(6, 10) * np.minimum(np.arange(1500) / 100, 1)
    events = run(amend(protocol("alpha"), quality={"swing": swing}), samples)
    assert {event["why"] for event in of(events, "feedback", 21)} == {why}
    assert bool(of(events, "reward", 21)) == (why is None)


@pytest.mark.parametrize(("name", "channel", "hz"), [("tbr", 0, 16), ("spindles", 2, 10)])
def test_a_point_waits_while_an_artefact_may_be_beginning(name, channel, hz):
    samples = eeg(50) / 10
    bursts = np.maximum(tone(30, 1), 0) if name == "spindles" else 1
    samples[span(20, 50), channel] += 10 * tone(30, hz) * bursts
    samples[span(20, 50), channel] += np.linspace(0, 5, 7500) * tone(30, 75)  # tension that creeps up
    events = run(protocol(name, feedback={"hold": 0.2, "pause": 0}), samples)
    closed = next(event for event in of(events, "feedback") if event["inhibited"])
    assert closed["why"] == "muscle"
    assert len(of(events, "reward")) >= 10
    assert column(of(events, "feedback", closed["t"] - 3, closed["t"]), "rewarding").mean() > 0.3
    assert not of(events, "reward", closed["t"] - 3)


def test_a_dead_eye_channel_does_not_stop_training():
    samples = doing_well()
    samples[:, 3] = 5000
    assert result(run(protocol(), samples, stream=RAILED))["reward_rate"] > 0.9


def test_an_electrode_that_returns_at_another_offset_is_soon_usable():
    samples = doing_well()
    samples[span(24, 25), 0] = np.nan
    samples[span(25, 34), 0] += 40_000
    assert not column(of(run(protocol(), samples), "feedback", 26.5), "inhibited").any()


def test_artefacts_in_the_baseline_do_not_move_the_thresholds():
    blocks = (("baseline", 60), ("train", 10))
    samples = eeg(61)
    clean = of(run(protocol(blocks=blocks), samples), "calibrated")[0]
    for t in range(5, 55, 10):
        samples[span(t, t + 2), 0] += 60 * band_noise(2, 13, 100, t)
    events = run(protocol(blocks=blocks), samples)
    assert of(events, "calibrated")[0]["thresholds"]["tbr"] == pytest.approx(
        clean["thresholds"]["tbr"], rel=0.15
    )
    assert of(events, "tally", 16, 17.1)[0]["why"] == "muscle"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x + 40 * band_noise(30, 20, 100), "muscle"),
        (lambda x: x + 25 * band_noise(30, 20, 100) * (tone(30, 0.1) > -0.4), "muscle"),
        (lambda x: x + 400 * tone(30, 1.5), "movement"),
        (lambda x: 0 * x, "flat"),
        (lambda x: x * 1e-6, "flat"),
        (lambda x: x * np.nan, "invalid samples"),
    ],
)
def test_a_spoiled_baseline_is_refused_with_its_cause(change, cause):
    samples = eeg(30)
    samples[:, 0] = change(samples[:, 0])
    events = run(protocol(), samples)
    assert cause in of(events, "refused")[0]["reason"]
    assert events[-1]["training"]["outcome"] == "refused"
    assert events[-1]["t"] == pytest.approx(20, abs=0.04)
    assert not of(events, "feedback")
