import numpy as np
import pytest

from alphamon.engine.protocol import load_protocol, protocol_to_dict
from alphamon.errors import InputError
from alphamon.terms.stream import Command, Gap
from tests.support.signals import alarms, alpha, make_engine, noise, of, readings, run, wavering

NO_SLOW = {"eeg_slow": {"enabled": False}}
ACK, SILENCE = Command("ack"), Command("silence")


def story(events):
    return [f"{event['name']} {event['state']}" for event in of(events, "alarm")]


def first(mask):
    """The time of the first window for which `mask` holds."""
    return int(np.argmax(mask)) + 1


def theta(seconds):
    return alpha(seconds) + wavering(seconds, 5, 60)


def times_over(limit, events):
    """When the averaged theta/beta ratio was over the limit."""
    return [window["t"] for window in of(events, "window") if (window["average"]["tbr"] or 0) > limit]


def test_the_low_alarm_keeps_its_delays():
    events = run(alpha(20), alpha(30, 7), alpha(30))
    hz = readings(events)
    assert alarms(events) == {"alpha_low": first(hz < 8) + 4}
    assert alarms(events, "cleared") == {"alpha_low": 50 + first(hz[50:] > 8.2) + 4}


@pytest.mark.parametrize(("good", "raised"), [(1, 16), (4, 19), (5, 30)])
def test_a_good_moment_only_pauses_the_count_and_five_seconds_reset_it(good, raised):
    events = run(
        theta(10),
        alpha(good),
        theta(20),
        ratios={"seconds": 1},
        limits={"tbr_high": 50},
        alarms=NO_SLOW | {"alpha_absent": {"enabled": False}},
    )
    assert times_over(50, events) == [*range(1, 11), *range(11 + good, 31 + good)]
    assert alarms(events) == {"tbr_high": raised}


def test_a_second_without_a_reading_only_pauses_the_count():
    events = run(alpha(10, 7), Gap(0.8), alpha(10, 7))
    hz = readings(events)
    slow = np.flatnonzero(hz < 8) + 1
    assert np.isnan(hz[slow[0] : slow[3]]).sum() == 1
    assert alarms(events) == {"alpha_low": slow[4]}


def test_half_a_minute_without_a_reading_resets_the_count():
    events = run(alpha(10, 7), Gap(30), alpha(20, 7))
    hz = readings(events)
    assert (hz[:10] < 8).any()
    assert alarms(events)["alpha_low"] == 40 + first(hz[40:] < 8) + 4


def test_the_high_alarm_does_not_latch():
    engine = make_engine()
    events = engine.feed(np.vstack([alpha(20, 13.6), alpha(30)]))
    assert story(events) == ["alpha_high raised", "alpha_high cleared"]
    assert engine.status()["alarms"] == []


def test_a_reading_within_the_hysteresis_neither_raises_nor_clears():
    assert story(run(alpha(60, 8.1))) == []
    assert story(run(alpha(20, 7.5), alpha(60, 8.1))) == ["alpha_low raised"]


@pytest.mark.parametrize(
    ("loss", "name"),
    [
        (Gap(60), "signal_lost"),
        (np.full((15_000, 1), np.nan), "signal_poor"),
        (np.zeros((15_000, 1)), "eeg_suppressed"),
    ],
)
def test_losing_the_reading_never_clears_a_limit_alarm(loss, name):
    events = run(alpha(20, 7), loss, alpha(30, 7))
    assert story(events) == ["alpha_low raised", f"{name} raised", f"{name} cleared"]


def test_a_high_alarm_sounds_until_it_is_acknowledged():
    engine = make_engine()
    cleared = of(engine.feed(np.vstack([alpha(20, 7), alpha(40)])), "alarm")[-1]
    assert (cleared["state"], cleared["latched"], engine.status()["sounding"]) == (
        "cleared",
        True,
        "alpha_low",
    )
    assert story(engine.feed(ACK)) == ["alpha_low acknowledged"]
    assert (engine.status()["alarms"], engine.status()["sounding"]) == ([], None)


def test_an_acknowledged_alarm_shows_and_sounds_again_after_five_minutes():
    engine = make_engine()
    engine.feed(alpha(20, 7))
    engine.feed(ACK)
    assert (engine.status()["alarms"][0]["acknowledged"], engine.status()["sounding"]) == (True, None)
    assert [event["t"] for event in of(engine.feed(alpha(310, 7)), "reminder")] == [320]
    assert engine.status()["sounding"] == "alpha_low"


@pytest.mark.parametrize(("priority", "sounding"), [("medium", "alpha_high"), ("low", None)])
def test_an_acknowledged_medium_alarm_sounds_again_and_a_low_one_does_not(priority, sounding):
    engine = make_engine(alarms={"alpha_high": {"priority": priority}})
    engine.feed(alpha(20, 13.6))
    assert story(engine.feed(ACK)) == ["alpha_high acknowledged"]
    reminders = of(engine.feed(alpha(310, 13.6)), "reminder")
    assert [event["t"] for event in reminders] == ([320] if sounding else [])
    assert engine.status()["sounding"] == sounding


def test_silence_counts_down_even_with_no_signal():
    engine = make_engine()
    for item in (Gap(2), SILENCE, Gap(119)):
        engine.feed(item)
    assert (engine.status()["silenced_for"], engine.status()["sounding"]) == (1, None)
    assert of(engine.feed(Gap(1)), "silence") == [{"type": "silence", "t": 122, "duration": 0}]
    assert engine.status()["sounding"] == "signal_lost"


def test_a_new_alarm_breaks_the_silence_and_the_most_urgent_sounds():
    engine = make_engine()
    for item in (alpha(20, 7), SILENCE, Gap(2)):
        engine.feed(item)
    assert (engine.status()["silenced_for"], engine.status()["sounding"]) == (0, "alpha_low")


def test_an_outage_blanks_the_reading_and_is_one_gap():
    events = run(alpha(20.2), Gap(1.24, "silent"), Gap(0.5), Gap(1.26), alpha(10))
    assert (alarms(events), alarms(events, "cleared")) == ({"signal_lost": 21.2}, {"signal_lost": 23.2})
    assert of(events, "gap") == [{"type": "gap", "t": 20.2, "duration": 3.0, "reason": "silent"}]
    assert {(w["alpha_hz"], w["average"]["tbr"], w["reason"]) for w in of(events, "window")[20:23]} == {
        (None, None, "no_signal")
    }
    assert events[-1]["gap_seconds"] == 3


def test_a_gap_of_years_takes_no_time():
    events = run(alpha(2), Gap(1e8), alpha(12))
    assert of(events, "window")[-1]["t"] == 1e8 + 14
    assert readings(events)[-1] == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize("good", [0.3, 1.3])
def test_a_link_that_keeps_dropping_out_raises_an_alarm(good):
    events = run(*[alpha(good), Gap(0.9)] * 40)
    assert np.isnan(readings(events)).all()
    assert story(events) == ["signal_poor raised"]
    assert alarms(events)["signal_poor"] <= 10


def test_a_link_that_drops_out_now_and_then_still_reads_and_raises_nothing():
    events = run(*[alpha(5), Gap(0.9)] * 10)
    assert np.mean(np.abs(readings(events)[10:] - 10) < 0.1) > 0.8
    assert story(events) == []


def test_one_electrode_of_two_that_is_plainly_off_raises_nothing():
    assert alarms(run(np.hstack([alpha(40), np.full((10_000, 1), 187_500.0)]), labels=["O1", "O2"])) == {}


def test_ratio_limits_are_off_until_set():
    x = alpha(40) + wavering(40, 5, 30)
    assert story(run(x, alarms=NO_SLOW)) == []
    assert story(
        run(x, Command("limits", {"tbr_high": None}), x, limits={"tbr_high": 10}, alarms=NO_SLOW)
    ) == [
        "tbr_high raised",
        "tbr_high cleared",
    ]
    assert story(run(x, limits={"adr_low": 1000}, alarms=NO_SLOW)) == ["adr_low raised"]


def test_a_ratio_alarm_judges_the_average_and_not_the_last_second():
    events = run(*[theta(2), alpha(6)] * 4, limits={"tbr_high": 30})
    assert np.mean([window["tbr"] > 30 for window in of(events, "window")]) == 0.25
    assert story(events) == ["tbr_high raised"]
    assert alarms(events) == {"tbr_high": times_over(30, events)[14]}


def test_a_protocol_tunes_its_alarms():
    tuned = {"alpha_low": {"delay": 20, "priority": "low"}, "alpha_absent": {"enabled": False}}
    events = run(alpha(40, 7), noise(40), alarms=tuned)
    due = first(readings(events) < 8) + 19
    assert [(e["name"], e["t"], e["priority"]) for e in of(events, "alarm")] == [("alpha_low", due, "low")]


def test_limits_change_while_running_and_bad_ones_change_nothing():
    engine = make_engine()
    engine.feed(alpha(20, 9))
    for arguments in ({"low": 14}, {"low": float("nan")}, {"lo": 7}, {"low": "7"}):
        with pytest.raises(InputError, match="limits"):
            engine.feed(Command("limits", arguments))
    assert engine.feed(Command("limits", {"low": 9.5}))[0]["limits"]["low"] == 9.5
    assert alarms(engine.feed(alpha(10, 9))) == {"alpha_low": 25}


def test_a_low_limit_that_no_reading_can_pass_is_warned_of():
    engine = make_engine(limits={"low": 5})
    assert "do not rely on the low limit of 5 Hz" in engine.start()[-1]["message"]
    engine.feed(Command("limits", {"low": 7}))
    assert engine.status()["notices"] == {}


def test_the_bedside_file_shows_the_defaults(tmp_path):
    (tmp_path / "empty.toml").touch()
    shown, default = (protocol_to_dict(load_protocol(name)) for name in ("bedside", tmp_path / "empty.toml"))
    assert all(
        shown[table] == default[table] for table in ("montage", "alpha", "ratios", "quality", "limits")
    )
    items = [alpha(20, 7), alpha(30, 13.6), alpha(30), noise(60), np.zeros((5000, 1)), Gap(3), alpha(30)]
    events = of(run(*items), "alarm")
    assert {"alpha_low", "alpha_high", "alpha_absent", "eeg_suppressed", "signal_lost"} <= set(alarms(events))
    assert events == of(run(*items, protocol=tmp_path / "empty.toml"), "alarm")
