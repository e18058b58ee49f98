"""The docs' real ERD map, and their comparison of spatial filters on held-out trials.

    python -m scripts.erd_real FOLDER

FOLDER holds runs 3, 7 and 11 of people of PhysioNet's EEG Motor Movement/Imagery Dataset, such as S001R03.edf.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from alphamon import erd_curve, erd_map
from alphamon.analysis.erd.api import Options
from alphamon.analysis.erd.derivations import filter_text
from alphamon.analysis.erd.settings import Spatial
from alphamon.report.erd.figures import map_figure
from alphamon.report.style import figure_bytes

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "erd-map.png"
RUNS = ("R03", "R07", "R11")
FILTERS: dict[Spatial, str] = {
    "none": "Monopolar",
    "laplacian": "Laplacian",
    "ica": "ICA",
    "erdmax": "ERDmax",
}
# These people blink in nearly every trial, so rejection would leave none.
TRIALS: Options = {"event": "T1,T2", "reject": False}


def chosen_and_held_out(training: list[Path], test: Path, spatial: Spatial) -> tuple[float, float]:
    """The ERD of the output that falls most in the `training` runs: on those runs, and on the `test` run."""
    fitted = erd_curve(training, **(TRIALS | {"spatial": spatial}))
    changes = {name: curve.intervals["A"].erd for name, curve in fitted.channels.items()}
    best = "1" if spatial == "erdmax" else min(changes, key=changes.__getitem__)
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "filter.toml")
        saved.write_text(filter_text(spatial, "", {"1": (fitted.weights or {best: {best: 1.0}})[best]}))
        own, other = (erd_curve(runs, **(TRIALS | {"filter": saved})) for runs in (training, [test]))
    return own.channels["1"].intervals["A"].erd, other.channels["1"].intervals["A"].erd


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    people = sorted(path.name[:4] for path in folder.glob(f"S???{RUNS[-1]}.edf"))
    if not people:
        sys.exit(__doc__)
    files = {person: [folder / f"{person}{run}.edf" for run in RUNS] for person in people}
    result = erd_map(files[people[0]], **(TRIALS | {"spatial": "laplacian", "channels": "C3,C4"}))
    IMAGE.parent.mkdir(exist_ok=True)
    IMAGE.write_bytes(figure_bytes(map_figure(result), "png", dpi=110))

    print(
        "| Person | Filter | On the runs that chose it | Held out | Held out, run by run |\n|---|---|---|---|---|"
    )
    for person, runs in files.items():
        for spatial, name in FILTERS.items():
            pairs = [
                chosen_and_held_out([run for run in runs if run != test], test, spatial) for test in runs
            ]
            own, other = np.mean(pairs, axis=0)
            each = ", ".join(f"{pair[1]:+.0f}" for pair in pairs)
            print(f"| {person} | {name} | {own:+.0f}% | {other:+.0f}% | {each} |", flush=True)


if __name__ == "__main__":
    main()
