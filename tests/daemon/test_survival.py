"""What must go on, or be kept, when a process is killed, the disk fills, or the signal or the window fails."""

import random
import resource
import signal
import time

import numpy as np
import psutil
import pyxdf

from alphamon.daemon.socket.client import Subscription
from alphamon.sessions.reader import open_session
from tests.support.audio import pulses, wait_for
from tests.support.daemons import alarms, messages_until
from tests.support.needs import need
from tests.support.senders import LslSender
from tests.support.wire import stored

QUIET = ("--jsonl", "--no-sound")


def samples_in(folder):
    return np.concatenate([item for item in open_session(folder).items() if isinstance(item, np.ndarray)])


def test_after_kill_9_the_recording_opens_lacks_under_a_second_and_replays(start, alphamon, tmp_path):
    chance = random.Random(0)
    sources = ["brainflow:synthetic"] * 3 + ["sim:artefacts"] * 17
    moments = sorted(chance.uniform(1.2, 5) for _ in sources)
    chance.shuffle(sources)
    daemons = [
        start("monitor", source, *QUIET, "--seed", n, "--record", tmp_path / str(n))
        for n, source in enumerate(sources)
    ]
    for daemon in daemons:
        daemon.wait_for()
        daemon.ask("mark", text="awake")
    reached = []
    for daemon, moment in zip(daemons, moments, strict=True):
        daemon.wait_for(lambda status, moment=moment: status["t"] >= moment)
        time.sleep(chance.uniform(0, 0.2))
        reached.append(daemon.status()["t"])
        daemon.signal(signal.SIGKILL)
    for n, (daemon, t) in enumerate(zip(daemons, reached, strict=True)):
        assert daemon.ended() == -signal.SIGKILL
        streams, _ = pyxdf.load_xdf(tmp_path / str(n) / "signal.xdf")
        stored = max((stream["time_series"] for stream in streams), key=len)
        assert len(stored) >= (t - 1) * 250
        np.testing.assert_array_equal(stored, samples_in(tmp_path / str(n)))
        *replayed, end = alphamon("replay", tmp_path / str(n), "--jsonl").events()
        live = daemon.events()
        common = min(len(live), len(replayed))  # stdout can be a moment behind the disk, too
        assert replayed[:common] == live[:common]
        assert end["cut_short"]
        assert end["windows"] >= int(t - 1)
        assert "mark" in [event["type"] for event in replayed]


def test_on_a_full_disk_monitoring_goes_on_under_an_alarm_and_recording_resumes(start, alphamon, tmp_path):
    need(hasattr(resource, "prlimit"), "needs prlimit")
    daemon = start(
        "monitor", "sim:resting", *QUIET, "--speed", 10, "--record", tmp_path / "s", out="/dev/null"
    )
    daemon.wait_for()
    room = (tmp_path / "s" / "signal.xdf").stat().st_size + 50_000
    usual = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    full = daemon.wait_for(lambda status: "recording_failed" in alarms(status))
    assert "the disk is full" in full["alarms"][0]["message"]
    daemon.ask("limits", low=11)
    both = daemon.wait_for(lambda status: "alpha_low" in alarms(status))
    assert alarms(both) == ["alpha_low", "recording_failed"]
    assert pyxdf.load_xdf(tmp_path / "s" / "signal.xdf")[0]
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, usual)
    daemon.wait_for(lambda status: "recording_failed" not in alarms(status))
    end = daemon.stop()
    replayed = alphamon("replay", tmp_path / "s", "--jsonl").events()
    assert replayed == stored(open_session(tmp_path / "s"))
    assert replayed[-1] == end
    assert end["alarms"] == {"recording_failed": 1, "alpha_low": 1}


def test_a_quiet_source_alarms_blanks_the_reading_and_comes_back_as_a_recorded_gap(start, alphamon, tmp_path):
    with LslSender(tmp_path) as sender:
        daemon = start("monitor", f"lsl:{sender.name}", *QUIET, "--timeout", 30, "--record", tmp_path / "s")
        daemon.wait_for(lambda status: status["window"] and status["window"]["alpha_hz"])
        with Subscription(daemon.name) as subscription:
            sender.freeze()
            *_, lost = (
                m
                for m in messages_until(subscription, lambda m: m["type"] == "alarm")
                if m["type"] == "alarm"
            )
        status = daemon.wait_for(lambda status: status["window"]["t"] >= lost["t"])
        assert (alarms(status), status["window"]["alpha_hz"]) == (["signal_lost"], None)
        assert daemon.ask("ack")["events"][0]["name"] == "signal_lost"
        sender.thaw()
        daemon.wait_for(lambda status: not alarms(status))
        daemon.stop()
    (gap,) = daemon.events("gap")
    assert gap["t"] < lost["t"] <= gap["t"] + 2
    assert alphamon("replay", tmp_path / "s", "--jsonl").events() == daemon.events()


def test_ctrl_c_works_on_a_stream_that_never_sends(start, tmp_path):
    with LslSender(tmp_path, silent=True) as sender:
        daemon = start("monitor", f"lsl:{sender.name}", *QUIET, "--timeout", 30, "--no-record")
        daemon.wait_for()
        daemon.signal(signal.SIGINT)
        assert daemon.ended() == 0
    assert daemon.events("end")[0]["alpha_hz"] is None


def test_a_stream_at_half_its_declared_rate_gives_an_alarm_and_never_a_reading(start, tmp_path):
    with LslSender(tmp_path, rate=125, declared=250) as sender:
        daemon = start("monitor", f"lsl:{sender.name}", *QUIET, "--timeout", 30, "--no-record")
        status = daemon.wait_for(
            lambda status: status["window"] and status["window"]["reason"] == "rate_mismatch"
        )
        assert daemon.stop()["readings"] == 0
    assert (alarms(status), status["alarms"][0]["kind"]) == (["rate_mismatch"], "technical")
    assert "declares 250" in status["alarms"][0]["message"]


def window_of(daemon):
    children = psutil.Process(daemon.pid).children
    return wait_for(lambda: next((child for child in children() if "alphamon.ui" in command_of(child)), None))


def command_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def test_a_frozen_and_then_killed_window_changes_no_alarm_no_sound_and_no_sample(
    start, alphamon, sound_card, tmp_path
):
    (tmp_path / "quick.toml").write_text("[alarms.alpha_high]\ndelay = 0\n")
    run = ("monitor", "sim:resting", "--protocol", tmp_path / "quick.toml")
    daemon = start(*run, "--record", tmp_path / "watched")
    window = window_of(daemon)
    try:
        daemon.wait_for(lambda status: status["t"] > 5)
        window.suspend()
        daemon.wait_for(lambda status: status["window"]["alpha_hz"])
        since = len(sound_card.heard())
        daemon.ask("limits", high=9)
        daemon.wait_for(lambda status: status["sounding"] == "alpha_high")
    finally:
        window.kill()
    wait_for(lambda: len(pulses(sound_card.heard(since))) >= 3)
    wait_for(lambda: "Monitoring goes on" in daemon.err)
    assert len(pulses(np.concatenate([sound_card.heard(since), sound_card.listen(0.5)]))) == 3
    assert (daemon.status()["sound"], daemon.status()["sounding"]) == ("on", "alpha_high")
    end = daemon.stop()
    alone = alphamon(
        *run, "--jsonl", "--speed", "max", "--duration", end["t"], "--record", tmp_path / "alone"
    )
    np.testing.assert_array_equal(samples_in(tmp_path / "watched"), samples_in(tmp_path / "alone"))
    events = stored(open_session(tmp_path / "watched"))
    assert [event for event in events if event["type"] == "window"] == alone.events("window")
    others = [event["type"] for event in events if event["type"] not in ("window", "spindle", "baseline")]
    assert others == ["start", "limits", "alarm", "end"]
