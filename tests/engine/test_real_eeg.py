"""The monitor on public eyes-closed recordings, against Welch spectra at O2."""

import numpy as np
import pytest

from tests.support.signals import alarms, public, readings, run, stretched

# The power-weighted mean frequency within 2 Hz of the peak.
CLEAR = {
    "eegmmidb/S001R02.edf": 10.08,
    "eegmmidb/S002R02.edf": 11.19,
    "eegmmidb/S003R02.edf": 10.44,
    "eegmmidb/S004R02.edf": 10.64,
    "eegmmidb/S050R02.edf": 10.25,
    "eegmmidb/S070R02.edf": 9.78,
    "eegmat/Subject00_1.edf": 10.86,
    "eegmat/Subject01_1.edf": 10.90,
    "eegmat/Subject07_1.edf": 8.29,
}
WEAK = {"eegmat/Subject04_1.edf": 9.97, "eegmmidb/S026R02.edf": 9.18}
montages = pytest.mark.parametrize("channels", [["O2"], []], ids=["O2", "default"])


def monitor(name, channels, then_slowed_to=None, protocol="bedside", low=8):
    """The events, and the time at which the slowed copy begins."""
    signal, labels, rate = public(name)
    parts = [signal, stretched(signal, (CLEAR | WEAK)[name] / then_slowed_to)] if then_slowed_to else [signal]
    settings = {"montage": {"channels": channels}, "limits": {"low": low}}
    return run(*parts, labels=labels, rate=rate, protocol=protocol, **settings), len(signal) / rate


@montages
def test_clear_rhythms_are_read_rightly_and_raise_no_alarm(channels):
    errors = []
    for name, reference in CLEAR.items():
        events, _ = monitor(name, channels, low=7 if reference < 9 else 8)
        hz = readings(events)[16:]
        assert np.isfinite(hz).mean() >= 0.9, name
        assert alarms(events) == {}, name
        errors.append(abs(np.nanmedian(hz) - reference))
    assert np.median(errors) <= 0.12
    assert max(errors) <= 0.35


@montages
@pytest.mark.parametrize("hz", [7, 6.5])
@pytest.mark.parametrize("name", CLEAR)
def test_slowing_raises_the_low_alarm_within_30_s(name, hz, channels):
    events, change = monitor(name, channels, hz)
    assert change < alarms(events)["alpha_low"] <= change + 30
    assert np.nanmedian(readings(events)[int(change) + 30 :]) == pytest.approx(hz, abs=0.25)


@montages
@pytest.mark.parametrize("name", WEAK)
def test_weak_rhythms_give_the_right_reading_or_none(name, channels):
    events, change = monitor(name, channels, 7)
    hz = readings(events)
    assert np.nanmedian(hz[: int(change)]) == pytest.approx(WEAK[name], abs=0.35)
    assert np.nanmedian(hz[int(change) + 20 :]) == pytest.approx(7, abs=0.35)
    assert np.mean(hz[int(change) + 20 :] > 8.5) < 0.05


@montages
@pytest.mark.parametrize("name", ["eegmat/Subject13_1.edf", "eegmmidb/S004R01.edf"])
def test_no_alpha_gives_no_reading(name, channels):
    events, _ = monitor(name, channels)
    assert np.isfinite(readings(events)).mean() < 0.01
    assert list(alarms(events)) == ["alpha_absent"]


@pytest.mark.parametrize("person", ["S001", "S002", "S004"])
def test_opening_the_eyes_raises_no_limit_alarm(person):
    (closed, labels, rate), (opened, _, _) = (public(f"eegmmidb/{person}R0{n}.edf") for n in (2, 1))
    assert set(alarms(run(closed, opened, closed, labels=labels, rate=rate))) <= {"alpha_absent"}


def test_chins_design_reads_alpha_but_cannot_see_it_slow():
    events, change = monitor("eegmmidb/S001R02.edf", ["O2"], 7, protocol="chin1977")
    assert np.nanmedian(readings(events)[: int(change)]) == pytest.approx(10.08, abs=0.15)
    assert "alpha_low" not in alarms(events)
