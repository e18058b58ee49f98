"""What the protocols pay on real EEG, as it is and altered: ``python -m benchmarks.rewards [DATA]``."""

import sys
from pathlib import Path

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.protocol import amend
from alphamon.formats.opening import open_recording
from alphamon.terms.events import BlockResult, EndEvent, Event, RewardEvent
from benchmarks.envelope import DATA, RATE, eyes_closed, read_channels, session, two_blocks

LABELS = ["Cz", "Pz", "Fp1", "Fp2"]
CLENCHES = ((8.7, 9.6), (11.8, 12.6), (82.3, 83.0), (84.3, 85.0))
"""Seconds of the OpenBCI recording, model-labelled."""


def band_part(samples: Floats, low: float, high: float) -> Floats:
    freqs = np.fft.rfftfreq(len(samples), 1 / RATE)
    inside = (freqs >= low) & (freqs <= high)
    return np.fft.irfft(np.fft.rfft(samples, axis=0) * inside[:, None], len(samples), axis=0)


def _halves(name: str, samples: Floats, change: Floats | None = None) -> list[Event]:
    """A session whose baseline is the first half, and whose second half has `change` added."""
    baseline, samples = len(samples) // (2 * RATE), samples.copy()
    if change is not None:
        samples[baseline * RATE :] += change[baseline * RATE :]
    return session(two_blocks(name, baseline), samples, LABELS)


def _last_block(events: list[Event]) -> BlockResult:
    end = events[-1]
    assert isinstance(end, EndEvent)
    assert end.training
    return end.training.blocks[-1]


def time_in_reward(name: str, samples: Floats) -> tuple[float, float]:
    """The share of clean time in reward, and the share of time with artefacts."""
    block = _last_block(_halves(name, samples))
    assert block.reward_rate is not None
    assert block.artefact_share is not None
    return block.reward_rate, block.artefact_share


def rewards_a_minute(samples: Floats, theta: float) -> float:
    """What `tbr` pays with theta's amplitude multiplied."""
    block = _last_block(_halves("tbr", samples, (theta - 1) * band_part(samples, 4, 8)))
    return 60 * block.points / block.duration


def muscle_rewards(name: str, samples: Floats, size: float, seed: int) -> tuple[int, int]:
    """Rewards within 2 s bursts of 15-100 Hz noise, `size` µV RMS on Cz alone; and the number of bursts."""
    noise = band_part(np.random.default_rng(seed).normal(size=(len(samples), 1)), 15, 100)
    t = np.arange(len(samples)) / RATE
    first = len(samples) // (2 * RATE) + 3
    bursts = (t >= first) & ((t - first) % 5 < 2)
    events = _halves(name, samples, size * noise / noise.std() * bursts[:, None] * [1, 0, 0, 0])
    paid = sum(bursts[round(event.t * RATE)] for event in events if isinstance(event, RewardEvent))
    return int(paid), int(np.count_nonzero(np.diff(bursts.astype(int)) > 0))


def clench_rewards(path: Path, name: str, channel: str) -> tuple[int, int]:
    """Rewards during the jaw clenches, and in all, when the recording follows a baseline of its clean part."""
    recording = open_recording(path)
    rate, samples = round(recording.info.rate), recording.read(0, recording.length, recording.info.eeg)
    baseline = samples[20 * rate : 75 * rate]
    joined = np.concatenate(
        (baseline - baseline[-rate:].mean(0) + samples[rate : 2 * rate].mean(0), samples[rate:])
    )
    protocol = amend(two_blocks(name, 55), montage={"channels": [channel]})
    events = session(protocol, joined, [recording.info.labels[i] for i in recording.info.eeg], rate)
    times = [event.t - 54 for event in events if isinstance(event, RewardEvent)]
    return sum(start <= t <= end for t in times for start, end in CLENCHES), len(times)


def main() -> None:
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else DATA
    recordings = [read_channels(path, LABELS) for path in eyes_closed(data)]
    if not recordings:
        sys.exit("give the folder that holds eegmmidb/, eegmat/ and openbci/")
    print(f"{len(recordings)} recordings; the first half of each is the baseline, and the target is 60%")
    for name in ("tbr", "smr", "adr", "alpha"):
        shares, artefacts = 100 * np.array([time_in_reward(name, samples) for samples in recordings]).T
        print(
            f"{name:6}in reward {np.median(shares):.0f}% ({shares.min():.0f}-{shares.max():.0f}), within 10 "
            f"points in {np.sum(np.abs(shares - 60) <= 10)}; blocked {np.median(artefacts):.0f}% "
            f"(at most {artefacts.max():.0f}%)"
        )
    cut, raised = np.array(
        [[rewards_a_minute(samples, gain) for gain in (0.4, 1.8)] for samples in recordings]
    ).T
    print(
        f"tbr, rewards a minute: theta x0.4 {np.median(cut):.0f} (least {cut.min():.0f}), x1.8 "
        f"{np.median(raised):.1f} (most {raised.max():.1f}); three times as many in {np.sum(cut >= 3 * raised)}"
    )
    for size in (10, 20, 40):
        counts = [
            muscle_rewards(name, each, size, i)
            for i, each in enumerate(recordings)
            for name in ("tbr", "smr")
        ]
        print("muscle of {} µV: {} rewards in {} bursts".format(size, *np.sum(counts, axis=0)))
    path = data / "openbci" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    counts = [
        clench_rewards(path, name, site) for name in ("tbr", "smr", "alpha") for site in ("C3", "C4", "O2")
    ]
    print("jaw clenches: {} of {} rewards, in 9 sessions".format(*np.sum(counts, axis=0)))


if __name__ == "__main__":
    main()
