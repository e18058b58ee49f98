"""Emulated amplifiers and LSL senders, each in a process of its own, so that they can be killed and frozen.

    with Cyton(folder) as board:                 # or Cyton(folder, samples, daisy=True)
        run("brainflow:cyton", "--serial-port", board.port)
    with LslSender(folder, rate=250) as sender:
        run(f"lsl:{sender.name}")

`samples` is (samples, channels) in µV, played in a loop; the default is a 10 Hz rhythm in noise.
"""

import json
import signal
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np

CYTON_LABELS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


def rhythm(rate, channels, hz=10.0, seconds=20):
    t = np.arange(round(seconds * rate))[:, None] / rate
    return 20 * np.sin(2 * np.pi * hz * t) + np.random.default_rng(0).normal(0, 4, (len(t), channels))


class Sender:
    """A script of this folder that prints a line when it is ready, and ends when its stdin closes."""

    script = ""

    def __init__(self, folder, samples, settings):
        path = Path(folder) / f"{uuid.uuid4().hex}.npy"
        np.save(path, samples)
        self.samples = samples
        self.settings = {"samples": str(path), **settings}
        self.process = None

    def start(self, **changes):
        """Plug it in, or in again, perhaps with other settings for this once."""
        command = [sys.executable, Path(__file__).with_name(self.script), json.dumps(self.settings | changes)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout.readline() == "ready\n"
        return self

    def kill(self):
        """Unplug it."""
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        self.process.stdout.close()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()


class Cyton(Sender):
    """A Cyton on a pseudo-terminal at `port`. cyton_emulator.py lists the settings."""

    script = "cyton_emulator.py"

    def __init__(self, folder, samples=None, *, daisy=False, **settings):
        self.port = str(Path(folder) / f"tty{uuid.uuid4().hex[:6]}")
        samples = rhythm(*((125, 16) if daisy else (250, 8))) if samples is None else samples
        super().__init__(folder, samples, {"port": self.port, "daisy": daisy, **settings})

    def kill(self):
        Path(self.port).unlink(missing_ok=True)  # or it would lead to the next board that gets this terminal
        super().kill()


class MneLslPlayer(Sender):
    """mne-lsl's player, which loops the file at `path` in volts under a unique `name`."""

    script = "mne_lsl_player.py"

    def __init__(self, path):
        self.name = f"test-{uuid.uuid4().hex[:10]}"
        self.settings = {"path": str(path), "name": self.name}


class LslSender(Sender):
    """An outlet with a unique `name`. lsl_emulator.py lists the settings."""

    script = "lsl_emulator.py"

    def __init__(self, folder, samples=None, *, name=None, rate=250, labels=CYTON_LABELS, **settings):
        self.name = name or f"test-{uuid.uuid4().hex[:10]}"
        samples = rhythm(rate, len(labels or CYTON_LABELS)) if samples is None else samples
        super().__init__(folder, samples, {"name": self.name, "rate": rate, "labels": labels, **settings})
