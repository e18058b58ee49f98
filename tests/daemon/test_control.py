"""Running daemons, reached as their users reach them."""

import signal
import socket
import time
from itertools import pairwise
from pathlib import Path

import pytest

from alphamon.daemon.socket import address
from alphamon.daemon.socket.client import NotRunning, Subscription
from alphamon.sessions.reader import open_session
from alphamon.terms.events import to_builtins, to_json
from alphamon.terms.messages import parse_message
from alphamon.terms.stream import Command
from alphamon.ui.state import TRACE_SECONDS, State
from tests.support.daemons import alarms, messages_until
from tests.support.wire import heard

RESTING = ("monitor", "sim:resting", "--jsonl", "--no-sound")


def test_every_command_acts_and_is_replayed_exactly_but_for_the_refused(start, alphamon, tmp_path):
    daemon = start(*RESTING, "--speed", 10, "--record", tmp_path / "s", name=None)
    daemon.wait_for()
    assert alphamon("limits", "--json").json()["low"] == 8
    assert "alpha 11 to 13 Hz, TBR up to 900" in alphamon("limits", "--low", 11, "--tbr-high", 900).out
    assert "low must be below high" in alphamon("limits", "--high", 9).refusal()
    assert "needs a text" in alphamon("mark", " ").refusal()
    daemon.wait_for(lambda status: status["sounding"] == "alpha_low")
    assert "ALARM     alpha_low (high)" in alphamon("status").out
    assert "120 s" in alphamon("silence").out
    status = alphamon("status", "--json").json()
    assert (status["sounding"], status["pid"], status["session"]) == (None, daemon.pid, str(tmp_path / "s"))
    assert alphamon("ack").out == "Acknowledged: alpha_low.\n"
    assert "No alarm" in alphamon("ack").out
    assert alphamon("mark", "turned", "over ✓").code == 0
    assert "TBR" not in alphamon("limits", "--low", 8, "--tbr-high", "off").out
    daemon.wait_for(lambda status: not alarms(status))
    assert "anew" in alphamon("baseline").out
    assert "Usual     being learnt" in alphamon("status").out
    assert "Alpha frequency: " in alphamon("stop").out
    assert address.running() == []
    commands = [item.name for item in open_session(tmp_path / "s").items() if isinstance(item, Command)]
    assert commands == ["limits", "silence", "ack", "ack", "mark", "limits", "baseline"]
    assert daemon.ended() == 0
    assert [event["state"] for event in daemon.events("alarm")] == ["raised", "acknowledged", "cleared"]
    assert daemon.events("mark")[0]["text"] == "turned over ✓"
    assert alphamon("replay", tmp_path / "s", "--jsonl").events() == daemon.events()


@pytest.mark.parametrize(
    "command", ["status", "ack", "silence", "limits", "baseline", "mark x", "stop", "view"]
)
def test_with_no_daemon_each_command_says_so(alphamon, command):
    outcome = alphamon(*command.split())
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert "no monitor is running" in outcome.err


def test_a_late_subscriber_gets_the_past_and_then_all_that_follows(start):
    daemon = start(*RESTING, "--speed", 10)
    daemon.wait_for(lambda status: status["t"] > 5)
    daemon.ask("mark", text="before")
    with Subscription(daemon.name) as subscription:
        messages = messages_until(subscription, lambda message: message["type"] == "trace")
        daemon.stop()
        messages += messages_until(subscription, lambda message: message["type"] == "bye")
    history, status, *live, bye = messages
    printed = daemon.events()
    events = [message for message in live if message["type"] not in ("trace", "status")]
    past = printed[: -len(events)]
    assert events == printed[-len(events) :]
    assert history["start"] == past[0]
    assert history["events"] == [event for event in past if event["type"] in ("baseline", "mark")]
    assert history["spindles"] == [event for event in past if event["type"] == "spindle"]
    assert history["trend"]["alpha_hz"] == [event["alpha_hz"] for event in past if event["type"] == "window"]
    traces = history["traces"] + [message for message in live if message["type"] == "trace"]
    assert [trace["t"] for trace in traces] == [window["t"] for window in daemon.events("window")]
    assert (status["name"], status["speed"], status["sound"]) == (daemon.name, 10, "off")
    assert bye["reason"] == "stopped"
    window = State(daemon.name, 0)
    for message in (history, status, *live):
        window.feed(parse_message(to_json(message)), 0, 0)
    assert to_builtins(list(window.traces)) == traces[-TRACE_SECONDS:]


def test_the_heartbeat_and_the_commands_need_no_signal(start):
    daemon = start(*RESTING, "--chunk", 10**6)
    daemon.wait_for()
    with Subscription(daemon.name) as subscription:
        beats = []
        while len(beats) < 5:
            beats += [message["clock"] for message in heard(subscription) if message["type"] == "status"]
        assert min(later - earlier for earlier, later in pairwise(beats[1:])) < 0.5
        assert daemon.ask("silence")["events"] == [{"type": "silence", "t": 0, "duration": 120}]
        daemon.signal(signal.SIGKILL)
        with pytest.raises(NotRunning):
            messages_until(subscription, lambda message: message["type"] == "bye")


def test_a_run_that_ends_by_itself_says_finished_and_tells_the_time_of_its_start(start):
    before = time.time()
    daemon = start(*RESTING, "--duration", 2.5)
    daemon.wait_for()
    with Subscription(daemon.name) as subscription:
        messages = messages_until(subscription, lambda message: message["type"] == "bye")
    assert before < messages[0]["began"] < time.time() - 2
    assert (messages[-2]["duration"], messages[-1]["reason"]) == (2.5, "finished")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("speed", [1, "max"])
def test_a_signal_stops_it_cleanly(start, tmp_path, home, number, speed):
    daemon = start(*RESTING, "--speed", speed, "--record", tmp_path / "s")
    daemon.wait_for(lambda status: status["t"] > 0)
    daemon.signal(number)
    daemon.signal(number)
    assert daemon.ended() == 0, daemon.err
    assert daemon.events()[-1]["type"] == "end"
    assert (tmp_path / "s" / "events.jsonl").read_bytes() == daemon.out.read_bytes()
    assert "Traceback" not in daemon.err
    assert list((home / "run").iterdir()) == []


def test_a_second_daemon_of_a_name_is_refused_and_a_dead_ones_name_is_taken_over(start, alphamon, home):
    first = start("monitor", "brainflow:synthetic", "--jsonl", "--no-sound", name=None)
    status = first.wait_for()
    assert (status["name"], Path(status["session"]).parent) == ("default", home / "sessions")
    assert "already running" in alphamon("monitor", "brainflow:synthetic", "--jsonl").refusal()
    assert len(list((home / "sessions").iterdir())) == 1
    first.signal(signal.SIGKILL)
    first.ended()
    assert "no monitor is running" in alphamon("status").err
    second = start(*RESTING, name="default")
    assert second.wait_for()["pid"] == second.pid


def test_demos_and_files_never_collide_and_are_not_recorded(start, alphamon, home):
    daemons = [
        start("demo", *scenario, "--jsonl", "--no-sound", name=None) for scenario in ([], [], ["eyes"])
    ]
    while len(names := address.running()) < 3:
        assert all(daemon.process.is_alive() for daemon in daemons)
        time.sleep(0.05)
    assert "several monitors" in alphamon("stop").refusal()
    assert [alphamon("stop", "--name", name).code for name in names] == [0, 0, 0]
    assert not (home / "sessions").exists()


def test_systemd_hears_ready_then_pings_then_stopping(start, home):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(home / "notify"))
        systemd.settimeout(60)
        daemon = start(
            *RESTING, environment={"NOTIFY_SOCKET": str(home / "notify"), "WATCHDOG_USEC": "1000000"}
        )
        assert systemd.recv(999) == b"READY=1"
        assert [systemd.recv(999).split()[0] for _ in range(2)] == [b"WATCHDOG=1"] * 2
        daemon.signal(signal.SIGTERM)
        while (state := systemd.recv(999)).startswith(b"WATCHDOG"):
            pass
        assert state == b"STOPPING=1"
