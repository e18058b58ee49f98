"""Scalp maps, seen from above with the nose at the top."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from alphamon.analysis.positions import EARS, flat_positions
from alphamon.arrays import Bools, Floats
from alphamon.report.style import label, nothing_to_show
from alphamon.terms.channels import site

_FEWEST_SITES = 4
_REACH = 0.47
"""How far from an electrode there is colour, in head radii: enough to fill the head with the 10-20 sites."""
_MOST_NAMED = 21


def mappable(labels: Sequence[str], values: Floats) -> list[int]:
    """The channels that a map would show: none, unless enough have a value and are not all in one line."""
    places = flat_positions(labels)
    places[[site(name) in EARS for name in labels]] = np.nan
    first_at: dict[tuple[float, ...], int] = {}
    for i in np.flatnonzero(np.isfinite(places[:, 0]) & np.isfinite(values)).tolist():
        first_at.setdefault(tuple(places[i]), i)
    used = list(first_at.values())
    if len(used) < _FEWEST_SITES or np.linalg.matrix_rank(places[used] - places[used[0]], tol=0.1) < 2:
        return []
    return used


def scalp_map(
    axes: Axes,
    labels: Sequence[str],
    values: Floats,
    *,
    limits: tuple[float, float] | None = None,
    colours: str = "viridis",
    marked: Bools | None = None,
    names: bool = True,
) -> AxesImage | None:
    """Draw one value per channel, and return the image for a colour bar; None if there is no map to draw.

    Colour stays near the electrodes and between their values. `marked` channels get a white dot.
    """
    from mne.viz import plot_topomap

    used = mappable(labels, values)
    if not used:
        nothing_to_show(axes, "no map")
        return None
    # Qhull cannot triangulate sites that all lie on one circle, as a headband's do.
    places = flat_positions(labels)[used] * np.linspace(1, 1.002, len(used))[:, None] ** 2
    image: AxesImage = plot_topomap(
        values[used],
        places,
        axes=axes,
        sphere=1.0,
        extrapolate="head",
        res=128,
        contours=0,
        cmap=colours,
        vlim=limits or (values[used].min(), values[used].max()),
        mask=None if marked is None else marked[used],
        show=False,
    )[0]
    _fade_far_from(image, places)
    if names and len(used) <= _MOST_NAMED:
        _name_sites(axes, [labels[i] for i in used], places)
    return image


def _fade_far_from(image: AxesImage, places: Floats) -> None:
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_size()
    x, y = np.meshgrid(np.linspace(left, right, columns), np.linspace(bottom, top, rows))
    nearest = np.hypot(x[..., None] - places[:, 0], y[..., None] - places[:, 1]).min(axis=-1)
    image.set_alpha(np.clip((_REACH - nearest) / 0.03, 0, 1))


def _name_sites(axes: Axes, labels: Sequence[str], places: Floats) -> None:
    halo = [withStroke(linewidth=1.2, foreground="white")]
    for name, (x, y) in zip(labels, places, strict=True):
        axes.text(x, y + 0.05, label(name, 8), ha="center", va="bottom", fontsize=5, path_effects=halo)
