"""Figures of ERD/ERS maps: ERD red and ERS blue, and only where significant (Graimann 2006)."""

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from alphamon.analysis.erd.results import Maps
from alphamon.report.erd_layout import make_panels, mark_empty, mark_times, time_words
from alphamon.report.erd_tables import level_words, method_words
from alphamon.report.style import paper

COLOURS = "RdBu"
LIMITS = (-100, 150)


@paper()
def map_figure(result: Maps) -> Figure:
    """A few channels large, or many as on the scalp."""
    panels = make_panels(
        result,
        list(result.channels),
        f"Change of {result.quantity}: {method_words(result)}",
        f"Coloured where significant at {level_words(result)}. The reference lies between the dotted lines.",
    )
    half = result.settings["smooth"] / 2
    extent = (result.times[0] - half, result.times[-1] + half, result.freqs[0] - 0.5, result.freqs[-1] + 0.5)
    for axes, own in zip(panels.main, result.channels.values(), strict=True):
        image = axes.imshow(
            np.where(own.significant, own.erd, np.nan),
            cmap=COLOURS,
            norm=TwoSlopeNorm(0, *LIMITS),
            extent=extent,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        axes.spines[:].set_visible(True)
        mark_times(axes, result)
        if np.isnan(own.erd).all():
            mark_empty(axes)
        elif panels.large and not own.significant.any():
            mark_empty(axes, "nothing significant")
    panels.name_axes(time_words(result), "Hz")
    figure = panels.figure
    words = f"ERD ← {result.quantity}, % → ERS"
    if panels.large:
        bar = figure.colorbar(
            image, ax=figure.axes, label=words, extend="max", shrink=min(1, 3 / figure.get_figheight())
        )
    else:
        width = figure.get_figwidth()
        bar = figure.colorbar(
            image, cax=figure.add_axes((1 - 0.8 / width, 0.3, 0.12 / width, 0.4)), label=words, extend="max"
        )
    bar.ax.set_yscale("linear")
    return figure
