"""alphamon beside its peers, in one run of about ten minutes: the table of docs/benchmarks.md.

pip install -e ".[benchmark]" && python -m benchmarks
"""

import os
import platform
from collections.abc import Iterator
from importlib.metadata import version

from benchmarks import command, core, erd, latency
from benchmarks.common import Row, show

LIBRARIES = ("numpy", "scipy", "numba", "mne", "mne-lsl", "ezmsg-sigproc", "pylsl")


def erd_rows() -> Iterator[Row]:
    found = erd.measure()
    ratio = found.mne / found.ours
    work = f"ERD maps with significance: {erd.CHANNELS} channels, {len(erd.FREQS)} frequencies, {erd.TRIALS} trials"
    ours = f"{found.ours:.2f} s, {found.resident / 1e6:.0f} MB"
    yield Row(work, ours, f"MNE {found.mne:.1f} s: {ratio:.0f}×", "25×", ratio >= 25)


def rows() -> Iterator[Row]:
    for measure in (
        erd_rows,
        latency.rows,
        core.rows,
        command.rows,
    ):  # ERD first: it reads this process's size
        yield from measure()


if __name__ == "__main__":
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in LIBRARIES), end="\n\n")
    show(rows())
