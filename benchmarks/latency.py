"""From a sample pushed into LSL to its feedback coming out on LSL, beside a bare relay and mne-lsl.

python -m benchmarks.latency

Each runs in a process of its own, gets 8 channels at 250 Hz one sample at a time, and answers every eighth. They
run at once, so that all meet the same stalls of the machine, and are fed in turns, so that none waits for another.
"""

import contextlib
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.liblsl import load_pylsl
from alphamon.outputs.lsl import FEEDBACK_CHANNELS
from alphamon.sources.simulated.simulator import Simulator
from benchmarks.common import ALPHAMON, Row, private_home, running, show

RATE, HOP, BASELINE, SECONDS = 250, 8, 20, 90
WARM_UP = BASELINE + 3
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


class Runner:
    """One contestant: its stream, its process, and the milliseconds that each of its answers took."""

    def __init__(self, peer: str, stack: contextlib.ExitStack) -> None:
        pylsl, name = load_pylsl(), uuid.uuid4().hex[:12]
        info = pylsl.StreamInfo(name, "EEG", len(LABELS), RATE, "float32", name)
        info.set_channel_labels(LABELS)
        info.set_channel_types("eeg")
        info.set_channel_units("microvolts")
        self._outlet = pylsl.StreamOutlet(info)
        self._pushed: list[float] = []
        self.delays: list[float] = []
        flags = (
            f"lsl:{name} --protocol alpha --baseline {BASELINE} --lsl-out --headless --no-sound --name {name}"
        )
        relay = [sys.executable, "-m", "benchmarks.latency", peer, name]
        stack.enter_context(running([*ALPHAMON, "train", *flags.split()] if peer == "alphamon" else relay))
        self._outlet.wait_for_consumers(60)
        own = f"name='alphamon-feedback' and contains(source_id,'{name}')"
        self._inlet = pylsl.StreamInlet(pylsl.resolve_bypred(own, timeout=60)[0], recover=False)
        threading.Thread(target=self._listen, daemon=True).start()

    def push(self, sample: list[float]) -> None:
        self._pushed.append(time.perf_counter())
        self._outlet.push_sample(sample)

    def _listen(self) -> None:
        with contextlib.suppress(RuntimeError):  # its process has been ended
            while True:
                t = self._inlet.pull_sample()[0][-1]
                if t > WARM_UP:
                    self.delays.append(1000 * (time.perf_counter() - self._pushed[round(t * RATE)]))


def heat(*peers: str) -> list[Floats]:
    """Each one's median and 99th percentile. alphamon comes last, as it takes a long silence for a loss."""
    samples = Simulator(channels=LABELS).read((WARM_UP + SECONDS) * RATE).tolist()
    with private_home(), contextlib.ExitStack() as stack:
        runners = [Runner(peer, stack) for peer in (*peers, "alphamon")]
        # Each starts some samples after the last, which spreads their answers evenly over the hop.
        turns = sorted(
            ((number + place * HOP / len(runners)) / RATE, place, sample)
            for place in range(len(runners))
            for number, sample in enumerate(samples)
        )
        began = time.perf_counter() + 0.5
        for due, place, sample in turns:
            time.sleep(max(began + due - time.perf_counter(), 0))
            runners[place].push(sample)
    if min(len(runner.delays) for runner in runners) < 0.99 * SECONDS * RATE / HOP:
        raise SystemExit(f"answers are missing: {[len(runner.delays) for runner in runners]} came")
    return [np.percentile(runner.delays, [50, 99]) for runner in runners]


def _words(result: Floats) -> str:
    return f"{result[1]:.1f} ms (median {result[0]:.2f})"


def rows() -> Iterator[Row]:
    floor, polling, ours = heat("bare", "mne-lsl")
    work = "A sample into LSL until its feedback is out, recording on; 99th percentile"
    yield Row(
        work, _words(ours), f"a bare pylsl relay {_words(floor)}", "within 2 ms", ours[1] <= floor[1] + 2
    )
    yield Row(
        "The same",
        _words(ours),
        f"mne-lsl, polling each ms, {_words(polling)}",
        "ahead",
        ours[1] < polling[1],
    )
    spinning, ours = heat("mne-lsl-spinning")
    beside = f"mne-lsl, spinning on a whole core, {_words(spinning)}"
    yield Row("The same, in a second heat", _words(ours), beside, "ahead", ours[1] < spinning[1])


if __name__ == "__main__":
    if len(sys.argv) == 1:
        show(rows())
    elif sys.argv[1] == "bare":
        bare_relay(sys.argv[2])
    else:
        mne_lsl_relay(sys.argv[2], spin=sys.argv[1].endswith("spinning"))
