"""What acquisition costs: the simulator, a file at full speed, and the delay and load of an LSL stream.

python -m benchmarks.acquisition
"""

import multiprocessing
import os
import time
import uuid
from collections.abc import Iterator

import numpy as np

from alphamon.arrays import Floats
from alphamon.formats.opening import as_recording
from alphamon.liblsl import load_pylsl
from alphamon.sources.acquisition import Acquisition
from alphamon.sources.opening import open_source
from alphamon.sources.player import play_recording
from alphamon.sources.simulated.simulator import Simulator
from alphamon.sources.source import GATHER, Source, SourceOptions
from alphamon.terms.stream import Overrides
from benchmarks.common import LOOPBACK

RATE, CHANNELS, CHUNK, LIVE_SECONDS = 250, 8, 8, 10


def blocks(source: Source, seconds: float) -> Iterator[Floats]:
    """The samples of so many seconds, as the engine would get them."""
    acquisition = Acquisition(source, seconds)
    acquisition.start()
    try:
        while (items := acquisition.take(1)) is not None:
            yield from (item for item in items if isinstance(item, np.ndarray))
    finally:
        acquisition.stop()


def simulator_seconds_a_day() -> float:
    simulator = Simulator(channels=CHANNELS)
    simulator.read(1)
    began = time.process_time()
    for _ in range(120):
        simulator.read(30 * RATE)
    return (time.process_time() - began) * 24


def file_microseconds_a_chunk() -> float:
    recording = as_recording(Simulator(channels=CHANNELS).read(3600 * RATE).T, rate=RATE)
    player = play_recording(recording, SourceOptions(speed=None, chunk=CHUNK))
    began = time.process_time()
    count = sum(map(len, blocks(player, recording.duration)))
    return (time.process_time() - began) / (count / CHUNK) * 1e6


def send(name: str) -> None:
    """Push chunks whose every value is the time of the push."""
    pylsl = load_pylsl()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", CHANNELS, RATE, "double64", name))
    chunk, due = np.empty((CHUNK, CHANNELS)), pylsl.local_clock()
    while True:
        due += CHUNK / RATE
        time.sleep(max(due - pylsl.local_clock(), 0))
        chunk[:] = pylsl.local_clock()
        outlet.push_chunk(chunk, due)


def live(spec: str, gather: float) -> tuple[float, Floats]:
    """The percentage of a core that a live source takes, and the age of each block's last value in ms."""
    now = load_pylsl().local_clock
    source = open_source(spec, SourceOptions(gather=gather, overrides=Overrides(unit="uV")))
    began = time.process_time()
    ages = [now() - block[-1, 0] for block in blocks(source, LIVE_SECONDS)]
    return (time.process_time() - began) / LIVE_SECONDS * 100, np.array(ages) * 1e3


def main() -> None:
    os.environ["LSLAPICFG"] = str(LOOPBACK)
    print(f"{CHANNELS} channels at {RATE} Hz in chunks of {CHUNK}; processor time of the whole process")
    print(f"simulator: {simulator_seconds_a_day():.1f} s for 24 hours")
    print(f"file at full speed: {file_microseconds_a_chunk():.2f} µs a chunk")
    name = f"benchmark-{uuid.uuid4().hex[:8]}"
    sender = multiprocessing.get_context("spawn").Process(target=send, args=(name,), daemon=True)
    sender.start()
    for use, gather in (("training", 0.0), ("monitoring", GATHER)):
        load, ages = live(f"lsl:{name}", gather)
        median, late = np.percentile(ages, [50, 99])
        print(f"LSL, {use}: {load:.1f}% of a core; push to take {median:.2f} ms, 99% within {late:.2f} ms")
        print(f"BrainFlow's synthetic board, {use}: {live('brainflow:synthetic', gather)[0]:.1f}% of a core")
    sender.kill()


if __name__ == "__main__":
    main()
