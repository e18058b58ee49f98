"""A real sound device for tests: a PulseAudio null sink, and what was played into it."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support.needs import need

RATE = 48000


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


class SoundCard:
    """`environment` leads PortAudio to it. `unplug` and `plug` stop and start its server."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="pa"))
        (self.folder / "alsa.conf").write_text("pcm.!default { type pulse }\n")
        self.environment = {
            "PULSE_SERVER": f"unix:{self.folder}/s",
            "PULSE_COOKIE": str(self.folder / "cookie"),
            "ALSA_CONFIG_PATH": str(self.folder / "alsa.conf"),
        }
        self.server = self._capture = None

    def plug(self):
        private = dict.fromkeys(["HOME", "XDG_RUNTIME_DIR"], str(self.folder))
        no_bus = dict.fromkeys(["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"], "disabled:")
        environment = os.environ | self.environment | private | no_bus
        (self.folder / "s").unlink(missing_ok=True)
        flags = "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --realtime=no --high-priority=no"
        sink = f"module-null-sink sink_name=t rate={RATE} channels=1 format=float32le norewinds=1"
        socket = f"module-native-protocol-unix socket={self.folder}/s auth-anonymous=1"
        self.server = subprocess.Popen(
            ["pulseaudio", *flags.split(), "--disable-shm=yes", "-L", sink, "-L", socket],
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        wait_for((self.folder / "s").exists)
        command = f"parec -d t.monitor --format=float32le --rate={RATE} --channels=1 --latency-msec=20"
        with (self.folder / "heard").open("wb") as heard:
            self._capture = subprocess.Popen(
                command.split(), env=environment, stdout=heard, stderr=subprocess.DEVNULL
            )
        wait_for(lambda: len(self.heard()))

    def unplug(self):
        for process in filter(None, [self._capture, self.server]):
            process.kill()
            process.wait()

    def heard(self, since=0):
        """The samples since it was plugged in, from index `since`."""
        return np.fromfile(self.folder / "heard", np.float32)[since:].astype(float)

    def listen(self, seconds, since=None):
        """So many seconds of sound, from now or from index `since`."""
        since = len(self.heard()) if since is None else since
        count = round(seconds * RATE)
        wait_for(lambda: (self.folder / "heard").stat().st_size >= 4 * (since + count))
        return self.heard(since)[:count]


@pytest.fixture
def sound_card(monkeypatch):
    """A `SoundCard` that is plugged in, and is the default of this process's children."""
    need(shutil.which("pulseaudio") and shutil.which("parec"), "needs pulseaudio and libasound2-plugins")
    card = SoundCard()
    for name, value in card.environment.items():
        monkeypatch.setenv(name, value)
    try:
        card.plug()
        yield card
    finally:
        card.unplug()
        shutil.rmtree(card.folder, ignore_errors=True)


def pulses(sound, floor=0.02):
    """The (start, duration) in seconds of each stretch of sound. Lulls under 40 ms do not part two."""
    loud = np.flatnonzero(np.abs(sound) > floor)
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > 0.04 * RATE) + 1)
    return [(run[0] / RATE, (run[-1] - run[0]) / RATE) for run in runs if len(run)]


def pitch(sound):
    """The frequency of the strongest partial."""
    return np.abs(np.fft.rfft(sound * np.hanning(len(sound)), RATE)).argmax()
