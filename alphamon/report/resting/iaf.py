"""The figure of `iaf`, after Vogels' figures 4.1 and 8.2."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.resting.iaf import Iaf, Spectra
from alphamon.report import style
from alphamon.report.resting.tables import band_title, iaf_sentence

_SHOWN_HZ = (2.0, 20.0)


def draw(result: Iaf, name: str) -> Figure:
    figure = style.new_figure(3.4, title=style.label(name))
    if result.spectra is None:
        style.nothing_to_show(figure.subplots(), iaf_sentence(result))
        return figure
    left, right = figure.subplots(1, 2, width_ratios=[2.7, 1])
    left.set_title(f"a  {iaf_sentence(result) if result.iaf_hz else 'No alpha peak, so no IAF'}")
    _spectra(left, result, result.spectra)
    _landmarks(left, result)
    _channels(right, result)
    return figure


def _spectra(axes: Axes, result: Iaf, spectra: Spectra) -> None:
    span = _SHOWN_HZ[0], max(_SHOWN_HZ[1], result.band[1] + 2)
    shown = (spectra.freqs >= span[0]) & (spectra.freqs <= span[1])
    resting = result.procedure == "eyes-closed"
    rest, active = ("Eyes closed", "Eyes open") if resting else ("Reference", "Active")
    axes.semilogy(spectra.freqs[shown], spectra.rest[shown], color=style.BLUE, label=rest)
    if spectra.active is not None:
        change = f" (alpha {result.reactivity.change_percent:+.0f}%)" if result.reactivity else ""
        axes.semilogy(spectra.freqs[shown], spectra.active[shown], color=style.RED, label=active + change)
    axes.semilogy(spectra.freqs[shown], spectra.background[shown], ":", color=style.GREY, label="Background")
    style.density_axes(axes)
    axes.margins(y=0.2)
    axes.set(xlim=span, xticks=np.arange(2, span[1] + 1, 2))
    axes.legend(loc="upper right")


def _landmarks(axes: Axes, result: Iaf) -> None:
    place = axes.get_xaxis_transform()
    for k, (name, (low, high)) in enumerate((result.bands or {}).items()):
        axes.axvspan(low, high, color=style.GREY, alpha=0.13 if k % 2 else 0.06, linewidth=0)
        if (low + high) / 2 > _SHOWN_HZ[0]:
            words = band_title(name).replace(" ", "\n")
            axes.text((low + high) / 2, 0.99, words, transform=place, ha="center", va="top", fontsize=6.5)
    for name, hz, dashes in (("IAF", result.iaf_hz, "-"), ("Transition", result.transition_hz, "--")):
        if hz:
            axes.axvline(hz, ymax=0.9, color="black", linewidth=0.6, linestyle=dashes)
            axes.text(hz + 0.1, 0.02, f"{name} {hz:.2f} Hz", transform=place, fontsize=7)


def _channels(axes: Axes, result: Iaf) -> None:
    peaks, gravities = np.array([(c.peak_hz, c.gravity_hz) for c in result.channels.values()], float).T
    count = len(peaks)
    axes.plot(peaks, range(count), "o", color=style.BLUE, label="Peak")
    axes.plot(
        gravities, range(count), "ks", fillstyle="none", markersize=4, markeredgewidth=0.6, label="Gravity"
    )
    axes.set(title="b  By channel", xlabel="Frequency (Hz)", xlim=result.band)
    axes.set_ylim(count - 0.5, -0.5 - 0.15 * count)
    style.name_ticks(axes.yaxis, list(result.channels), 22)
    axes.grid(axis="y")
    axes.legend(loc="upper center", ncols=2, handletextpad=0, columnspacing=0.5, borderaxespad=0)
