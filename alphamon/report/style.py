"""One look for every figure. Draw and render inside ``with paper():``; pyplot is never used."""

import base64
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from alphamon.text import printable

# Okabe and Ito's colours, which readers with any colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
GREY, PALE = "#666666", "#e6e6e6"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)
PAGE_WIDTH = 7.2
"""Inches across both columns of a journal's page."""

_STYLE: dict[str, Any] = {
    # Users' labels may hold dollar signs. Ticks must then do without mathtext too: see `plain_log`.
    "text.parse_math": False,
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "figure.titlesize": 10,
    "figure.labelsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "alphamon",
}


@contextmanager
def paper() -> Iterator[None]:
    """Our style in place of the user's own settings. Also a decorator: ``@paper()``."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def new_figure(height: float, width: float = PAGE_WIDTH, title: str = "") -> Figure:
    """An empty figure that lays itself out; sizes are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    if title:
        figure.suptitle(label(title, 100))
    return figure


def label(text: str, most: int = 40) -> str:
    """A user's text for a figure: one line of at most `most` characters."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis 0.1, 1, 10. The default labels are mathtext, which is turned off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def density_axes(axes: Axes) -> None:
    """Label the axes of spectra on a logarithmic scale."""
    plain_log(axes.yaxis)
    axes.set(xlabel="Frequency (Hz)", ylabel="Power density (µV²/Hz)")


def name_ticks(axis: Axis, names: Sequence[str], most: int) -> None:
    """Put `names` at 0, 1, 2, ..., thinned to at `most` of them."""
    places = range(0, len(names), math.ceil(len(names) / most))
    axis.set_ticks(places, [label(names[k], 12) for k in places])


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit for an axis that spans `seconds`, and the seconds in it."""
    return ("s", 1.0) if seconds <= 600 else ("min", 60.0) if seconds <= 10800 else ("h", 3600.0)


def nothing_to_show(axes: Axes, why: str, width: int = 90) -> None:
    """Words in place of a plot, in lines of `width` characters."""
    axes.set_axis_off()
    text = textwrap.fill(printable(why), width)
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


@paper()
def figure_bytes(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    """The figure as a file of a `kind` such as ``png``, ``svg`` or ``pdf``."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()


def inline(figure: Figure, description: str, kind: str = "svg") -> Markup:
    """An ``<img>`` that holds the figure itself. Use ``png`` for one with very many points."""
    data = base64.b64encode(figure_bytes(figure, kind, dpi=170)).decode()
    media = "svg+xml" if kind == "svg" else kind
    return Markup('<img alt="{}" src="data:image/{};base64,{}">').format(description, media, data)
