"""Figures of the reference's spectrum against the active intervals' (Vogels, figure 4.3)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.erd.bands import MEAN
from alphamon.analysis.erd.results import Bands, ChannelBands
from alphamon.analysis.erd.settings import words
from alphamon.report.erd_layout import make_panels, mark_empty
from alphamon.report.erd_tables import confidence_words, level_words, trial_words
from alphamon.report.style import BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, RED, SKY, label, paper, plain_log

_LINES = (GREEN, ORANGE, PURPLE, SKY, "#8c564b")


@paper()
def bands_figure(result: Bands) -> Figure:
    """Each channel's difference of log spectra; beside a large one, the spectra themselves."""
    intervals = result.settings["active"]
    lead = MEAN if len(intervals) > 1 else next(iter(intervals))
    shown = "The mean of the intervals" if lead == MEAN else f"Power at {words(intervals[lead])} s"
    panels = make_panels(
        result,
        list(result.channels),
        f"{shown} against the reference ({words(result.settings['reference'])} s): {trial_words(result)}",
        f"Grey: {confidence_words(result)}. Red (ERD) and blue (ERS): reactive at {level_words(result)}.",
        beside=True,
    )
    colours = dict(zip(intervals, _LINES, strict=False))
    comparisons = [each for own in result.channels.values() for each in own.intervals.values()]
    most = 1.1 * np.nan_to_num(np.abs([[c.low, c.high, c.difference] for c in comparisons])).max() or 1
    for axes, own in zip(panels.main, result.channels.values(), strict=True):
        main = own.intervals[lead]
        axes.fill_between(result.freqs, main.low, main.high, color=PALE, linewidth=0)
        for band in main.bands:
            axes.axvspan(*band.band, color=RED if band.kind == "erd" else BLUE, alpha=0.25, linewidth=0)
        for name in colours if lead == MEAN and panels.large else ():
            axes.plot(result.freqs, own.intervals[name].difference, color=colours[name], linewidth=0.6)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(result.freqs, main.difference, color="black", linewidth=1.1 if panels.large else 0.6)
        axes.set(xlim=result.settings["band"], ylim=(-most, most))
        if np.isnan(own.reference).all():
            mark_empty(axes)
    for axes, own in zip(panels.beside, result.channels.values(), strict=False):
        _spectra(axes, result, own, colours)
    if panels.beside:
        panels.beside[0].legend()
        panels.beside[-1].set_xlabel("Hz")
    panels.name_axes("Hz", "Difference, dB")
    return panels.figure


def _spectra(axes: Axes, result: Bands, own: ChannelBands, colours: dict[str, str]) -> None:
    axes.plot(result.freqs, own.reference, color="black", label="reference")
    for name, colour in colours.items():
        axes.plot(
            result.freqs,
            own.intervals[name].power,
            color=colour,
            linewidth=0.8,
            label=label(name, 16).lstrip("_"),
        )
    if np.nan_to_num(own.reference).any():
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    axes.set(title="Spectra", ylabel="µV²/Hz", xlim=result.settings["band"])
