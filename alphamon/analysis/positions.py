"""Where the electrodes of the 10-05 system lie, on a spherical head."""

import functools
from collections.abc import Sequence

import numpy as np

from alphamon.arrays import Floats
from alphamon.terms.channels import site

EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
"""The ears and mastoids, and the site nearest to each."""
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}
_SAME_AS = _OLD_NAMES | EARS


@functools.cache
def _sites() -> dict[str, Floats]:
    from mne.channels import make_standard_montage

    places = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {name: place / np.linalg.norm(place) for name, place in places.items()}


def positions(labels: Sequence[str]) -> Floats:
    """Unit vectors (channels, 3) to the right, the nose and the vertex; NaN where a label names no site.

    A bipolar channel lies at its first electrode.
    """
    names = [site(label) or "" for label in labels]
    nowhere = np.full(3, np.nan)
    return np.array([_sites().get(_SAME_AS.get(name, name), nowhere) for name in names]).reshape(-1, 3)


def flat_positions(labels: Sequence[str]) -> Floats:
    """The positions seen from above (channels, 2), keeping distances from Cz. Nasion and ears lie at 1."""
    x, y, z = positions(labels).T
    radius, angle = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
