"""The docs' figures for ERD/ERS on signals whose truth is known: ``python -m scripts.erd_simulated``."""

from typing import get_args

import numpy as np

from alphamon import erd_curve, erd_map
from alphamon.analysis.erd.api import Options
from alphamon.analysis.erd.settings import Method
from alphamon.arrays import Floats

RATE, SPACING = 100, 12
MAPS, FITS = 200, 200


def noise(seed: int, trials: int, channels: int = 1, spread: float = 0.0) -> tuple[Floats, Options]:
    """White noise of 5 µV, and how to cut it. With a `spread`, each trial's power has a log-normal factor."""
    rng = np.random.default_rng(seed)
    gains = np.repeat(np.exp(spread / 2 * rng.standard_normal(trials)), SPACING * RATE)
    events = SPACING * (np.arange(trials) + 0.5)
    return 5 * gains * rng.standard_normal((channels, len(gains))), {
        "rate": RATE,
        "events": events,
        "reject": False,
    }


def halving() -> None:
    data, cutting = noise(0, 45)
    times = np.arange(data.shape[1]) / RATE
    phases = np.repeat(np.random.default_rng(1).uniform(0, 2 * np.pi, 45), SPACING * RATE)
    data += np.where(np.abs(times % SPACING - 7.5) < 1.5, 20, 40) * np.sin(2 * np.pi * 10.5 * times + phases)
    for method in get_args(Method):
        result = erd_curve(data, **(cutting | {"method": method}))
        print(
            f"A halved amplitude, {method}: {result.channels['Ch1'].intervals['A'].erd:+.1f}% {result.quantity}"
        )


def false_cells(trials: int, spread: float) -> None:
    shares, kept = [], 0
    for seed in range(MAPS):
        data, cutting = noise(seed, trials, spread=spread)
        shares.append(erd_map(data, **(cutting | {"correction": "none"})).channels["Ch1"].significant.mean())
        kept += bool(erd_map(data, **cutting).channels["Ch1"].significant.any())
    print(
        f"Noise, {trials} trials, spread {spread}: {np.mean(shares):.2%} of uncorrected cells; "
        f"{kept} of {MAPS} maps keep a cell after correction"
    )


def false_erdmax() -> None:
    means = []
    for seed in range(FITS):
        data, cutting = noise(seed, 45, channels=30)
        result = erd_curve(data, **(cutting | {"spatial": "erdmax", "components": 1, "alpha": 0.05}))
        means.append(result.channels["1"].intervals["A"])
    changes = [mean.erd for mean in means]
    print(
        f"ERDmax on 30 channels of noise: {np.mean(changes):+.1f}% (deviation {np.std(changes):.1f}); "
        f"{sum(mean.significant for mean in means)} of {FITS} significant at 0.05"
    )


def main() -> None:
    halving()
    for trials, spread in ((45, 0.0), (45, 0.7), (20, 0.0), (20, 0.7), (8, 0.0), (8, 0.7)):
        false_cells(trials, spread)
    false_erdmax()


if __name__ == "__main__":
    main()
