"""How fast, and in how much memory, long recordings open: ``python -m benchmarks.files``."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import edfio
import numpy as np

from alphamon.formats.opening import open_recording

RATE = 250


def write_edf(path: Path) -> None:
    """8 hours of 20 channels. A count of -1 lets the records of one minute be repeated."""
    noise = np.random.default_rng(0).normal(0, 20, (20, 60 * RATE))
    edfio.Edf(
        [edfio.EdfSignal(x, RATE, label=f"E{i}", physical_dimension="uV") for i, x in enumerate(noise)]
    ).write(path)
    content = path.read_bytes()
    with path.open("wb") as file:
        file.write(content[:236] + b"-1".ljust(8) + content[244 : 256 * 21])
        file.writelines([content[256 * 21 :]] * 480)


def write_table(path: Path, separator: str = ",", decimal: str = ".") -> None:
    """1 hour of 8 channels with Unix time stamps and a marker column."""
    noise = np.random.default_rng(0).normal(0, 20, (RATE, 8))
    rows = [separator.join(f"{value:.3f}" for value in row) for row in noise]
    with path.open("w") as file:
        file.write(separator.join(["time", *(f"Ch{i}" for i in range(8)), "marker"]) + "\n")
        for second in range(1_700_000_000, 1_700_003_600):
            lines = (f"{second}.{4 * i:03}{separator}{row}{separator}0\n" for i, row in enumerate(rows))
            file.write("".join(lines).replace(".", decimal))


def read_all(path: Path) -> None:
    for _ in open_recording(path).blocks(10 * RATE):
        pass


def main() -> None:
    cases: dict[str, Callable[[Path], None]] = {
        "EDF, 8 h of 20 channels": write_edf,
        "CSV, 1 h of 8 channels": write_table,
        "The same with decimal commas": lambda path: write_table(path, ";", ","),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "recording"
        for name, write in cases.items():
            write(path)
            start = time.process_time()
            read_all(path)
            seconds = time.process_time() - start
            tracemalloc.start()
            read_all(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{name}: {path.stat().st_size / 1e6:.0f} MB, {seconds:.1f} s of CPU, {peak / 1e6:.0f} MB at most"
            )


if __name__ == "__main__":
    main()
