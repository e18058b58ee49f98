"""ERD maps with significance, beside MNE's Morlet transform and bootstrap: ``python -m benchmarks.erd``.

Both sides start from trials in memory, end with a decision for each of the same cells, and run on one thread.
alphamon resamples only the cells that might be significant, so its time depends on how many hold an ERD.
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from alphamon.analysis.erd.curves import BLOCK_SECONDS, maps
from alphamon.analysis.erd.events import TaskRun, open_runs
from alphamon.analysis.erd.settings import MAP_RANGE, make_settings
from alphamon.analysis.erd.study import Study, prepare
from alphamon.arrays import Bools
from alphamon.terms.stream import Overrides

CHANNELS, TRIALS, RATE, SPACING = 64, 42, 160, 12
FREQS = np.arange(MAP_RANGE[0], MAP_RANGE[1] + 1)
SETTINGS = make_settings({"method": "wavelet", "correction": "none", "resamples": 1000})
REACTIVE = 8
"""Channels with an ERD. They make 6% of the cells significant; in S001's movement runs, 3% are."""
_DECIMATION = 5  # four moments in each block
T = TypeVar("T")


@dataclass(frozen=True)
class Measurement:
    cells: int
    ours: float
    """Seconds."""
    mne: float
    cutting: float
    """Our seconds from the continuous recording to trials, which neither side's time holds."""
    significant: float
    """The share of cells that we find significant."""
    agreement: float
    """The share of cells on which both sides decide alike."""
    allocated: int
    """Our most bytes at once, cutting included."""
    resident: int
    """Bytes of the whole process after our side has run, before MNE's."""


def planted(reactive: int) -> list[TaskRun]:
    """Noise whose amplitude halves for 3 s after each event, on `reactive` of the channels."""
    times = np.arange((TRIALS + 1) * SPACING * RATE) / RATE
    data = 10 * np.random.default_rng(0).standard_normal((CHANNELS, len(times)))
    data[:reactive, times % SPACING < 3] /= 2
    return open_runs([data], [SPACING * np.arange(1.0, TRIALS + 1)], Overrides(rate=RATE))


def ours(study: Study) -> Bools:
    return np.array([own.significant for own in maps(study, SETTINGS).channels.values()])


def with_mne(study: Study) -> Bools:
    """MNE in the fastest form that we found.

    It gets only the margin that its wavelets need, decimates, and works on one channel at a time in single
    precision, which keeps its resamples in the cache.
    """
    from mne.stats import bootstrap_confidence_interval
    from mne.time_frequency import tfr_array_morlet

    start, end = SETTINGS.window
    epochs = study.trials.data[:, :, study.trials.during((start - 1, end + 1))]
    kept = slice(RATE + _DECIMATION // 2, -RATE, _DECIMATION)
    per_block = round(BLOCK_SECONDS * RATE / _DECIMATION)
    reference = slice(*(round((t - start) / BLOCK_SECONDS) for t in SETTINGS.reference))
    found = []
    for channel in epochs:
        power = tfr_array_morlet(
            channel[:, None], RATE, FREQS, n_cycles=7, decim=kept, output="power", verbose="error"
        )
        cells = power.reshape(TRIALS, len(FREQS), -1, per_block).mean(axis=-1, dtype=np.float32)
        change = cells - cells[..., reference].mean(axis=-1, keepdims=True)
        low, high = bootstrap_confidence_interval(change, 1 - SETTINGS.alpha, SETTINGS.resamples)
        found.append((low > 0) | (high < 0))
    return np.array(found)


def _fastest(work: Callable[[], T], repeats: int) -> tuple[float, T]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def measure(reactive: int = REACTIVE, repeats: int = 3) -> Measurement:
    """The best of `repeats` runs of each side, in processor time."""
    sources = planted(reactive)
    with threadpool_limits(1):
        cutting, study = _fastest(lambda: prepare(sources, SETTINGS, MAP_RANGE), repeats)
        own_seconds, own = _fastest(lambda: ours(study), repeats)
        tracemalloc.start()
        ours(prepare(sources, SETTINGS, MAP_RANGE))
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        resident = psutil.Process().memory_info().rss
        peer_seconds, peer = _fastest(lambda: with_mne(study), repeats)
    agreement = float((own == peer).mean())
    return Measurement(
        own.size, own_seconds, peer_seconds, cutting, float(own.mean()), agreement, allocated, resident
    )


def main() -> None:
    print(f"{CHANNELS} channels, {len(FREQS)} frequencies, {TRIALS} trials, {SETTINGS.resamples:,} resamples")
    for reactive in (REACTIVE, CHANNELS // 2):
        found = measure(reactive)
        print(
            f"\nAn ERD on {reactive} channels: {found.significant:.0%} of {found.cells:,} cells significant"
        )
        print(f"alphamon  {found.ours:6.3f} s  (and {found.cutting:.2f} s to screen and cut the trials)")
        print(f"MNE       {found.mne:6.3f} s  (the same decision in {found.agreement:.1%} of the cells)")
        print(f"ratio     {found.mne / found.ours:6.1f}")
        print(f"memory    {found.allocated / 1e6:.0f} MB allocated; process {found.resident / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
