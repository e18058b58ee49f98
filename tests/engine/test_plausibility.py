"""Signals that no brain gives."""

from dataclasses import replace

import numpy as np
import pytest

from alphamon.engine.protocol import load_protocol
from alphamon.sources.profiles import profile_for_board, with_profile
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.stream import Gap, StreamInfo
from tests.support.signals import alarms, noise, of, public, readings, run, stretched, tone
from tests.support.wire import WireEngine


def eeg(seconds, hz=10, rate=250, channels=1):
    scenario = replace(Simulator().scenario, hz=((0, hz),))
    return Simulator(scenario, rate=rate, channels=channels).read(round(seconds * rate))


def looped(buffer, seconds, rate=250):
    return np.resize(buffer[:, 0], round(seconds * rate))[:, None]


def pulses(seconds, hz, size, width, rate=250):
    """So many a second, each `width` seconds long and at least one sample."""
    return size * (np.arange(round(seconds * rate)) % (rate / hz) < max(width * rate, 1))[:, None]


def dirty(signal, rate=250):
    """With an offset, an amplifier's noise, and mains where the rate can hold it."""
    seconds = len(signal) / rate
    return (
        signal + 3000 + noise(seconds, rate, exponent=0, size=1) + tone(seconds, 50, 10 * (rate > 100), rate)
    )


def assert_refused(events, by):
    assert alarms(events).keys() == {"signal_implausible"}
    assert alarms(events)["signal_implausible"] <= by
    assert not alarms(events, "cleared")
    assert np.isnan(readings(events)[by - 4 :]).all()
    assert of(events, "window")[-1]["quality"] == "implausible"


@pytest.mark.parametrize(
    ("period", "rate"), [(0.1, 250), (1, 250), (1, 64), (0.37, 511.7), (3.001, 1000), (5, 128), (1, 8192)]
)
def test_a_buffer_sent_again_and_again_gives_an_alarm_and_no_reading(period, rate):
    buffer = eeg(2 + period, rate=rate)[round(2 * rate) :]
    assert_refused(run(dirty(looped(buffer, 50, rate), rate), rate=rate), 15)


@pytest.mark.parametrize(
    ("hz", "size", "width"), [(10, 50, 0), (7.3, 100, 0.02), (10, 40, 0.05), (12, 30, 0.04)]
)
def test_so_do_regular_spikes_and_squares(hz, size, width):
    assert_refused(run(dirty(pulses(50, hz, size, width))), 15)


def test_so_do_sparse_spikes():
    assert "signal_implausible" in alarms(run(pulses(25, 0.5, 150, 0.03) + noise(25, size=3)))


def test_a_tone_under_more_noise_takes_longer():
    assert alarms(run(tone(25, 10) + noise(25, exponent=0, size=8)))["signal_implausible"] > 15


def test_the_alarm_takes_the_place_of_poor_signal():
    events = run(hiss := noise(15, exponent=0, size=80), looped(hiss[:250], 20))
    assert alarms(events, "cleared").keys() == {"signal_poor"}
    assert alarms(events)["signal_implausible"] < alarms(events, "cleared")["signal_poor"]


def test_a_source_that_sticks_and_comes_free_is_one_alarm():
    live = eeg(90)
    stuck = looped(live[7250:7500], 40)
    events = run(live[:7500], stuck[:5000], Gap(0.2), stuck[5050:], live[7500:])
    assert [(e["name"], e["state"]) for e in of(events, "alarm")] == [
        ("signal_implausible", "raised"),
        ("signal_implausible", "cleared"),
    ]
    assert 70 < alarms(events, "cleared")["signal_implausible"] < 85
    assert readings(events)[-1] == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(("hz", "size", "rate"), [(10, 20, 250), (8.37, 300, 64), (12.1, 5, 2048)])
def test_a_pure_tone_keeps_its_reading_under_the_alarm(hz, size, rate):
    events = run(dirty(tone(40, hz, size, rate), rate), rate=rate)
    (alarm,) = of(events, "alarm")
    assert (alarm["name"], alarm["t"] <= 15, "pure tone" in alarm["message"]) == (
        "signal_implausible",
        True,
        True,
    )
    assert readings(events)[10:] == pytest.approx(hz, abs=0.05)


def test_a_tone_that_is_no_alpha_is_one_alarm():
    assert alarms(run(dirty(tone(50, 22)))).keys() == {"signal_implausible"}


@pytest.mark.parametrize("line", [tone(40, 10, 40), pulses(40, 10, 100, 0.02)])
def test_a_line_on_a_loose_electrode_does_not_hide_the_slow_rhythm_of_another(line):
    events = run(np.hstack([eeg(40, 6.5), dirty(line)]), labels=("O1", "O2"))
    last = of(events, "window")[-1]
    assert (last["alpha_hz"], last["quality"]) == (pytest.approx(6.5, abs=0.2), "good")
    assert (last["channels"]["O2"]["alpha_hz"], last["channels"]["O2"]["quality"]) == (None, "implausible")
    assert alarms(events)["alpha_low"] < 20
    assert "signal_implausible" not in alarms(events)


def test_a_dead_channel_does_not_vouch_for_a_tone():
    assert "signal_implausible" in alarms(run(tone(20, 10) * [0, 1], labels=("O1", "O2")))


def test_a_faint_repeat_may_be_a_silent_brain():
    assert alarms(run(tone(30, 10, 0.8))).keys() == {"eeg_suppressed"}


@pytest.mark.parametrize("slower", [1, 2.5])
def test_strong_real_alpha_is_plausible_even_when_slowed(slower):
    samples, labels, rate = public("eegmmidb/S001R02.edf")
    back = stretched(samples[:, [labels.index("O1"), labels.index("O2")]], slower)
    windows = of(run(back, labels=("O1", "O2"), rate=rate), "window")
    assert "implausible" not in {each["quality"] for w in windows for each in w["channels"].values()}
    assert "signal_implausible" not in alarms(run(back[:, :1], rate=rate))


def test_chunks_do_not_matter():
    signal = dirty(looped(eeg(1, rate=255.5), 35, 255.5), 255.5)
    assert run(signal, rate=255.5) == run(*np.array_split(signal, 97), rate=255.5)


def test_chin_reads_whatever_comes():
    events = run(looped(eeg(4)[500:], 30), protocol="chin1977")
    assert (alarms(events), readings(events)[-1]) == ({}, pytest.approx(10, abs=0.5))


def test_the_synthetic_board_is_said_to_be_test_tones_and_raises_nothing():
    plain = StreamInfo(rate=250.0, labels=("C3", "C4"), kinds=("eeg", "eeg"))
    info = replace(with_profile(plain, profile_for_board("synthetic"), None), preferred=("C3", "C4"))
    engine = WireEngine(load_protocol("bedside"), info)
    events = engine.start() + engine.feed(dirty(tone(60, 10)) * [1, 0.02])
    assert "test tones" in of(events, "notice")[0]["message"]
    assert (alarms(events), readings(events)[-1]) == ({}, pytest.approx(10, abs=0.05))
