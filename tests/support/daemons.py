"""Runs the command line in processes of its own, which can be signalled and killed.

    def test_something(start):
        daemon = start("monitor", "sim:resting", "--jsonl")
        daemon.wait_for(lambda status: status["t"] > 1)

They are forked from a process that has loaded the kernels, which saves 1.5 s of processor time each.
"""

import json
import multiprocessing
import os
import uuid

import pytest

from alphamon.daemon.socket.client import NotRunning, request
from alphamon.terms.events import to_builtins
from tests.support.audio import wait_for
from tests.support.wire import heard


def _run(*arguments):
    from tests.support.warm import run

    run(*arguments)


class Daemon:
    """Its stdout goes to the path `out`: by default a file, which `events` reads."""

    def __init__(self, folder, arguments, name, out, environment):
        self.name = name
        stem = uuid.uuid4().hex
        self.out, self._err = out or folder / f"{stem}.out", folder / f"{stem}.err"
        arguments = [*map(str, arguments), *(["--name", name] if name else [])]
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.support.warm", "tests.support.daemons"])
        self.process = context.Process(
            target=_run, args=(arguments, os.environ | environment, self.out, self._err)
        )
        self.process.start()
        self.pid = self.process.pid

    @property
    def err(self):
        return self._err.read_text()

    def ask(self, command, **arguments):
        return to_builtins(request(command, arguments, name=self.name, timeout=60))

    def status(self):
        return self.ask("status")["status"]

    def wait_for(self, condition=lambda status: True):
        """The first status that meets the condition."""

        def met():
            assert self.process.is_alive(), self.err
            try:
                return condition(status := self.status()) and status
            except NotRunning:
                return None

        return wait_for(met)

    def signal(self, number):
        os.kill(self.pid, number)

    def ended(self):
        """Its exit code."""
        self.process.join(60)
        assert self.process.exitcode is not None, "it did not end"
        return self.process.exitcode

    def stop(self):
        end = self.ask("stop")["events"][-1]
        assert self.ended() == 0, self.err
        return end

    def events(self, kind=None):
        events = map(json.loads, self.out.read_bytes().split(b"\n")[:-1])
        return [event for event in events if kind in (None, event["type"])]


@pytest.fixture
def start(tmp_path):
    """Starts a `Daemon` under a name of its own; `name=None` gives no --name. All are killed at the end."""
    daemons = []

    def start(*arguments, name="", out=None, environment=None):
        name = f"test-{uuid.uuid4().hex[:8]}" if name == "" else name
        daemons.append(Daemon(tmp_path, arguments, name, out, environment or {}))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.process.kill()
        daemon.process.join()


def alarms(status):
    return [alarm["name"] for alarm in status["alarms"]]


def messages_until(subscription, condition):
    """A subscription's messages, up to the batch in which one meets the condition."""
    messages = []
    while not any(map(condition, batch := heard(subscription))):
        assert batch, "the daemon fell silent"
        messages += batch
    return messages + batch
