"""From a sample pushed into LSL to its feedback coming out on LSL, beside a bare relay and mne-lsl.

python -m benchmarks.latency

Each runs in a process of its own, gets 8 channels at 250 Hz one sample at a time, and answers every eighth.
Each is judged by the best of its four rounds of 20 s, because a virtual machine stalls for milliseconds at random.
"""

import sys
import time
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.liblsl import load_pylsl
from alphamon.outputs.lsl import FEEDBACK_CHANNELS
from alphamon.sources.simulator import Simulator
from benchmarks.common import ALPHAMON, Row, private_home, running, show

RATE, HOP, BASELINE, SECONDS = 250, 8, 20, 80
ROUNDS = 4
LABELS = ["Fp1", "Fp2", "C3", "C4", "Cz", "Pz", "O1", "O2"]


class Answers:
    """A peer's outlet, shaped like ours: `t` is the time of the newest sample used."""

    def __init__(self, name: str) -> None:
        pylsl = load_pylsl()
        info = pylsl.StreamInfo("alphamon-feedback", "Feedback", len(FEEDBACK_CHANNELS), 0, "double64", name)
        self._outlet, self._count = pylsl.StreamOutlet(info), 0

    def advance(self, samples: int, value: float) -> None:
        before, self._count = self._count, self._count + samples
        for count in range((before // HOP + 1) * HOP, self._count + 1, HOP):
            self._outlet.push_sample([value, 0, 0, 0, (count - 1) / RATE])


def bare_relay(name: str) -> None:
    pylsl, answers = load_pylsl(), Answers(name)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0])
    while True:
        answers.advance(1, inlet.pull_sample()[0][5])


def mne_lsl_relay(name: str, spin: bool) -> None:
    """Its filter and a callback, which spares the loop a second poll. It can poll each ms, or spin."""
    from mne_lsl.stream import StreamLSL

    answers = Answers(name)

    def answer(data: Floats, stamps: Floats, info: Any) -> tuple[Floats, Floats]:
        answers.advance(len(data), float(np.abs(data).mean()))
        return data, stamps

    stream = StreamLSL(2, name=name).connect(acquisition_delay=None, timeout=30)
    stream.pick("Pz").filter(8, 12).add_callback(answer)
    while True:
        stream.acquire()
        if not spin:
            time.sleep(0.001)


def delays(command: list[str], name: str, warm_up: float) -> Floats:
    """The milliseconds of each answer of `command`, after its first `warm_up` seconds."""
    pylsl = load_pylsl()
    info = pylsl.StreamInfo(name, "EEG", len(LABELS), RATE, "float32", name)
    info.set_channel_labels(LABELS)
    info.set_channel_types("eeg")
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    samples = Simulator(channels=LABELS).read(int((warm_up + SECONDS) * RATE)).tolist()
    pushed, found = [], []
    with running(command):
        outlet.wait_for_consumers(60)
        own = f"name='alphamon-feedback' and contains(source_id,'{name}')"
        inlet = pylsl.StreamInlet(pylsl.resolve_bypred(own, timeout=60)[0])
        inlet.open_stream(10)
        time.sleep(0.9)
        began = time.perf_counter()
        for number, sample in enumerate(samples, 1):
            pushed.append(time.perf_counter())
            outlet.push_sample(sample)
            while (wait := began + number / RATE - time.perf_counter()) > 0:
                if (answer := inlet.pull_sample(wait)[0]) and answer[-1] > warm_up:
                    found.append(time.perf_counter() - pushed[round(answer[-1] * RATE)])
        inlet.close_stream()
    if len(found) < 0.99 * SECONDS * RATE / HOP:
        raise SystemExit(f"only {len(found)} answers came from {command}")
    return np.array([1000 * seconds for seconds in found])


def rows() -> Iterator[Row]:
    results = {}
    with private_home():
        for peer in ("bare", "mne-lsl", "mne-lsl-spinning", "alphamon"):
            name = uuid.uuid4().hex[:12]
            command, warm_up = [sys.executable, "-m", "benchmarks.latency", peer, name], 2
            if peer == "alphamon":
                flags = (
                    f"--protocol alpha --baseline {BASELINE} --lsl-out --headless --no-sound --name {name}"
                )
                command, warm_up = [*ALPHAMON, "train", f"lsl:{name}", *flags.split()], BASELINE + 3
            rounds = np.array_split(delays(command, name, warm_up), ROUNDS)
            results[peer] = min((np.percentile(part, [50, 99]) for part in rounds), key=lambda p: p[1])
    floor, polling, spinning, ours = (
        f"{p99:.2f} ms (median {median:.2f})" for median, p99 in results.values()
    )
    work, p99 = "LSL in to feedback out, recording on; 99th percentile", results["alphamon"][1]
    yield Row(work, ours, f"a bare pylsl relay {floor}", "within 2 ms", p99 <= results["bare"][1] + 2)
    yield Row("The same", "", f"mne-lsl, polling each ms, {polling}", "ahead", p99 < results["mne-lsl"][1])
    yield Row(
        "The same",
        "",
        f"mne-lsl, spinning on a whole core, {spinning}",
        "ahead",
        p99 < results["mne-lsl-spinning"][1],
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        show(rows())
    elif sys.argv[1] == "bare":
        bare_relay(sys.argv[2])
    else:
        mne_lsl_relay(sys.argv[2], spin=sys.argv[1].endswith("spinning"))
