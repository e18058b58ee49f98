"""Sound as it leaves a real PortAudio stream."""

import signal
import sys
import time

import numpy as np
import pytest

from alphamon.outputs.sound import mixer as mixing
from alphamon.outputs.sound import speaker
from alphamon.outputs.sound.output import AlarmSound, FeedbackSound
from alphamon.terms.alarms import PRIORITIES
from alphamon.terms.messages import ShownAlarm
from tests.support import events as made
from tests.support.audio import RATE, pitch, pulses, sound_card, wait_for  # noqa: F401

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs ALSA")


@pytest.fixture
def card(sound_card):  # noqa: F811
    return sound_card


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setattr(mixing, "RETRY_SOON", 0.3)
    mixers = []

    def start(quick=False):
        mixers.append(mixing.Mixer(quick))
        mixers[-1].start()
        return mixers[-1]

    yield start
    for mixer in mixers:
        mixer.close()


def status(priority, kind="physiological"):
    since = PRIORITIES.index(priority)  # another time makes it another alarm
    return made.status(sounding=kind, alarms=[ShownAlarm(kind, priority, kind, "", since, False, False)])


def next_sound(card, seconds, since):
    """So many seconds from the first sound after index `since`."""
    onset = wait_for(lambda: np.flatnonzero(np.abs(card.heard(since)) > 0.02)[:1].tolist())[0]
    return card.listen(seconds, since + onset)


def caused(card, seconds, action, *arguments):
    since = len(card.heard())
    action(*arguments)
    return next_sound(card, seconds, since)


def test_the_self_test_and_each_alarm_are_heard_and_their_pulses_counted(card, start):
    alarms = AlarmSound(start())
    assert len(pulses(next_sound(card, 0.7, 0))) == 1
    starts = [start for start, _ in pulses(caused(card, 4, alarms.update, status("high")))]
    assert np.diff(starts) == pytest.approx([0.23, 0.23, 0.46, 0.23, 0.75, 0.23, 0.23, 0.46, 0.23], abs=0.1)
    tunes = {}
    for kind in ("physiological", "technical"):
        sound = caused(card, 1.4, alarms.update, status("medium", kind))
        tunes[kind] = [pitch(sound[round(at * RATE) :][:7000]) for at, _ in pulses(sound)]
    assert tunes == {
        "physiological": pytest.approx([523, 659, 784], abs=5),
        "technical": pytest.approx([392, 196, 196], abs=5),
    }
    assert len(pulses(caused(card, 0.9, alarms.update, status("low")))) == 1


def test_a_lost_device_rings_the_bell_and_the_alarm_sounds_when_it_returns(card, start, capfd):
    assert speaker.sound_problem() is None
    mixer = start()
    wait_for(lambda: mixer.latency)
    card.unplug()
    assert wait_for(lambda: mixer.problem) == speaker.LOST
    wait_for(lambda: "\a" in capfd.readouterr().err)
    mixer.alarm("low technical", 0.6)
    wait_for(lambda: "\a" in capfd.readouterr().err)
    card.plug()
    wait_for(lambda: mixer.problem is None)
    wait_for(lambda: len(pulses(card.heard())) >= 2)  # it repeats


def test_a_frozen_sound_server_is_noticed(card, start, monkeypatch):
    mixer = start()
    wait_for(lambda: mixer.latency)
    monkeypatch.setattr(mixing, "SILENT_FOR", 1.0)
    card.server.send_signal(signal.SIGSTOP)
    assert wait_for(lambda: mixer.problem) == speaker.LOST
    card.server.send_signal(signal.SIGCONT)
    wait_for(lambda: mixer.problem is None)


def test_the_speaker_sounds_an_alarm_if_its_daemon_dies(card):
    with speaker.launch(quick=False) as process:
        process.stdin.close()
        process.stdout.close()
        assert len(pulses(next_sound(card, 3.6, 0))) == 10
    assert process.returncode == 0


def test_a_trainee_hears_the_level_and_the_end(card, start):
    sound = FeedbackSound(mixer := start(quick=True))
    next_sound(card, 0.5, 0)
    assert 0 < wait_for(lambda: mixer.latency) < sound.delay
    sound.handle([made.block(kind="train")])

    def holding(level, inhibited=False):
        sound.handle([made.feedback(level=level, inhibited=inhibited)])
        time.sleep(0.03)
        return card.heard()[-4800:]

    wait_for(lambda: abs(pitch(holding(0.0)) - 294) < 3)
    wait_for(lambda: abs(pitch(loud := holding(1.0)) - 441) < 3 and loud.std() > 0.09)
    wait_for(lambda: 0.01 < holding(0.0, inhibited=True).std() < 0.02)
    since = len(card.heard())
    sound.handle([made.end()])
    mixer.close()
    assert max(at + length for at, length in pulses(card.listen(2, since))) > 1.3  # closing did not cut it


@pytest.mark.parametrize(
    ("settings", "problems"),
    [("pcm.!default { type hw; card 9 }", [speaker.NO_DEVICE]), ("", [speaker.BROKEN, speaker.NO_DEVICE])],
)
def test_no_device_and_settings_that_abort_portaudio_cost_only_the_sound(
    start, monkeypatch, tmp_path, settings, problems
):
    (tmp_path / "alsa.conf").write_text(settings)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/none")
    mixer = start()
    assert wait_for(lambda: mixer.problem) == speaker.sound_problem() in [*problems, speaker.NO_LIBRARY]


def test_missing_portaudio_names_the_package(monkeypatch, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    assert "libportaudio2" in speaker.sound_problem()
