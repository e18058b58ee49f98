"""What is asked of the mixer for each status and event."""

from unittest.mock import Mock, call

from alphamon.engine.alarm_panel import AlarmPanel, Raised
from alphamon.outputs.sound.output import AlarmSound, FeedbackSound
from alphamon.terms.events import PauseEvent, RewardEvent
from tests.support import events as made

SILENT = call.tone(None, 0.0)


def test_the_most_urgent_unheard_alarm_sounds():
    panel, sound = AlarmPanel(), AlarmSound(mixer := Mock())
    steps = [
        lambda: panel.raise_alarm(Raised("signal_poor", "medium", "technical", "", 1)),
        lambda: panel.tick(2),
        lambda: panel.raise_alarm(Raised("alpha_low", "high", "physiological", "", 3)),
        lambda: panel.clear("alpha_low", 4),  # it latches, and sounds on
        lambda: panel.silence(5),
        lambda: panel.tick(125),
        lambda: panel.acknowledge(126),
    ]
    for step in steps:
        step()
        sound.update(made.status(alarms=panel.shown(), sounding=panel.sounding()))
    high = "high physiological"
    assert [each.args[0] for each in mixer.alarm.call_args_list] == [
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
    return made.block(kind=kind)


def feedback(level=0.7, **keys):
    return made.feedback(level=level, **keys)


def test_in_training_the_tone_follows_the_newest_level():
    train = [block("train")]
    assert asked(feedback(0.2), feedback(0.7), after=train) == [call.tone(0.7, 1.0)]
    assert asked(feedback(inhibited=True), after=train) == [call.tone(None, 0.15)]
    assert asked(feedback(hidden=True), after=train) == [SILENT]
    assert asked(RewardEvent(0, 1, 1), after=train) == [call.play("reward")]
    assert asked(feedback(), PauseEvent(0, True), after=train) == [SILENT]
    assert asked(feedback(), block("rest"), after=train) == [call.play("rest"), SILENT]
    assert asked(made.end(), after=train) == [call.play("end"), SILENT]
    assert asked(made.cue(direction="up"), after=train) == [call.play("cue_up")]


def test_other_blocks_give_no_feedback():
    for kind in ("baseline", "rest", "transfer"):
        assert asked(RewardEvent(0, 1, 1), feedback(), after=[block(kind)]) == [SILENT]


def test_the_tone_stops_while_the_signal_is_lost():
    lost, back = (made.alarm(name="signal_lost", state=state) for state in ("raised", "cleared"))
    assert asked(feedback(inhibited=True), after=[block("train"), lost]) == [SILENT]
    assert asked(feedback(), after=[block("train"), lost, back]) == [call.tone(0.7, 1.0)]


def test_a_monitor_and_a_protocol_without_sound_are_quiet():
    assert asked(made.start(), made.end()) == []
    assert asked(made.start(training=made.plan(sound=False)), block("train"), feedback(), made.end()) == []
