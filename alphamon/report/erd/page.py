"""One HTML page with the bands, curves and maps of the same trials."""

import json
from dataclasses import replace

from alphamon.analysis.erd.results import Bands, Curves, Maps
from alphamon.report.erd import tables
from alphamon.report.erd.figures import (
    MOST_LARGE,
    area_figure,
    bands_figure,
    curve_figure,
    map_figure,
    scalp_figure,
)
from alphamon.report.page import render
from alphamon.report.style import inline, paper
from alphamon.report.table import Column, Table

_MOST_OPEN_ROWS = 24


@paper()
def erd_page(bands: Bands, curves: Curves, maps: Maps, scale: str) -> str:
    """The page, which needs no other file."""
    scalp = scalp_figure(curves)
    behaviour = tables.behaviour_account(curves)

    def parts(summary: list[Table | str]) -> list[Table | str]:
        return [part for part in summary if part not in behaviour]

    counts = {label: int(own.significant.sum()) for label, own in maps.channels.items()}
    leading = [label for label in sorted(counts, key=lambda label: -counts[label])[:3] if counts[label]]
    enlarged = []
    if leading and len(counts) > MOST_LARGE:
        few_curves = replace(curves, channels={label: curves.channels[label] for label in leading})
        few_maps = replace(maps, channels={label: maps.channels[label] for label in leading})
        enlarged = [curve_figure(few_curves, scale), map_figure(few_maps)]
    stated = [
        [key, json.dumps(value, ensure_ascii=False)]
        for key, value in curves.settings.items()
        if value not in (None, (), [])
    ]
    return render(
        "erd.html",
        files=curves.files,
        account=[tables.trial_account(curves), *behaviour],
        notes=bands.notes,
        cross_validated=curves.cross_validated,
        most_open=_MOST_OPEN_ROWS,
        enlarged=[inline(figure, "The channels with the most change", "png") for figure in enlarged],
        curve_image=inline(curve_figure(curves, scale), "ERD/ERS over time", "png"),
        curve_parts=parts(tables.curve_summary(curves))[:-1],
        scalp_image=scalp and inline(scalp, "The mean change on the scalp", "png"),
        area_image=inline(area_figure(curves), "The areas of ERD and ERS by channel"),
        peak_parts=[tables.peak_table(curves)],
        map_image=inline(map_figure(maps), "Significant ERD/ERS over time and frequency", "png"),
        map_parts=parts(tables.map_summary(maps)),
        bands_image=inline(bands_figure(bands), "The active spectra against the reference's", "png"),
        bands_parts=parts(tables.bands_summary(bands)),
        settings=Table([Column("Setting"), Column("Value")], stated),
    )
