"""The real window, in its own process on a real X server, worked with a pointer and keys."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support.audio import wait_for
from tests.support.daemons import alarms
from tests.support.needs import need

ACKNOWLEDGE = 985, 55
"""Inside that button, in a window of 1280 by 720, with any of the usual fonts."""


class Desktop:
    def __init__(self, display):
        self.environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        self.process = self.window = None

    def open(self, *arguments):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "alphamon.ui", *arguments],
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.wait_for_title("alphamon")

    def xdotool(self, *arguments):
        done = subprocess.run(["xdotool", *map(str, arguments)], env=self.environment, capture_output=True)
        return done.stdout.decode(errors="replace").strip()

    def wait_for_title(self, pattern):
        def found():
            assert self.process.poll() is None, self.process.stderr.read()
            return self.xdotool("search", "--onlyvisible", "--limit", 1, "--name", pattern)

        self.window = wait_for(found)

    def click(self, x, y):
        self.xdotool("mousemove", "--window", self.window, x, y, "click", 1)

    def press(self, *keys):
        self.xdotool("windowfocus", "--sync", self.window, "key", *keys)

    def ended(self):
        out, err = self.process.communicate(timeout=60)
        assert (self.process.returncode, "Traceback" in err) == (0, False), err
        return out


@pytest.fixture
def desktop():
    need(shutil.which("Xvfb") and shutil.which("xdotool"), "needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        desktop = Desktop(f":{server.stdout.readline().strip()}")
        yield desktop
        if desktop.process and desktop.process.returncode is None:
            desktop.process.kill()
            desktop.process.communicate()
        server.terminate()


def test_an_alarm_is_acknowledged_and_the_death_of_the_daemon_is_told(desktop, start):
    daemon = start("monitor", "sim:resting", "--jsonl", "--speed", 4)
    desktop.open("--name", daemon.name)
    daemon.wait_for()
    daemon.ask("limits", low=12)
    desktop.wait_for_title("^Alpha rhythm too slow")
    assert daemon.status()["sounding"] == "alpha_low"
    wait_for(lambda: desktop.click(*ACKNOWLEDGE) or daemon.status()["alarms"][0]["acknowledged"])
    assert (alarms(daemon.status()), daemon.status()["sounding"]) == (["alpha_low"], None)
    wait_for(lambda: desktop.press("s") or daemon.status()["silenced_for"])
    desktop.press("m", "a", "s", "Return")
    assert wait_for(lambda: daemon.events("mark"))[0]["text"] == "as"

    daemon.signal(signal.SIGSTOP)
    desktop.wait_for_title("^NOT MONITORING")
    daemon.signal(signal.SIGCONT)
    desktop.wait_for_title("^Alpha rhythm too slow")
    daemon.signal(signal.SIGKILL)
    desktop.wait_for_title("^NOT MONITORING")

    start("demo", "training", "--jsonl", name=daemon.name)
    desktop.wait_for_title("^alphamon training")
    desktop.process.terminate()
    assert desktop.ended() == ""


def test_the_chooser_prints_one_json_list(desktop):
    desktop.open("--choose")
    wait_for(lambda: desktop.press("Return") or desktop.process.poll() is not None)
    assert json.loads(desktop.ended()) == ["demo", "slowing"]
