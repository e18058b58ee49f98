"""`alphamon monitor` on real senders in processes of their own. The cases run side by side."""

from functools import partial

import edfio
import numpy as np
import pytest
from scipy import signal

from alphamon.formats.opening import open_recording
from tests.support.audio import wait_for
from tests.support.daemons import start  # noqa: F401
from tests.support.items import side_by_side
from tests.support.needs import recording
from tests.support.senders import CYTON_LABELS, Cyton, LslSender, MneLslPlayer

QUIETLY = ("--jsonl", "--no-record", "--no-sound")


def source_of(sender):
    return (
        ("brainflow:cyton", "--serial-port", sender.port)
        if isinstance(sender, Cyton)
        else (f"lsl:{sender.name}",)
    )


def test_real_eeg_reads_the_same_from_a_file_from_mne_lsl_and_through_the_cyton_driver(start, tmp_path):  # noqa: F811
    # As long as the monitor's average, and looped, so that it does not matter when a live source is joined.
    real = open_recording(recording("eegmmidb/S001R02.edf"))
    eeg = real.read(800, 800 + 16 * 160, [real.info.labels.index(label) for label in CYTON_LABELS])
    signals = [
        edfio.EdfSignal(np.tile(channel, 2), 160, label=label, physical_dimension="uV")
        for label, channel in zip(CYTON_LABELS, eeg.T, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "rest.edf")

    def reading(*source):
        monitor = start("monitor", *source, *QUIETLY, "--duration", 18)
        assert monitor.ended() == 0, monitor.err
        assert monitor.events("start")[0]["channels"] == ["O1", "O2"]
        assert monitor.events("gap") == monitor.events("alarm") == []
        return monitor.events("window")[-1]["alpha_hz"]

    def live(sender):
        with sender:
            return reading(*source_of(sender))

    readings = side_by_side(
        [
            partial(reading, tmp_path / "rest.edf", "--speed", "max"),
            partial(live, MneLslPlayer(tmp_path / "rest.edf")),
            partial(live, Cyton(tmp_path, signal.resample(eeg, 16 * 250) + 75_000)),
        ]
    )
    print(readings)
    assert np.ptp(readings) < 0.1
    assert readings[0] == pytest.approx(10.08, abs=0.3)


def test_unplugging_killing_and_freezing_each_alarm_and_recover_unaided(start, tmp_path):  # noqa: F811
    def outage(sender, begin, end):
        with sender:
            monitor = start("monitor", *source_of(sender), *QUIETLY)
            monitor.wait_for(lambda status: status["t"] > 1 and monitor.events("window"))
            getattr(sender, begin)()
            wait_for(lambda: monitor.events("window")[-1]["quality"] == "gap")
            told_meanwhile = wait_for(lambda: monitor.events("alarm"))
            getattr(sender, end)()
            wait_for(lambda: monitor.events("gap"))
            wait_for(lambda: monitor.events("window")[-1]["quality"] == "good")
            assert monitor.status()["alarms"] == []
            monitor.stop()
        raised, cleared = (event for event in monitor.events("alarm") if event["name"] == "signal_lost")
        gap, *later_gaps = monitor.events("gap")
        print(type(sender).__name__, begin, raised, cleared, gap)
        assert (raised["state"], cleared["state"]) == ("raised", "cleared")
        assert told_meanwhile == [raised]
        assert gap["t"] < raised["t"] <= gap["t"] + 2
        assert cleared["t"] == pytest.approx(gap["t"] + gap["duration"], abs=0.01)
        # A thawed Cyton sends its backlog at once, and what does not fit in the terminal is really lost.
        assert not later_gaps or (isinstance(sender, Cyton) and begin == "freeze")
        assert {event["name"] for event in monitor.events("alarm")} == {"signal_lost"}

    side_by_side(
        [
            partial(outage, Cyton(tmp_path), "kill", "start"),
            partial(outage, Cyton(tmp_path), "freeze", "thaw"),
            partial(outage, LslSender(tmp_path), "kill", "start"),
            partial(outage, LslSender(tmp_path), "freeze", "thaw"),
            partial(outage, LslSender(tmp_path, catch_up=True), "freeze", "thaw"),
        ]
    )
