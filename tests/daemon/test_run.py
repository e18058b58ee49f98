"""Plans carried out in this process, with sources and outputs that misbehave."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from alphamon.daemon import host
from alphamon.daemon.plan import Plan
from alphamon.daemon.run import run
from alphamon.daemon.socket import address
from alphamon.daemon.socket.client import Subscription
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import load_protocol
from alphamon.errors import AlphamonError
from alphamon.outputs.output import Output
from alphamon.sessions.reader import open_session
from alphamon.sources.opening import open_source
from alphamon.sources.source import SourceOptions
from alphamon.terms.events import to_builtins
from alphamon.terms.stream import Command, Notice
from tests.support.audio import wait_for
from tests.support.daemons import messages_until
from tests.support.wire import stored


def simulator():
    return open_source("sim:resting", SourceOptions(speed=None))


def plan(**changes):
    usual = Plan(source=simulator, protocol=load_protocol("bedside"), speed=None, duration=60, view="jsonl")
    return replace(usual, **changes)


def printed(capfd, kind=None):
    events = map(json.loads, capfd.readouterr().out.splitlines())
    return [event for event in events if kind in (None, event["type"])]


class Keeper(Output):
    def __init__(self):
        self.events, self.closed = [], 0

    def send(self, events):
        self.events += to_builtins(events)

    def close(self):
        self.closed += 1


@pytest.mark.parametrize("method", ["send", "show", "poll", "close"])
def test_an_output_that_raises_costs_only_itself(capfd, method):
    broken, sound = Keeper(), Keeper()
    setattr(broken, method, lambda *_: 1 / 0)
    end = run(plan(outputs=[broken, sound]))
    assert end.windows == 60
    assert (sound.events, sound.closed) == (printed(capfd), 1)
    notices = [event["message"] for event in sound.events if event["type"] == "notice"]
    assert len(notices) == (method != "close") == broken.closed
    assert all("ZeroDivisionError" in notice for notice in notices)


def test_first_items_are_recorded_and_the_session_goes_to_its_subject(capfd, home):
    items = [Notice("hello", "Hello."), Command("limits", {"low": 7})]
    run(plan(items=items, record=True, subject="kim", extras={"arm": 1}))
    (folder,) = (home / "sessions" / "kim").iterdir()
    session = open_session(folder)
    assert list(session.items())[:2] == items
    assert stored(session) == printed(capfd)
    assert session.manifest.extras == {"arm": 1, "speed": None}


def test_the_run_ends_with_its_protocol(monkeypatch):
    monkeypatch.setattr(Engine, "finished", property(lambda engine: engine.t >= 30))
    assert 30 <= run(plan(duration=None)).t <= 40


def test_a_source_that_fails_leaves_a_whole_session_and_tells_subscribers_why(capfd, tmp_path):
    source, subscribed = simulator(), []
    blocks = [source.read(0)]

    def read(timeout):
        wait_for(lambda: subscribed)
        if blocks:
            return blocks.pop()
        raise AlphamonError("the cable melted")

    def listen():
        wait_for(address.running)
        with Subscription() as subscription:
            subscribed.append(subscription.read(60))
            return messages_until(subscription, lambda message: message["type"] == "bye")

    source.read = read
    with ThreadPoolExecutor(1) as pool:
        heard = pool.submit(listen)
        with pytest.raises(AlphamonError, match="melted"):
            run(plan(source=lambda: source, record=tmp_path / "s"))
    *_, end, bye = heard.result()
    assert bye == {"type": "bye", "reason": "failed", "message": "the cable melted"}
    assert end == printed(capfd)[-1] == stored(open_session(tmp_path / "s"))[-1]
    assert end["windows"] > 0


def test_a_home_that_cannot_be_written_costs_the_socket_and_the_recording_and_says_so(
    capfd, home, monkeypatch
):
    (home / "file").touch()
    monkeypatch.setenv("ALPHAMON_HOME", str(home / "file"))
    end = run(plan(record=True))
    assert end.alarms == {"recording_failed": 1}
    assert end.alpha_hz == pytest.approx(10, abs=0.3)
    assert "Set ALPHAMON_HOME" in printed(capfd, "notice")[0]["message"]


def test_sleep_is_noticed_once_and_a_clock_that_is_trimmed_is_not(monkeypatch):
    watch, now = host.SuspendWatch(), time.time
    monkeypatch.setattr(time, "time", lambda: now() + 2)
    assert watch.poll() == []
    monkeypatch.setattr(time, "time", lambda: now() + 3602.5)
    assert "slept for 1:00:00" in watch.poll()[0].message
    assert watch.poll() == []
