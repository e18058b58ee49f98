"""The monitor's figures in docs/methods.md: on eyes-closed recordings, on noise, and on the simulator.

python -m benchmarks.accuracy FILE...      eyes-closed recordings that have O2
"""

import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

import alphamon
from alphamon.arrays import Floats
from alphamon.formats.opening import open_recording
from alphamon.sources.simulated.simulator import Simulator


def reference(x: Floats, rate: float) -> tuple[float, float]:
    """Welch's power-weighted mean within 2 Hz of the peak, and the peak over the median 3 to 5 Hz away."""
    freqs, power = signal.welch(x, rate, nperseg=int(4 * rate), nfft=int(32 * rate))
    peak = np.argmax(power * (freqs >= 7) * (freqs <= 14))
    apart = abs(freqs - freqs[peak])
    mean = np.average(freqs[apart <= 2], weights=power[apart <= 2])
    return float(mean), float(power[peak] / np.median(power[(apart >= 3) & (apart <= 5)]))


def readings(events: Sequence[dict[str, Any]]) -> Floats:
    return np.array([event["alpha_hz"] or np.nan for event in events if event["type"] == "window"])


def low_alarm(x: Floats, rate: float, factor: float) -> str:
    """The seconds to `alpha_low` once the recording goes on as a copy `factor` times slower."""
    ratio = Fraction(factor).limit_denominator(100)
    both = np.concatenate([x, signal.resample_poly(x, ratio.numerator, ratio.denominator)])
    times = [event["t"] for event in alphamon.monitor(both, rate=rate) if event.get("name") == "alpha_low"]
    return f"{times[0] - len(x) / rate:.0f}" if times else "none"


def recording_row(path: Path) -> str:
    recording = open_recording(path)
    x, rate = (
        recording.read(0, recording.length, [recording.info.labels.index("O2")])[:, 0],
        recording.info.rate,
    )
    mean, prominence = reference(x, rate)
    hz = readings(list(alphamon.monitor(x, rate=rate)))[16:]
    error = f"{np.nanmedian(hz) - mean:+.2f}" if np.isfinite(hz).any() else "no reading"
    slowed = " | ".join(low_alarm(x, rate, mean / target) for target in (7, 6.5))
    return (
        f"| {path.stem} | {prominence:.0f} | {mean:.2f} | {error} | {np.isfinite(hz).mean():.0%} | {slowed} |"
    )


def noise_share(exponent: float, protocol: str, rate: int = 250) -> float:
    """The share of an hour of 1/f**exponent noise that has a reading."""
    shape = np.maximum(np.fft.rfftfreq(3600 * rate, 1 / rate), 0.3) ** (-exponent / 2)
    x = np.fft.irfft(np.fft.rfft(np.random.default_rng(0).normal(size=3600 * rate)) * shape)
    return float(
        np.isfinite(readings(list(alphamon.monitor(20 * x / x.std(), rate=rate, protocol=protocol)))).mean()
    )


def spindle_scores(seconds: int = 1800) -> tuple[int, float, float]:
    """True spindles, precision and recall at O2. A pair matches if its overlap is a fifth of its union."""
    simulator = Simulator("resting", channels=["O2"])
    events = alphamon.monitor(simulator.read(seconds * 250).T, rate=250)
    found = np.array([(e["t"], e["t"] + e["duration"]) for e in events if e["type"] == "spindle"])
    truth = np.array([(s.t, s.t + s.duration) for s in simulator.truth(seconds).spindles])[:, None]
    inner, outer = np.minimum(found, truth), np.maximum(found, truth)
    matches = inner[..., 1] - outer[..., 0] > 0.2 * (outer[..., 1] - inner[..., 0])
    return len(truth), float(matches.any(axis=0).mean()), float(matches.any(axis=1).mean())


def main(paths: Sequence[str]) -> None:
    print("| Recording | Prominence | Reference, Hz | Error, Hz | Present | To 7 Hz, s | To 6.5 Hz, s |")
    print("|---|---|---|---|---|---|---|")
    for path in paths:
        print(recording_row(Path(path)), flush=True)
    for protocol in ("bedside", "chin1977"):
        shares = ", ".join(f"1/f^{power:g} {noise_share(power, protocol):.2%}" for power in (0.5, 1, 1.5, 2))
        print(f"\n{protocol}, seconds of noise with a reading: {shares}")
    print("\n{} true spindles: precision {:.3f}, recall {:.3f}".format(*spindle_scores()))


if __name__ == "__main__":
    main(sys.argv[1:])
