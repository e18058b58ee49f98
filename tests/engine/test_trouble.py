"""The alarms about the EEG as a whole, the own values behind them, and how an alarm behaves once it stands."""

import numpy as np
import pytest

from alphamon.errors import InputError
from alphamon.terms.stream import Command, Failure
from benchmarks import corpus
from benchmarks.alarms import outcome
from tests.support.needs import need
from tests.support.signals import alarms, make_engine, noise, of, readings, run
from tests.support.training import info, protocol
from tests.support.wire import WireEngine

RATE, BOTH = 100, ["O1", "O2"]
ACK = Command("ack")


def eeg(seconds, hz=10.0, size=12.0, seed=0):
    """Two channels of a rhythm on 1/f noise. `hz` is one frequency, or one for each sample."""
    t = np.arange(round(seconds * RATE)) / RATE
    random = np.random.default_rng(seed)
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(hz, t.shape)) / RATE + np.cumsum(
        random.normal(0, 0.08, len(t))
    )
    rhythm = size * (1 + 0.5 * np.sin(2 * np.pi * 0.37 * t)) * np.sin(phase)
    return rhythm[:, None] + noise(seconds, RATE, 2, seed=seed)


def silence(seconds, size=0.5):
    return noise(seconds, RATE, 2, exponent=0, size=size, seed=9)


def night(*items, **settings):
    return run(*items, **{"labels": BOTH, "rate": RATE} | settings)


def raised(events):
    return [event for event in of(events, "alarm") if event["state"] == "raised"]


WORSE = {
    "silence": (silence(40), "eeg_suppressed"),
    "exactly flat": (0 * silence(40), "eeg_suppressed"),
    "a fifth": (eeg(40, seed=1) / 5 + silence(40), "eeg_suppressed"),
    "bursts": (
        np.where(np.arange(4000)[:, None] % 1000 < 200, eeg(40, seed=1), silence(40)),
        "eeg_suppressed",
    ),
    "3 Hz": (eeg(40, 3, seed=1), "eeg_slow"),
    "large slow waves": (eeg(40, 1.8, 150, seed=1), "eeg_slow"),
    "one side": (eeg(40, seed=1) * [1, 0.3], "eeg_asymmetric"),
}


@pytest.mark.parametrize("name", ["bedside", "overnight"])
@pytest.mark.parametrize("change", WORSE)
def test_a_worse_eeg_is_one_high_alarm_about_the_person_which_ends_with_it(change, name):
    worse, expected = WORSE[change]
    events = night(eeg(90), worse, eeg(50, seed=2), protocol=name)
    (alarm,) = raised(events)
    assert (alarm["name"], alarm["priority"], alarm["kind"]) == (expected, "high", "physiological")
    assert 90 < alarm["t"] <= 120
    assert "electrode" in alarm["message"]
    assert 130 < alarms(events, "cleared")[expected] < 180


@pytest.mark.parametrize(("gains", "side"), [([0, 1], "left"), ([1, 0.3], "right")])
def test_the_side_is_named(gains, side):
    engine = make_engine(BOTH, RATE)
    (alarm,) = raised(engine.feed(np.vstack([eeg(70), eeg(30, seed=1) * gains + silence(30)])))
    assert alarm["side"] == engine.status()["alarms"][0]["side"] == side
    assert side in alarm["message"]


def test_a_side_that_grows_or_an_asymmetry_of_ones_own_is_no_loss():
    assert alarms(night(eeg(90), eeg(60, seed=1) * [1, 3])) == {}
    assert alarms(night(eeg(150) * [1, 0.4])) == {}


@pytest.mark.parametrize(
    ("signal", "name"),
    [
        (silence(40), "eeg_suppressed"),
        (eeg(40, 4), "eeg_slow"),
        (eeg(40) * [0, 1] + silence(40), "eeg_asymmetric"),
    ],
)
def test_trouble_that_is_there_from_the_start_alarms_too(signal, name):
    events = night(signal)
    assert list(alarms(events)) == [name]
    assert alarms(events)[name] <= 30


def test_a_faint_line_on_noise_gives_no_reading_and_an_alarm():
    events = night(silence(40, 1.0) + 0.5 * np.sin(2 * np.pi * 10 * np.arange(4000)[:, None] / RATE))
    assert np.isnan(readings(events)).all()
    assert list(alarms(events)) == ["eeg_suppressed"]
    assert not of(events, "spindle")[8:]


def test_a_slow_rhythm_with_a_harmonic_raises_the_slow_rhythms_alarm():
    phase = 2 * np.pi * 5 * np.arange(4000)[:, None] / RATE + np.cumsum(
        noise(40, RATE, exponent=0, size=0.05), 0
    )
    events = night(60 * np.sin(phase) + 18 * np.sin(2 * phase) + noise(40, RATE, 2))
    assert list(alarms(events)) == ["eeg_slow"]


def test_open_eyes_are_no_high_alarm():
    assert list(alarms(night(eeg(120, size=40), noise(120, RATE, 2, size=6, seed=3)))) == ["alpha_absent"]


def test_a_fall_within_the_limits_is_told_against_the_persons_own_frequency():
    (alarm,) = raised(night(eeg(120, 11), eeg(70, 8.8, seed=1)))
    assert alarm["name"] == "alpha_falling"
    assert "usual 11.0" in alarm["message"]
    assert alarms(night(eeg(190, 8.8))) == {}


def test_the_own_values_do_not_follow_a_decline_of_ten_minutes_down():
    gain = np.linspace(1, 0.2, 600 * RATE)[:, None]
    assert "eeg_suppressed" in alarms(night(3 * eeg(150), 3 * eeg(600, seed=1) * gain, 0.6 * eeg(30, seed=2)))


def test_the_own_values_are_learnt_held_and_taken_anew():
    engine = make_engine(BOTH, RATE)
    told = of(engine.feed(4 * eeg(150)), "baseline")
    assert [told[0]["state"], told[0]["own"], told[-1]["state"]] == ["learning", {}, "following"]
    low, usual, high = told[-1]["own"]["amplitude"]
    assert low < engine.status()["window"]["amplitude"] * 1.2 and usual < high < 1.5 * usual  # noqa: PT018
    held = of(engine.feed(0.6 * eeg(400, seed=1)), "baseline")[-1]
    assert (held["state"], held["own"]["amplitude"][1]) == ("held", pytest.approx(usual, rel=0.05))
    assert engine.feed(Command("baseline"))[0]["state"] == "learning"
    assert list(alarms(engine.feed(0.6 * eeg(90, seed=2)), "cleared")) == ["eeg_suppressed"]
    assert engine.status()["baseline"]["own"]["amplitude"][1] == pytest.approx(0.15 * usual, rel=0.15)


def test_taking_them_anew_accepts_a_slow_eeg_but_never_silence():
    assert list(alarms(night(eeg(40, 4), Command("baseline"), eeg(60, 4)), "cleared")) == ["eeg_slow"]
    assert alarms(night(silence(40), Command("baseline"), silence(200)), "cleared") == {}


def test_training_has_no_own_values():
    engine = WireEngine(protocol(), info())
    assert not of(engine.feed(noise(15, channels=4)), "baseline")
    with pytest.raises(InputError, match="for a monitor"):
        engine.feed(Command("baseline"))


def test_a_rhythm_that_hovers_at_the_limit_is_one_episode():
    hz = 8.1 + 0.45 * np.sin(2 * np.pi * np.arange(900 * RATE) / RATE / 100)
    events = night(eeg(900, hz))
    assert np.count_nonzero(np.diff(readings(events) > 8.25)) > 10
    assert [alarm["name"] for alarm in raised(events)] == ["alpha_low"]


@pytest.mark.parametrize("quiet", [ACK, Command("silence")])
def test_an_alarm_that_was_quietened_sounds_again_when_it_gets_worse(quiet):
    engine = make_engine(BOTH, RATE)
    engine.feed(eeg(30, 7.7))
    engine.feed(quiet)
    assert (raised(engine.feed(eeg(40, 7.6, seed=1))), engine.status()["sounding"]) == ([], None)
    again = raised(engine.feed(eeg(20, 5.9, seed=2)))
    assert again[0]["name"] == engine.status()["sounding"] == "alpha_low"


def test_silence_sounds_whatever_stands_or_was_acknowledged():
    events = night(noise(60, RATE, 2), ACK, eeg(40, 4), ACK, silence(20))
    assert [alarm["name"] for alarm in raised(events)] == ["alpha_absent", "eeg_slow", "eeg_suppressed"]


def test_a_standing_alarm_takes_a_new_limit_into_its_words():
    engine = make_engine(BOTH, RATE)
    engine.feed(eeg(30, 6.5))
    (update,) = of(engine.feed(Command("limits", {"low": 7.5})), "alarm_update")
    assert update["message"] == engine.status()["alarms"][0]["message"]
    assert "limit of 7.5 Hz" in update["message"]


def test_an_alarm_without_a_reading_says_so_and_only_ordinary_eeg_ends_it():
    ordinary = night(eeg(30, 7), noise(100, RATE, 2, exponent=0.7, seed=1))
    assert "no reading now" in of(ordinary, "alarm_update")[0]["message"]
    assert 75 < alarms(ordinary, "cleared")["alpha_low"] < 110
    for worse in (eeg(100, 3, seed=1), silence(100)):
        assert "alpha_low" not in alarms(night(eeg(30, 7), worse), "cleared")


def test_a_sites_own_text_follows_each_message(tmp_path):
    (path := tmp_path / "ward.toml").write_text(
        'alarm_text = "Call {the} nurse."\n[alarms.eeg_suppressed]\ntext = "Call 2222."'
    )
    events = night(eeg(20, 7), Failure("recording_failed", True, "Full."), silence(15), protocol=path)
    endings = [alarm["message"].rsplit(". ", 1)[1] for alarm in raised(events)]
    assert endings == ["Call {the} nurse.", "Call {the} nurse.", "Call 2222."]


def test_overnight_puts_absent_alpha_theta_and_spindles_in_words():
    engine = make_engine(BOTH, RATE, "overnight")
    for signal, words in (
        (noise(120, RATE, 2), "No alpha"),
        (eeg(40, 7, 6, seed=1), "drowsiness"),
        (eeg(60, 13.6, seed=2), "spindles"),
    ):
        assert raised(engine.feed(signal)) == []
        assert words in engine.status()["remark"]


def test_bedside_suggests_overnight_while_alpha_stays_away():
    notices = of(night(noise(200, RATE, 2), eeg(40)), "notice")
    assert [(notice["name"], "--protocol overnight" in notice["message"]) for notice in notices] == [
        ("overnight", True),
        ("overnight", False),
    ]


def test_chins_monitor_has_none_of_these_alarms():
    assert not alarms(night(eeg(60), silence(40), eeg(40, 3), protocol="chin1977")).keys() - {"alpha_absent"}


@pytest.mark.parametrize("name", corpus.SUDDEN)
def test_real_eeg_that_is_changed_alarms_in_time(name):
    need(corpus.controls(), "needs the corpus in ../shared/corpus")
    change, within = corpus.SUDDEN[name]
    assert outcome("bedside", next(corpus.cases(corpus.controls()[2:])), name, change).delay <= within


def names(events):
    return [alarm["name"] for alarm in raised(events)]


@pytest.mark.parametrize(("name", "within"), [("bedside", 45), ("overnight", 95)])
def test_slow_waves_that_bring_beta_are_not_learnt_as_movement(name, within):
    engine = make_engine(BOTH, RATE, name)
    engine.feed(eeg(150))
    assert "eeg_slow" in names(engine.feed(eeg(within, 3, 60, seed=1) + eeg(within, 20, 12, seed=2)))
    assert not engine.status().get("remark")


@pytest.mark.parametrize(("gains", "name"), [([0.2, 0.2], "eeg_suppressed"), ([1, 0.3], "eeg_asymmetric")])
def test_a_person_who_is_slow_from_the_start_is_watched_for_shrinking_too(gains, name):
    events = night(3 * eeg(150, 7.5), ACK, 3 * eeg(30, 7.5, seed=1) * gains)
    assert names(events) == ["alpha_low", name]


def test_taking_the_own_values_anew_accepts_no_slowness_that_comes_later():
    assert (
        names(night(eeg(20), Command("baseline"), eeg(5, seed=2), eeg(50, 3, 30, seed=1)))[-1] == "eeg_slow"
    )


@pytest.mark.parametrize(
    ("bad", "worse", "name"),
    [
        (WORSE["bursts"][0], silence(40), "eeg_suppressed"),
        (eeg(40, 5, 30, seed=1), eeg(40, 2, 30, seed=2), "eeg_slow"),
    ],
)
def test_bursts_that_cease_and_slow_waves_that_slow_further_sound_again(bad, worse, name):
    assert names(night(eeg(90), bad, ACK, bad)).count(name) == 1
    assert names(night(eeg(90), bad, ACK, worse)).count(name) == 2


def test_silence_that_is_acknowledged_early_does_not_sound_again():
    assert names(night(eeg(90), silence(12), ACK, silence(60))) == ["eeg_suppressed"]


def test_a_standing_alarm_keeps_no_old_number():
    events = night(3 * eeg(90), 0.6 * eeg(40, seed=1), silence(20))
    assert "shrank to" in raised(events)[0]["message"]
    assert "almost no EEG" in of(events, "alarm_update")[-1]["message"]


def test_electrodes_that_come_off_under_an_acknowledged_alarm_sound():
    events = night(eeg(90), eeg(40, 3), ACK, np.full((40 * RATE, 2), 187500.0))
    assert names(events) == ["eeg_slow", "signal_poor"]


def test_noise_in_the_midline_does_not_hide_two_silent_sides():
    signal = np.column_stack([silence(30), noise(30, RATE, 1, size=15)])
    assert names(night(signal, labels=[*BOTH, "Oz"])) == ["eeg_suppressed"]


def test_a_return_to_the_first_size_is_no_shrinking():
    assert names(night(eeg(150), 2.8 * eeg(900, seed=1), eeg(60, seed=2))) == []


def test_a_burst_of_drift_is_no_slowing():
    drift = eeg(15, 1.1, 60, seed=2) - noise(15, RATE, 2, seed=2)
    weak = [noise(seconds, RATE, 2, seed=seed) for seed, seconds in enumerate((120, 15, 20))]
    assert "eeg_slow" not in names(night(weak[0], weak[1] + drift, weak[2]))


def test_a_night_has_no_usual_frequency_until_it_is_learnt():
    assert (
        names(make_engine(BOTH, RATE, "overnight").feed(np.vstack([eeg(50, 11.8), eeg(120, 10, seed=1)])))
        == []
    )
