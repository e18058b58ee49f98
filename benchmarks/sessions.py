"""Stored sessions: what recording costs, what kill -9 loses, and how long a day's report and export take.

python -m benchmarks.sessions [add] [kill] [day] [--hours 24]
"""

import argparse
import contextlib
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
import pyxdf

from alphamon.sessions.recorder import Recorder
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.stream import Edition
from benchmarks.common import ALPHAMON
from benchmarks.soak import EIGHT

KILLS = 20


def add(folder: Path) -> None:
    """The caller's time for a live block of 10 samples."""
    simulator = Simulator(channels=8)
    recorder, block, times = Recorder(folder / "add", simulator.info, {}, Edition()), simulator.read(10), []
    for _ in range(20):
        began = time.perf_counter()
        for _ in range(500):
            recorder.add(block, [])
        times.append((time.perf_counter() - began) / 500)
        time.sleep(0.1)
    recorder.close()
    print(f"Recorder.add: {np.median(times) * 1e6:.2f} µs a call")


def killed(session: Path, after: float) -> tuple[float, bool]:
    """Kill a real-time monitor: the seconds that its recording lacks, and whether its log replays."""
    flags = f"--jsonl --no-sound --name {session.name} --record".split()
    command = [*ALPHAMON, "monitor", "sim:slowing", *flags, str(session)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        next(line for line in child.stdout if json.loads(line)["type"] == "window")
        began = time.monotonic() - 1
        time.sleep(after)
        child.kill()
        lived = time.monotonic() - began
    recorded = len(pyxdf.load_xdf(session / "signal.xdf")[0][0]["time_stamps"]) / 250
    replay = subprocess.run([*ALPHAMON, "replay", str(session), "--jsonl"], capture_output=True, check=True)
    return lived - recorded, replay.stdout.startswith((session / "events.jsonl").read_bytes())


def kill(folder: Path) -> None:
    chance = random.Random(0)
    losses, replayed = zip(
        *(killed(folder / f"k{n}", chance.uniform(0, 3)) for n in range(KILLS)), strict=True
    )
    print(
        f"kill -9: pyxdf opened all {KILLS}; at most {max(losses):.2f} s missing; {sum(replayed)} logs replayed"
    )


def measure(name: str, *arguments: object) -> None:
    began, before, peak = time.monotonic(), os.times(), 0
    child = psutil.Popen(
        [*ALPHAMON, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.02)
    if child.returncode:
        sys.exit(f"{name} failed")
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    print(f"{name}: {time.monotonic() - began:.1f} s, {cpu:.1f} s of CPU, at most {peak / 1e6:.0f} MB")


def day(folder: Path, hours: float) -> None:
    session = folder / "day"
    flags = f"--labels {EIGHT} --channels all --speed max --duration {hours * 3600} --jsonl".split()
    measure(f"Recording {hours:g} h of 8 channels", "monitor", "sim:artefacts", *flags, "--record", session)
    print(", ".join(f"{file.name} {file.stat().st_size / 1e6:,.0f} MB" for file in sorted(session.iterdir())))
    measure("report", "report", session)
    for kind in ("edf", "bdf", "csv"):
        measure(f"export .{kind}", "export", session, out := folder / f"day.{kind}")
        out.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="add, kill or day; default: all")
    parser.add_argument("--hours", type=float, default=24)
    chosen = parser.parse_args()
    parts: dict[str, Callable[[Path], None]] = {
        "add": add,
        "kill": kill,
        "day": lambda folder: day(folder, chosen.hours),
    }
    if set(chosen.parts) - parts.keys():
        parser.error("the parts are add, kill and day")
    with tempfile.TemporaryDirectory(prefix="am") as folder:
        os.environ["ALPHAMON_HOME"] = folder
        for name in chosen.parts or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
