"""The view on a real terminal."""

import contextlib
import os
import pty
import re
import termios

import pytest

from tests.support.audio import wait_for
from tests.support.daemons import alarms


class Screen:
    def __init__(self):
        self.master, self.slave = pty.openpty()
        termios.tcsetwinsize(self.slave, (40, 200))
        os.set_blocking(self.master, False)
        self.written = b""

    def text(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                self.written += os.read(self.master, 1 << 16)
        return re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", self.written.decode(errors="replace"))


@pytest.fixture
def screen():
    screen = Screen()
    yield screen
    os.close(screen.master)
    os.close(screen.slave)


def test_it_shows_reading_alarm_and_marks_as_text_and_a_paused_terminal_stops_nothing(start, screen):
    flags = ("--headless", "--speed", 10, "--low", 11)
    terminal = {"TERM": "xterm", "COLUMNS": "200"}
    daemon = start("demo", "resting", *flags, out=os.ttyname(screen.slave), environment=terminal)
    wait_for(lambda: re.search(r"Alpha  (9\.\d|10\.\d) Hz", screen.text()))
    termios.tcflow(screen.slave, termios.TCOOFF)
    daemon.ask("mark", text="[red]hi[/] :smile: \x1b]0;title\x07")
    daemon.wait_for(lambda status: "alpha_low" in alarms(status))
    termios.tcflow(screen.slave, termios.TCOON)
    wait_for(lambda: f"alphamon ack --name {daemon.name}" in screen.text())
    daemon.ask("stop")
    wait_for(lambda: "Alpha frequency: " in screen.text())
    assert daemon.ended() == 0
    assert "ALARM  alpha_low (high), since 0:" in screen.text()
    assert r"mark: [red]hi[/] :smile: \x1b]0;title\x07" in screen.text()
    assert screen.text().splitlines()[-1].startswith("Alpha frequency: ")
    assert screen.written.rfind(b"\x1b[?25h") > screen.written.rfind(b"\x1b[?25l")
