"""The real command: a file at full speed, growth with length, start-up, and the cost of a live monitor.

python -m benchmarks.command
"""

import contextlib
import os
import shutil
import subprocess
import time
import uuid
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path

import edfio
import psutil

from alphamon.liblsl import load_pylsl
from alphamon.sources.simulated.simulator import Simulator
from benchmarks.common import ALPHAMON, Row, private_home, running, show, virtual_display
from benchmarks.core import chunks_of, race, scipy_envelope

RATE, CHANNELS, CHUNK = 250, 8, 8
REPEATS = 3
WATCH_SECONDS = 30


def write_edf(path: Path, seconds: int) -> Path:
    simulator = Simulator(channels=CHANNELS)
    columns = zip(simulator.info.labels, simulator.read(seconds * RATE).T, strict=True)
    signals = [
        edfio.EdfSignal(x, RATE, label=label, physical_dimension="uV", physical_range=(-2000, 2000))
        for label, x in columns
    ]
    edfio.Edf(signals).write(path)
    return path


def cost(*arguments: object) -> tuple[float, float]:
    """The least seconds of `REPEATS` runs, and the most MB that the last one held."""
    times, most = [], 0.0
    for _ in range(REPEATS):
        began, most = time.perf_counter(), 0.0
        with running([*ALPHAMON, *map(str, arguments)]) as child:
            process = psutil.Process(child.pid)
            while child.poll() is None:
                most = max(most, process.memory_info().rss / 1e6)
                time.sleep(0.005)
        if child.returncode:
            raise SystemExit(f"alphamon {arguments} ended with {child.returncode}")
        times.append(time.perf_counter() - began)
    return min(times), most


def file_rows(folder: Path) -> Iterator[Row]:
    flags = ["--channels", "all", "--speed", "max", "--chunk", CHUNK, "--jsonl"]
    (start, _), (short, small), (long, large) = (
        cost("monitor", write_edf(folder / f"{seconds}.edf", seconds), *flags)
        for seconds in (2, 1800, 18_000)
    )
    ours = (long - start) * 1e6 / (18_000 * RATE / CHUNK)
    (scipy,) = race([scipy_envelope], *chunks_of(CHANNELS, RATE, CHUNK, 64))
    work = "`monitor FILE --speed max --chunk 8 --jsonl`, 8 channels, start-up taken off"
    yield Row(
        work,
        f"{ours:.1f} µs a chunk",
        f"that scipy chain {scipy:.0f} µs: {scipy / ours:.1f}×",
        "no slower",
        ours <= scipy,
    )
    growth = (long - start) / (short - start)
    work, found = (
        "Ten times the length, 0.5 to 5 hours",
        f"{growth:.1f}× the time; {small:.0f} to {large:.0f} MB",
    )
    yield Row(work, found, "", "about 10×; flat", growth <= 11 and large - small < 20)


def start_rows() -> Iterator[Row]:
    seconds, _ = cost("--help")
    yield Row("`--help`", f"{seconds:.2f} s", "", "0.3 s", seconds <= 0.3)
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        with running([*ALPHAMON, "demo", "--jsonl", "--no-sound"], subprocess.PIPE) as child:
            next(line for line in child.stdout or () if line.startswith(b'{"type":"window"'))
            times.append(time.perf_counter() - began)
    yield Row("`demo`, to the first window of data", f"{min(times):.1f} s", "", "3 s", min(times) <= 3)


def send(name: str) -> None:
    """Be an amplifier on LSL: chunks of 8, on the clock."""
    pylsl, simulator = load_pylsl(), Simulator(channels=CHANNELS)
    info = pylsl.StreamInfo(name, "EEG", CHANNELS, RATE, "float32", name)
    info.set_channel_labels(list(simulator.info.labels))
    info.set_channel_units("microvolts")
    outlet, due = pylsl.StreamOutlet(info), pylsl.local_clock()
    while True:
        chunk, due = simulator.read(CHUNK).tolist(), due + CHUNK / RATE
        time.sleep(max(due - pylsl.local_clock(), 0))
        outlet.push_chunk(chunk, due)


def processor_share(name: str, *flags: str) -> float:
    """The percent of a core that a recording monitor and its child processes take, once started."""
    with running([*ALPHAMON, "monitor", f"lsl:{name}", "--channels", "all", "--no-sound", *flags]) as child:
        time.sleep(12)
        daemon = psutil.Process(child.pid)
        family = [daemon, *daemon.children()]
        before = sum(sum(process.cpu_times()[:2]) for process in family)
        time.sleep(WATCH_SECONDS)
        used: float = sum(sum(process.cpu_times()[:2]) for process in family) - before
        for process in family[1:]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
    return 100 * used / WATCH_SECONDS


def live_rows() -> Iterator[Row]:
    name = uuid.uuid4().hex[:12]
    sender = get_context("spawn").Process(target=send, args=[name], daemon=True)
    sender.start()
    share = processor_share(name, "--headless")
    yield Row(
        "A live 8-channel monitor on LSL, recording, no window",
        f"{share:.1f}% of a core",
        "",
        "2%",
        share <= 2,
    )
    if shutil.which("Xvfb") and os.name == "posix":
        with virtual_display():
            yield Row(
                "The same with its window, drawn in software", f"{processor_share(name):.1f}% of a core"
            )
    sender.terminate()


def rows() -> Iterator[Row]:
    with private_home() as folder:
        yield from file_rows(folder)
        yield from start_rows()
        yield from live_rows()


if __name__ == "__main__":
    show(rows())
