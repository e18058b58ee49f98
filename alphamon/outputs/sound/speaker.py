"""The process that holds the PortAudio stream, and how to start it.

It is a process of its own because PortAudio can abort or hang, at import and when a device goes, and
because audio must not wait for the daemon's interpreter lock. It takes `synth.Synth`'s messages on stdin,
one JSON list a line, and ``["bye"]``. On stdout it gives ``{"latency": s}`` while it plays, or
``{"problem": text}`` once.
"""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

HEARTBEAT, PATIENCE = 0.5, 20.0
LOST = "No sound: the sound device was lost. Plug it in again; until then alarms ring the terminal bell."
NO_DEVICE = "No sound: there is no sound device. Connect speakers; until then alarms ring the terminal bell."
BROKEN = (
    "No sound: the sound system crashes or hangs. Check its settings (~/.asoundrc on Linux), or restart it."
)
NO_LIBRARY = (
    "No sound: PortAudio is missing, so alarms ring the terminal bell; run: sudo apt install libportaudio2"
)
NO_PACKAGE = (
    "No sound: sounddevice is missing, so alarms ring the terminal bell; run: pip install sounddevice"
)

# The seconds in a block, and the latency asked for. Alarms can wait, and long blocks cost less.
_TIMING = {"quick": (0.008, 0.04), "calm": (0.05, 0.15)}
_LAST_WORDS = "high technical"


def launch(quick: bool) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, "quick" if quick else "calm"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # ALSA writes pages there
        bufsize=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the daemon, which then says goodbye
    )


def sound_problem() -> str | None:
    """One line with the cause and the cure, or None if a sound stream runs. It plays nothing."""
    with launch(quick=False) as process:
        try:
            said, _ = process.communicate(b'["bye"]\n', PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            return BROKEN
    reports = [report for report in map(parse_report, said.splitlines()) if report]
    return reports[0].get("problem") if reports else BROKEN


def parse_report(line: bytes) -> dict[str, Any]:
    """What the process said. Anything that a library printed there is nothing."""
    try:
        return dict(json.loads(line))
    except (ValueError, TypeError):
        return {}


def _report(**report: object) -> None:
    try:
        os.write(1, b"\n" + json.dumps(report).encode() + b"\n")
    except OSError:
        return  # The daemon has died, which the end of stdin tells too.


def _give_up(problem: str) -> NoReturn:
    _report(problem=problem)
    os._exit(1)  # PortAudio's own clean-up can hang on a device that has gone


class _Speaker:
    def __init__(self, sounddevice: Any, timing: str) -> None:
        self._rate = float(sounddevice.query_devices(kind="output")["default_samplerate"])
        from alphamon.outputs.sound.synth import Synth

        self._synth, self._frames, self._began = Synth(self._rate), 0, time.monotonic()
        block, latency = _TIMING[timing]
        self._stream = sounddevice.OutputStream(
            self._rate, round(block * self._rate), None, 1, "float32", latency, callback=self._fill
        )
        self._stream.start()

    def _fill(self, out: Any, frames: int, *_: object) -> None:
        out[:, 0] = self._synth.render(frames) if self._synth.busy else 0
        self._frames += frames
        # A device without a clock, such as ALSA's null, would take audio as fast as a core can make it.
        if (ahead := self._frames / self._rate - 1.02 * (time.monotonic() - self._began) - 0.5) > 0:
            time.sleep(ahead)

    def run(self) -> None:
        """Play until stdin ends. A report is given only if audio has flowed since the last."""
        while not self._frames and self._stream.active:
            time.sleep(0.005)
        listener = threading.Thread(target=self._listen, daemon=True)
        seen = 0
        while not seen or listener.is_alive():
            if not self._stream.active:
                _give_up(LOST)
            if self._frames > seen:
                _report(latency=self._stream.latency)
            if not seen:
                listener.start()
            seen = self._frames
            listener.join(HEARTBEAT)

    def _listen(self) -> None:
        last: str | None = _LAST_WORDS  # The daemon died: a monitor must not fall silent unnoticed.
        for line in sys.stdin.buffer:
            if line == b'["bye"]\n':
                last = None
                break
            if line.endswith(b"\n"):
                self._synth.send(json.loads(line))
        self._synth.send(["tone", None, 0.0])
        self._synth.send(["alarm", last])
        deadline = time.monotonic() + 5
        while self._synth.busy and time.monotonic() < deadline:
            time.sleep(0.02)
        time.sleep(self._stream.latency + 0.05)


def _main(timing: str) -> NoReturn:
    with suppress(OSError, AttributeError):  # where it is allowed, a busy machine then makes no clicks
        os.nice(-10)
    try:
        import sounddevice
    except ImportError:
        _give_up(NO_PACKAGE)
    except OSError:
        _give_up(NO_LIBRARY)
    try:
        _Speaker(sounddevice, timing).run()
    except (sounddevice.PortAudioError, ValueError):
        _give_up(NO_DEVICE)
    os._exit(0)


if __name__ == "__main__":
    _main(sys.argv[1])
