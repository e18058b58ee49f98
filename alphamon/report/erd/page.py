"""One HTML page with the bands, curves and maps of the same trials."""

import json
from dataclasses import replace

from alphamon.analysis.erd.results import BandChanges, Curves, Maps
from alphamon.report.erd import figures, tables
from alphamon.report.page import render
from alphamon.report.style import inline, paper
from alphamon.report.table import Column, Table

_MOST_OPEN_ROWS = 24


@paper()
def erd_page(bands: BandChanges, curves: Curves, maps: Maps, scale: str) -> str:
    """The page, which needs no other file. It gives the behaviour once, at its head."""
    scalp = figures.scalp_figure(curves)
    counts = {label: int(own.significant.sum()) for label, own in maps.channels.items()}
    leading = [label for label in sorted(counts, key=lambda label: -counts[label])[:3] if counts[label]]
    enlarged = []
    if leading and len(counts) > figures.MOST_LARGE:
        few_curves = replace(curves, channels={label: curves.channels[label] for label in leading})
        few_maps = replace(maps, channels={label: maps.channels[label] for label in leading})
        enlarged = [figures.curve_figure(few_curves, scale), figures.map_figure(few_maps)]
    stated = [
        [key, json.dumps(value, ensure_ascii=False)]
        for key, value in curves.settings.items()
        if value not in (None, (), [])
    ]
    return render(
        "erd.html",
        files=curves.files,
        account=[tables.trial_account(curves), *tables.behaviour_account(curves)],
        notes=bands.notes,
        cross_validated=curves.cross_validated,
        most_open=_MOST_OPEN_ROWS,
        enlarged=[inline(figure, "The channels with the most change", "png") for figure in enlarged],
        curve_image=inline(figures.curve_figure(curves, scale), "ERD/ERS over time", "png"),
        curve_parts=[tables.curve_sentence(curves), tables.mean_table(curves)],
        scalp_image=scalp and inline(scalp, "The mean change on the scalp", "png"),
        area_image=inline(figures.area_figure(curves), "The areas of ERD and ERS by channel"),
        peak_parts=[tables.peak_table(curves)],
        map_image=inline(figures.map_figure(maps), "Significant ERD/ERS over time and frequency", "png"),
        map_parts=tables.map_summary(replace(maps, behaviour=None)),
        bands_image=inline(figures.bands_figure(bands), "The active spectra against the reference's", "png"),
        bands_parts=tables.bands_summary(replace(bands, behaviour=None)),
        settings=Table([Column("Setting"), Column("Value")], stated),
    )
