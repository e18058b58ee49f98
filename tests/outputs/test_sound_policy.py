"""What is asked of the mixer for each status and event."""

from unittest.mock import Mock, call

from alphamon.engine.alarms import AlarmPanel, Shown
from alphamon.outputs.alarm_sound import AlarmSound
from alphamon.outputs.feedback_sound import FeedbackSound

SILENT = call.tone(None, 0.0)


def test_the_most_urgent_unheard_alarm_sounds():
    panel, sound = AlarmPanel(), AlarmSound(mixer := Mock())
    steps = [
        lambda: panel.raise_alarm(Shown("signal_poor", "medium", "technical", "", 1)),
        lambda: panel.tick(2),
        lambda: panel.raise_alarm(Shown("alpha_low", "high", "physiological", "", 3)),
        lambda: panel.clear("alpha_low", 4),  # it latches, and sounds on
        lambda: panel.silence(5),
        lambda: panel.tick(125),
        lambda: panel.acknowledge(126),
    ]
    for step in steps:
        step()
        sound.update(panel.status(0))
    high = "high physiological"
    assert [made.args[0] for made in mixer.alarm.call_args_list] == [
        "medium technical",
        high,
        None,
        high,
        None,
    ]


def asked(*events, after=()):
    sound = FeedbackSound(mixer := Mock())
    sound.handle(after)
    mixer.reset_mock()
    sound.handle(events)
    return mixer.mock_calls


def block(kind):
    return {"type": "block", "kind": kind}


def feedback(level=0.7, **keys):
    return {"type": "feedback", "level": level, "inhibited": False, **keys}


def test_in_training_the_tone_follows_the_newest_level():
    train = [block("train")]
    assert asked(feedback(0.2), feedback(0.7), after=train) == [call.tone(0.7, 1.0)]
    assert asked(feedback(inhibited=True), after=train) == [call.tone(None, 0.15)]
    assert asked(feedback(hidden=True), after=train) == [SILENT]
    assert asked({"type": "reward"}, after=train) == [call.play("reward")]
    assert asked(feedback(), {"type": "pause", "paused": True}, after=train) == [SILENT]
    assert asked(feedback(), block("rest"), after=train) == [call.play("rest"), SILENT]
    assert asked({"type": "end"}, after=train) == [call.play("end"), SILENT]
    assert asked({"type": "cue", "direction": "up"}, after=train) == [call.play("cue_up")]


def test_other_blocks_give_no_feedback():
    for kind in ("baseline", "rest", "transfer"):
        assert asked({"type": "reward"}, feedback(), after=[block(kind)]) == [SILENT]


def test_the_tone_stops_while_the_signal_is_lost():
    lost = {"type": "alarm", "name": "signal_lost", "state": "raised"}
    assert asked(feedback(inhibited=True), after=[block("train"), lost]) == [SILENT]
    assert asked(feedback(), after=[block("train"), lost, lost | {"state": "cleared"}]) == [
        call.tone(0.7, 1.0)
    ]


def test_a_monitor_and_a_protocol_without_sound_are_quiet():
    assert asked({"type": "start"}, {"type": "end"}) == []
    assert (
        asked({"type": "start", "training": {"sound": False}}, block("train"), feedback(), {"type": "end"})
        == []
    )
