"""Spatial filters that need no fitting: as recorded, common average, bipolar, Laplacian, and saved in a file.

Each is an output's name to its weight for every channel that it uses.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import tomli_w

from alphamon.analysis.positions import EARS, flat_positions, positions
from alphamon.engine.protocol import Montage, SavedFilter
from alphamon.errors import InputError
from alphamon.terms.channels import find_channel, site
from alphamon.text import listing, printable
from alphamon.tomlfile import convert, read_toml

Weights: TypeAlias = dict[str, dict[str, float]]

_FAR_DEGREES = 50.0
"""Neighbours of the 10-20 system lie 36° apart or a little more."""
_CONTACT = re.compile(r"(.*?\D)(\d{1,3})")


def common_average(outputs: Sequence[str], living: Sequence[str]) -> Weights:
    """Each output less the mean of the living EEG channels."""
    if len(living) < 2:
        raise InputError(f"a common average needs two EEG channels or more; there is {listing(living)}")
    mean = dict.fromkeys(living, -1 / len(living))
    return {label: mean | {label: 1 + mean.get(label, 0.0)} for label in outputs}


def laplacian(outputs: Sequence[str], living: Sequence[str], *, strict: bool) -> Weights:
    """Each output less the mean of its four nearest neighbours, or three at the border (Graimann).

    An output with no known position is refused if `strict`, and otherwise left out.
    """
    placed = _on_scalp(living)
    if len(placed) < 4:
        raise InputError(
            f"a Laplacian needs four electrodes with 10-05 names, and there are {listing(placed)}; "
            "name them with --labels, or give --spatial bipolar or car"
        )
    weights, known = {}, _on_scalp(outputs)
    for label in outputs:
        if label in known:
            weights[label] = {label: 1.0} | _neighbours(label, placed)
        elif strict:
            raise InputError(
                f"{label} has no place on the scalp for a Laplacian; choose from {listing(placed)}"
            )
    return weights


def coarse(weights: Weights) -> list[str]:
    """The outputs of a Laplacian whose neighbours lie far off."""
    neighbours = {label: [other for other in row if other != label] for label, row in weights.items()}
    return [label for label in weights if np.mean(_degrees_from(label, neighbours[label])) > _FAR_DEGREES]


def _degrees_from(label: str, others: Sequence[str]) -> list[float]:
    """The angles between one electrode and others, seen from the middle of the head."""
    cosines = np.clip(positions(others) @ positions([label])[0], -1, 1)
    return [round(float(angle), 1) for angle in np.degrees(np.arccos(cosines))]


def _on_scalp(labels: Sequence[str]) -> list[str]:
    """The single electrodes of known position, without the ears and the contacts of depth electrodes."""
    deep = {label for shaft in _shafts(labels) for label in shaft.values()}
    known = np.isfinite(positions(labels)[:, 0])
    return [
        label
        for label, placed in zip(labels, known, strict=True)
        if placed and site(label) == label and label not in EARS and label not in deep
    ]


def _neighbours(label: str, placed: Sequence[str]) -> dict[str, float]:
    """Minus the share of the nearest electrode in front, behind, to the left and to the right.

    The plain four nearest would lie along one line where the rows of the cap converge. Two that are equally
    near on one side, as O1 and O2 behind Pz, split its share.
    """
    others = [other for other in placed if other != label]
    angles = np.array(_degrees_from(label, others))
    across, along = (flat_positions(others) - flat_positions([label])).T
    side = np.round(np.arctan2(along, across) / (np.pi / 2)).astype(int) % 4
    groups = [np.flatnonzero((side == k) & (angles == angles[side == k].min())) for k in np.unique(side)]
    groups.sort(key=lambda group: angles[group[0]])
    if len(groups) == 4 and angles[groups[3][0]] > 1.5 * angles[groups[2][0]]:
        groups.pop()
    rest = [np.array([i]) for i in np.argsort(angles, kind="stable") if i not in np.concatenate(groups)]
    groups += rest[: max(3 - sum(map(len, groups)), 0)]
    return {others[i]: -1 / (len(groups) * len(group)) for group in groups for i in group}


def bipolar(names: Sequence[str], labels: Sequence[str], eeg: Sequence[str]) -> Weights:
    """Differences of two channels. A name is a pair (``C3-Cz``), or a channel, which takes its next.

    The next is the following contact of a depth electrode, or on the scalp the nearest electrode behind.
    Without names, every EEG channel that has a next is used.
    """
    following = _following(eeg)
    pairs = [_pair(name, labels, following) for name in names] if names else list(following.items())
    if not pairs:
        raise InputError(f"{listing(eeg)} form no chain; name the pairs, as in --channels C3-Cz,C4-Cz")
    return {f"{first}-{second}": {first: 1.0, second: -1.0} for first, second in pairs}


def _pair(name: str, labels: Sequence[str], following: dict[str, str]) -> tuple[str, str]:
    def known(part: str) -> str | None:
        try:
            return labels[find_channel(part, labels)]
        except InputError:
            return None

    for dash in re.finditer("-", name):
        first, second = known(name[: dash.start()]), known(name[dash.end() :])
        if first and second and first != second:
            return first, second
    first = labels[find_channel(name, labels)]
    if first not in following:
        raise InputError(f"{first} has no next electrode to pair with; name both, as in {first}-{labels[0]}")
    return first, following[first]


def _following(labels: Sequence[str]) -> dict[str, str]:
    following = {
        label: shaft[number + 1]
        for shaft in _shafts(labels)
        for number, label in shaft.items()
        if number + 1 in shaft
    }
    scalp = _on_scalp(labels)
    for label in scalp:
        across, along = (flat_positions(scalp) - flat_positions([label])).T
        # Going sideways, or to another number, costs more than going back: a chain keeps to its column.
        column = np.where([_column(other) == _column(label) for other in scalp], 1.0, 1.6)
        cost = np.where(-along > 0.5 * np.abs(across) + 1e-6, column * np.hypot(along, 1.5 * across), np.inf)
        if np.isfinite(cost.min()):
            following[label] = scalp[int(cost.argmin())]
    return {label: following[label] for label in labels if label in following}


def _column(label: str) -> str:
    return {"T3": "7", "T5": "7", "T4": "8", "T6": "8"}.get(label, label[-1])


def _shafts(labels: Sequence[str]) -> list[dict[int, str]]:
    """Numbered contacts with one prefix, such as P'1 to P'8, unless all are names of the 10-05 system."""
    groups: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for label in labels:
        if match := _CONTACT.fullmatch(label):
            groups[match[1]][int(match[2])] = label
    return [group for group in groups.values() if np.isnan(positions(list(group.values()))).any()]


def filter_text(method: str, description: str, weights: Weights, files: Sequence[str] = ()) -> str:
    """The text of a `SavedFilter` that was made from these `files`."""
    about = {"method": method, "description": printable(description), "files": list(map(printable, files))}
    return tomli_w.dumps({"version": 1, **about, "weights": weights})


def read_filter(path: Path) -> Weights:
    """Each component's weights, checked as a live session checks them."""
    weights = convert(read_toml(path), SavedFilter, path).weights
    if not weights:
        raise InputError(f"{path} holds no component; save the filter again with --save-filter")
    return convert({"weights": weights}, Montage, path).weights


def reuse_notes(path: str | None, files: Sequence[str]) -> list[str]:
    """A warning if a saved ERDmax filter is applied to the files that it was fitted to."""
    saved = convert(read_toml(Path(path)), SavedFilter, path) if path else None
    if not saved or saved.method != "erdmax":
        return []
    fitted = saved.files
    if fitted is None:  # 0.1.0 listed them only at the head of the description
        fitted = saved.description.rpartition(": ")[0].split(", ")
    if reused := [name for name in files if printable(name) in fitted]:
        return [f"The filter was fitted to {listing(reused)}, so it overstates the change there."]
    return []
