"""The feedback envelope beside a plain cFIR, on real EEG: ``python -m benchmarks.envelope [DATA]``.

The test of Smetanin et al. 2020: how well does a causal envelope follow the ideal one, so many ms late? Ours
is the `value` of the engine's own `feedback` events. DATA holds the public eyes-closed recordings.
"""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter, resample_poly

from alphamon.arrays import Floats
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import Protocol, amend, load_protocol
from alphamon.formats.opening import open_recording
from alphamon.sources.simulated.trainee import Trainee
from alphamon.terms.channels import channel_kind
from alphamon.terms.events import BlockEvent, Event, FeedbackEvent, StartEvent
from alphamon.terms.stream import StreamInfo

DATA = Path(__file__).parents[2] / "shared" / "data"
RATE, DELAYS = 250, (0.0, 0.05, 0.1)
_FLAT_END = 2


@dataclass(frozen=True)
class Comparison:
    ours: float
    plain: float
    tone_error: float
    """The worst error of a steady tone's amplitude, over time and over the middle half of the band."""


def eyes_closed(data: Path) -> list[Path]:
    return sorted([*data.glob("eegmmidb/*R02.edf"), *data.glob("eegmat/*_1.edf")])


def read_channels(path: Path, labels: list[str]) -> Floats:
    """(samples, channels) at `RATE`, without the flat end that these files have."""
    recording = open_recording(path)
    rate, columns = round(recording.info.rate), [recording.info.labels.index(label) for label in labels]
    samples = recording.read(0, recording.length - _FLAT_END * rate, columns)
    return np.ascontiguousarray(resample_poly(samples - samples.mean(axis=0), RATE, rate, axis=0), np.float64)


def two_blocks(name: str, baseline: float, **settings: object) -> Protocol:
    """A shipped protocol, cut to its baseline and one long block."""
    blocks = [
        {"name": "Baseline", "kind": "baseline", "duration": baseline},
        {"name": "Training", "kind": "train", "duration": 3600},
    ]
    return amend(load_protocol(name), training={"blocks": blocks, **settings})


def session(protocol: Protocol, samples: Floats, labels: list[str], rate: float = RATE) -> list[Event]:
    engine = Engine(
        protocol, StreamInfo(rate=rate, labels=tuple(labels), kinds=tuple(map(channel_kind, labels)))
    )
    events = engine.start() + engine.feed(samples)
    last, end = engine.finish()
    return [*events, *last, end]


def _feedback(samples: Floats, baseline: float, delay: float) -> tuple[Floats, Floats, list[float]]:
    """The times and values of the `alpha` protocol's feedback, and the band that it chose."""
    events = session(two_blocks("alpha", baseline, feedback={"delay": delay}), samples[:, None], ["Pz"])
    t, values = np.array([(e.t, e.value) for e in events if isinstance(e, FeedbackEvent)], np.float64).T
    band = next(e.band for e in events if isinstance(e, BlockEvent) and e.kind == "train")
    assert band
    return t, values, band


def _passband(size: int, band: list[float], delay: float) -> np.typing.NDArray[np.complex128]:
    freqs = np.fft.fftfreq(size, 1 / RATE)
    return np.asarray(2 * ((freqs >= band[0]) & (freqs <= band[1])) * np.exp(-2j * np.pi * freqs * delay))


def compare(samples: Floats, delay: float) -> Comparison:
    """Fit on the first half of a channel, and score on the second."""
    baseline = len(samples) // (2 * RATE)
    t, ours, band = _feedback(samples, baseline, delay)
    at = np.rint(t * RATE).astype(int)
    ideal = np.abs(np.fft.ifft(np.fft.fft(samples) * _passband(len(samples), band, delay)))[at]
    plain = np.abs(lfilter(np.fft.ifft(_passband(8 * RATE, band, delay))[:RATE], [1.0], samples))[at]
    errors = []
    for hz in np.linspace(band[0] + 1, band[1] - 1, 5):
        tone = 20 * np.sin(2 * np.pi * hz * np.arange(4 * RATE) / RATE)
        t, values, _ = _feedback(np.concatenate((samples[: (baseline + 1) * RATE], tone)), baseline, delay)
        errors.append(np.abs(values[t > baseline + 3] / 20 - 1).max())
    return Comparison(np.corrcoef(ours, ideal)[0, 1], np.corrcoef(plain, ideal)[0, 1], max(errors))


def update_cost(rate: float) -> tuple[float, float, float]:
    """Processor seconds: of the median update, of the 99th percentile, and of the one that calibrates."""
    trainee = Trainee("learner", rate=rate)
    engine = Engine(two_blocks("tbr", 60), trainee.info)
    engine.warm_up()
    plan = next(event.training for event in engine.start() if isinstance(event, StartEvent))
    assert plan
    hop, costs = round(rate / plan.updates), []
    for block in np.split(trainee.read(4000 * hop), 4000):
        began = time.thread_time()
        engine.feed(block)
        costs.append(time.thread_time() - began)
    return float(np.median(costs[2100:])), float(np.quantile(costs[2100:], 0.99)), max(costs)


def main() -> None:
    paths = eyes_closed(Path(sys.argv[1]) if len(sys.argv) > 1 else DATA)
    if not paths:
        sys.exit("give the folder that holds eegmmidb/ and eegmat/")
    channels = [read_channels(path, ["P4"])[:, 0] for path in paths]
    print(f"P4 of {len(paths)} recordings\ndelay ms  median r  plain cFIR  better in  worst tone error")
    for delay in DELAYS:
        found = [compare(samples, delay) for samples in channels]
        ours, plain = np.median([(each.ours, each.plain) for each in found], axis=0)
        wins, error = sum(each.ours > each.plain for each in found), max(each.tone_error for each in found)
        print(f"{1000 * delay:8.0f}  {ours:8.3f}  {plain:10.3f}  {wins:9}  {error:16.1%}")
    for rate in (250, 2000):
        median, slow, most = update_cost(rate)
        print(f"tbr at {rate} Hz: an update takes {1e6 * median:.0f} µs (99%: {1e6 * slow:.0f} µs), ", end="")
        print(f"and calibration {1e3 * most:.0f} ms")


if __name__ == "__main__":
    main()
