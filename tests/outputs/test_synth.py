import numpy as np
import pytest

from alphamon.outputs.sound import sounds
from alphamon.outputs.sound.synth import Synth
from tests.support.audio import RATE, pitch, pulses


def play(script, seconds, block=384):
    """`script` maps a block's number to the message that comes before it."""
    synth, blocks = Synth(RATE), []
    for number in range(round(seconds * RATE / block)):
        if number in script:
            synth.send(script[number])
        blocks.append(synth.render(block))
    return np.concatenate(blocks)


def splatter(sound, above):
    """The loudest 20 ms above a frequency, in dB of full scale. A click is heard at all frequencies."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(sound, 960), 960)[::240] * np.blackman(960)
    return 20 * np.log10(np.abs(np.fft.rfft(frames))[:, above // 50 :].max() / 200)


@pytest.mark.parametrize("name", sounds.NAMES)
def test_no_sound_clicks_or_clips(name):
    sound = sounds.render(name, RATE)
    assert 0.15 < np.abs(sound).max() <= 0.71
    assert splatter(sound, 8000) < -90 < splatter(sound[: np.abs(sound).argmax()], 8000)


@pytest.mark.parametrize("kind", ["physiological", "technical"])
@pytest.mark.parametrize(("priority", "count"), [("high", 10), ("medium", 3), ("low", 1)])
def test_alarm_pulses_have_four_harmonics_within_15_db(priority, kind, count):
    sound = sounds.render(f"{priority} {kind}", RATE)
    assert len(pulses(sound)) == count
    for start, length in pulses(sound):
        pulse = sound[round(start * RATE) : round((start + length) * RATE)]
        spectrum = np.abs(np.fft.rfft(pulse * np.hanning(len(pulse)), RATE))
        peaks = [hz for hz in range(300, 4000) if spectrum[hz - 1] < spectrum[hz] >= spectrum[hz + 1]]
        assert sum(spectrum[hz] > spectrum.max() * 10 ** (-15 / 20) for hz in peaks) >= 4


def test_an_alarm_stopped_within_a_pulse_fades():
    sound = play({0: ["alarm", "high technical"], 8: ["alarm", None]}, 1)
    assert pulses(sound) == [pytest.approx((0, 0.08), abs=0.01)]
    assert splatter(sound, 8000) < -90


def test_the_tone_follows_quickly_and_without_zipper_noise():
    sound = play({0: ["tone", 0, 1], 50: ["tone", 1, 1]}, 0.8)
    low, high = sound[9600:19200], sound[19200 + 2400 : 19200 + 4800]  # 50 to 100 ms after the step
    assert (pitch(low), pitch(high)) == pytest.approx((294, 441), abs=4)
    assert high.std() / low.std() == pytest.approx(4, rel=0.05)
    levels = np.random.default_rng(0).uniform(size=60)
    assert splatter(play({4 * n: ["tone", level, 1] for n, level in enumerate(levels)}, 3), 3000) < -90


def test_the_tone_stops_without_news_and_yields_to_an_alarm():
    sound = play({0: ["tone", 1, 1]}, 1.5)
    assert pulses(sound, 0.001) == [pytest.approx((0, 0.87), abs=0.05)]
    under = play({0: ["tone", 1, 1], 1: ["alarm", "medium technical"]}, 0.5)
    assert under[12000:16000].std() < 0.2 * sound[12000:16000].std()
