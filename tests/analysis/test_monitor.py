import pytest

import alphamon as package
from tests.support.needs import recording
from tests.support.signals import alarms, alpha


def test_the_function_gives_the_events_of_the_command(alphamon):
    path = recording("eegmmidb/S002R02.edf")
    printed = alphamon(
        "monitor", path, "--channels", "o2", "--high", 11, "--speed", "max", "--jsonl"
    ).events()
    assert list(package.monitor(path, channels="o2", high=11)) == printed
    assert "alpha_high" in alarms(printed)


def test_an_array_is_monitored_and_a_mistake_is_raised_at_the_call():
    *_, end = package.monitor(alpha(20, 9.5).T / 1e6, rate=250, unit="V")
    assert end["alpha_hz"] == pytest.approx(9.5, abs=0.05)
    with pytest.raises(package.InputError, match="no channel 'O2'"):
        package.monitor(alpha(20).T, rate=250, channels=["O2"])
