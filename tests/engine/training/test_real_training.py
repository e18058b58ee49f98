"""The benchmarks' measures, on a few of their recordings."""

import pytest

from alphamon.sources.opening import open_source
from alphamon.sources.source import SourceOptions
from benchmarks import envelope, rewards
from tests.support.needs import recording
from tests.support.training import of, protocol, run

FILES = ["eegmmidb/S002R02.edf", "eegmat/Subject00_1.edf"]


@pytest.mark.parametrize(("delay", "least"), [(0, 0.75), (0.05, 0.87), (0.1, 0.94)])
def test_the_envelope_beats_a_plain_cfir_and_a_tone_is_true(delay, least):
    found = envelope.compare(envelope.read_channels(recording(FILES[0]), ["P4"])[:, 0], delay)
    assert found.ours > max(found.plain, least)
    assert found.tone_error < 0.05


@pytest.mark.parametrize("name", FILES)
def test_tbr_pays_the_target_less_theta_and_no_muscle(name):
    samples = envelope.read_channels(recording(name), rewards.LABELS)
    assert rewards.time_in_reward("tbr", samples)[0] == pytest.approx(0.6, abs=0.1)
    assert rewards.rewards_a_minute(samples, 0.4) >= max(10, 3 * rewards.rewards_a_minute(samples, 1.8))
    assert rewards.muscle_rewards("tbr", samples, 30, 0)[0] == 0


def test_jaw_clenches_earn_nothing():
    path = recording("openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    during, overall = rewards.clench_rewards(path, "tbr", "C3")
    assert during == 0
    assert overall > 10


def test_real_movement_shows_erd_live():
    source = open_source(str(recording("eegmmidb/S001R03.edf")), SourceOptions(speed=None))
    items = [item for batch in iter(lambda: source.read(0), None) for item in batch]
    curve = of(run(protocol("mu-erd"), *items, stream=source.info), "erd")[-1]
    active = [erd for t, erd in zip(curve["times"], curve["erd"], strict=True) if 0.5 <= t <= 2.5]
    assert curve["trials"] >= 4  # this person blinks through half of them
    assert -65 < sum(active) / len(active) < -15
