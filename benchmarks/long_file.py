"""Time and peak memory of `spindles` and `ratios` on a long 20-channel EDF, and on a tenth of it."""

import argparse
import io
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

from alphamon.sources.simulated.simulator import Simulator
from benchmarks.common import ALPHAMON, Row, private_home, show

RATE = 256
SITES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 Oz O2".split()  # noqa: SIM905
PIECE_SECONDS = 240
MOST_GROWTH, MOST_BYTES = 11.0, 1e9
_RECORD_COUNT = slice(236, 244)


def write_edf(path: Path, pieces: int) -> None:
    """Four minutes of simulated rest, repeated, so that this process stays smaller than what it measures."""
    samples = np.clip(Simulator("resting", rate=RATE, channels=SITES).read(PIECE_SECONDS * RATE), -1000, 1000)
    signals = [
        edfio.EdfSignal(column, RATE, label=site, physical_dimension="uV", physical_range=(-1000, 1000))
        for site, column in zip(SITES, samples.T, strict=True)
    ]
    piece = io.BytesIO()
    edfio.Edf(signals, data_record_duration=1).write(piece)
    size = 256 * (1 + len(SITES))
    header, records = bytearray(piece.getvalue()[:size]), piece.getvalue()[size:]
    header[_RECORD_COUNT] = f"{pieces * PIECE_SECONDS:<8}".encode()
    with path.open("wb") as file:
        file.writelines([header, *[records] * pieces])


def measure(command: str, path: Path) -> tuple[float, int]:
    """The seconds and the peak resident bytes of the real command on all channels, with JSON and CSV."""
    arguments = [command, str(path), "--channels", "all", "--json", "--csv", str(path.with_suffix(".csv"))]
    started = time.perf_counter()
    with path.with_suffix(".json").open("wb") as out:
        process = subprocess.Popen([*ALPHAMON, *arguments], stdout=out)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def rows(hours: float = 8.0) -> Iterator[Row]:
    tenth = max(round(hours * 360 / PIECE_SECONDS), 1)
    with private_home() as folder:
        warm, short, long = (folder / f"{name}.edf" for name in ("warm", "short", "long"))
        for path, pieces in ((warm, 1), (short, tenth), (long, 10 * tenth)):
            write_edf(path, pieces)
        for command in ("spindles", "ratios"):
            measure(command, warm)  # compiles the kernels, if they are not cached
            (quick, little), (slow, peak) = measure(command, short), measure(command, long)
            yield Row(
                f"`{command}` on {tenth * PIECE_SECONDS / 360:.3g} h of 20 channels at {RATE} Hz",
                f"{slow:.1f} s, {peak / 1e6:.0f} MB",
                f"a tenth of it: {quick:.1f} s, {little / 1e6:.0f} MB",
                "about 10 times the time, under 1 GB",
                slow <= MOST_GROWTH * quick and peak < MOST_BYTES,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8.0)
    show(rows(parser.parse_args().hours))


if __name__ == "__main__":
    main()
