"""Long runs of the real command: does its memory stay flat, and does it keep up with a large amplifier?

python -m benchmarks.soak day      24 hours of 8 channels at full speed, recorded and then replayed (2 GB)
python -m benchmarks.soak live     64 channels at 1 kHz over LSL for 5 minutes, with the window open
"""

import argparse
import contextlib
import hashlib
import multiprocessing
import os
import re
import subprocess
import sys
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from alphamon.daemon.socket.client import NotRunning, Subscription
from alphamon.liblsl import load_pylsl
from alphamon.sessions.reader import open_session
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import EndEvent, WindowEvent
from alphamon.terms.messages import History
from benchmarks.common import ALPHAMON, private_home, virtual_display

MOST_GROWTH_MB = 20
EIGHT = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"
RATE, CHANNELS, CHUNK, LOOP_SECONDS = 1000, 64, 10, 20
_WINDOW_TIME = re.compile(rb'\{"type":"window","t":([\d.]+),')


@dataclass(frozen=True)
class Watched:
    """A command's run: resident memory in MB, and a digest of its stdout."""

    seconds: float
    first_hour: float
    most_later: float
    digest: str

    @property
    def flat(self) -> bool:
        return self.most_later - self.first_hour <= MOST_GROWTH_MB

    def __str__(self) -> str:
        return (
            f"{self.seconds:.0f} s; {self.first_hour:.1f} MB as the first hour ended, at most "
            f"{self.most_later:.1f} MB later ({self.most_later - self.first_hour:+.1f} MB)"
        )


def watch(*arguments: str) -> Watched:
    """Run a command that prints JSON lines, and read its memory once for each minute of signal."""
    began, digest = time.monotonic(), hashlib.sha256()
    memory: dict[int, float] = {}
    with subprocess.Popen([*ALPHAMON, *arguments], stdout=subprocess.PIPE) as child:
        assert child.stdout
        process = psutil.Process(child.pid)
        while data := os.read(child.stdout.fileno(), 1 << 20):
            digest.update(data)
            if (found := _WINDOW_TIME.search(data)) and (minute := int(float(found[1]) / 60)) not in memory:
                memory[minute] = process.memory_info().rss / 1e6
    if child.returncode:
        sys.exit(f"alphamon {arguments[0]} ended with code {child.returncode}")
    first_hour = memory[max(minute for minute in memory if minute < 60)]
    most_later = max(size for minute, size in memory.items() if minute >= 60)
    return Watched(time.monotonic() - began, first_hour, most_later, digest.hexdigest())


def day(folder: Path, hours: float) -> bool:
    session = folder / "day"
    flags = f"--labels {EIGHT} --channels all --speed max --duration {hours * 3600} --jsonl --record".split()
    live = watch("monitor", "sim:artefacts", *flags, str(session))
    gigabytes = sum(file.stat().st_size for file in session.iterdir()) / 1e9
    channels = len(open_session(session).info.labels)
    print(f"{hours:g} h of {channels} channels, {gigabytes:.2f} GB recorded: {live}")
    replay = watch("replay", str(session), "--jsonl")
    print(
        f"Replay: {replay}; its events {'equal' if replay.digest == live.digest else 'DIFFER from'} the live"
    )
    return live.flat and replay.flat and replay.digest == live.digest


def signal_to_send() -> np.ndarray:
    return Simulator(rate=RATE, channels=CHANNELS).read(LOOP_SECONDS * RATE).astype(np.float32)


def send(name: str) -> None:
    """Send the signal in a loop, on the clock, from when the monitor connects."""
    pylsl, samples = load_pylsl(), signal_to_send()
    info = pylsl.StreamInfo(name, "EEG", CHANNELS, RATE, "float32", name)
    info.set_channel_labels(list(Simulator(channels=CHANNELS).info.labels))
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    outlet.wait_for_consumers(120)
    began, sent = pylsl.local_clock(), 0
    while True:
        due = began + (sent + CHUNK) / RATE
        time.sleep(max(due - pylsl.local_clock(), 0))
        outlet.push_chunk(samples[sent % len(samples) :][:CHUNK], due)
        sent += CHUNK


def window_of(daemon: psutil.Process) -> psutil.Process:
    while daemon.status() != psutil.STATUS_ZOMBIE:
        for child in daemon.children():
            with contextlib.suppress(psutil.Error):
                if "alphamon.ui" in child.cmdline():
                    return child
        time.sleep(0.2)
    sys.exit("the monitor never opened its window")


def follow(name: str, processes: list[psutil.Process], seconds: float) -> tuple[float, list[float]]:
    """Until `seconds`: the most that a window came late, and each process's share of a core in percent."""
    began, delays, shares = 0.0, [], []
    with Subscription(name) as subscription, contextlib.suppress(NotRunning):
        while True:
            for message in subscription.read(5):
                began = message.began if isinstance(message, History) else began
                if isinstance(message, WindowEvent) and message.t >= 10:
                    delays.append(time.time() - began - message.t)
                if isinstance(message, WindowEvent) and message.t in (10, seconds - 2):
                    shares = [process.cpu_percent() for process in processes]
    return max(delays) - min(delays), shares


def matching_samples(session: Path) -> int:
    """How many of the recorded samples are those that were sent, in order from the first that was heard."""
    sent, position, matching = signal_to_send(), None, 0
    for item in open_session(session).items():
        if isinstance(item, np.ndarray):
            position = int((sent == item[0]).all(axis=1).argmax()) if position is None else position
            expected = sent[(position + np.arange(len(item))) % len(sent)]
            matching += int((item == expected).all(axis=1).sum())
            position += len(item)
    return matching


def live(folder: Path, minutes: float) -> bool:
    name, session, seconds = f"soak-{uuid.uuid4().hex[:8]}", folder / "live", round(minutes * 60)
    sender = multiprocessing.get_context("spawn").Process(target=send, args=(name,), daemon=True)
    sender.start()
    flags = f"--name {name} --channels all --timeout 30 --no-sound --duration {seconds} --record".split()
    command = [*ALPHAMON, "monitor", f"lsl:{name}", *flags, str(session)]
    with virtual_display(), subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        daemon = psutil.Process(child.pid)
        window = window_of(daemon)
        try:
            late, (daemon_share, window_share) = follow(name, [daemon, window], seconds)
            stayed_open = window.is_running() and window.status() != psutil.STATUS_ZOMBIE
        finally:
            window.terminate()
    sender.kill()
    matching, (end,) = matching_samples(session), open_session(session).of(EndEvent)
    print(f"{CHANNELS} channels at {RATE} Hz: {matching:,} of {seconds * RATE:,} samples recorded as sent")
    print(f"Gaps: {end.gaps}. Alarms: {end.alarms or 'none'}. The latest reading was {late:.2f} s late")
    print(f"Share of a core: daemon {daemon_share:.0f}%, window {window_share:.0f}%")
    print("The window stayed open" if stayed_open else "THE WINDOW ENDED EARLY")
    return matching == seconds * RATE and not end.gaps and stayed_open


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=["day", "live"], help="default: both")
    parser.add_argument("--hours", type=float, default=24, help="of the day; 2 or more")
    parser.add_argument("--minutes", type=float, default=5, help="of the live run; 0.5 or more")
    chosen = parser.parse_args()
    with private_home() as folder:
        held = [chosen.part == "live" or day(folder, chosen.hours)]
        held.append(chosen.part == "day" or live(folder, chosen.minutes))
    sys.exit(0 if all(held) else "A target was missed.")


if __name__ == "__main__":
    main()
