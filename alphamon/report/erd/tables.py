"""ERD/ERS results as tables and sentences, for the terminal, CSV files and the HTML page."""

from collections.abc import Iterator

import numpy as np

from alphamon.analysis.erd.results import BandChanges, Basis, ChannelMap, Curves, Maps
from alphamon.analysis.erd.screening import describe
from alphamon.analysis.erd.settings import Span, words
from alphamon.report.table import CHANNEL, Column, Table, table_of
from alphamon.text import listing

METHODS = {
    "classic": "classic",
    "variance": "inter-trial variance",
    "tse": "temporal-spectral evolution",
    "hilbert": "Hilbert envelope",
    "demodulation": "complex demodulation",
    "wavelet": "Morlet wavelets",
    "ar": "autoregressive model",
}
SPATIAL = {
    "none": "as recorded",
    "car": "common average",
    "bipolar": "bipolar",
    "laplacian": "small Laplacian",
    "ica": "Infomax ICA",
    "erdmax": "ERDmax on held-out trials",
}
_SIGNIFICANT = Column("significant", "Significant")
_CHANGE = [Column("erd", "Change %", "+.1f"), Column("low", "Low", "+.1f"), Column("high", "High", "+.1f")]


def trial_account(result: Basis) -> str:
    """How many trials were kept, and why the others were not."""
    text = f"Kept {result.trials} of {result.trials_found} trials"
    if result.trials < result.trials_found:
        text += f"; dropped {describe(result.dropped)}"
    if result.rejected_by:
        text += f" ({listing((f'{label} in {count}' for label, count in result.rejected_by.items()), 4)})"
    return text + "."


def behaviour_account(result: Basis) -> list[str]:
    if (done := result.behaviour) is None:
        return []
    speed = "" if done.reaction_time is None else f"; median reaction time {done.reaction_time:.3f} s"
    return [
        f"{done.targets} targets: {done.hits} hits, {done.misses} misses, "
        f"{done.false_presses} false presses{speed}."
    ]


def method_words(result: Curves | Maps) -> str:
    """Such as ``inter-trial variance, small Laplacian, 42 trials``."""
    chosen = result.settings
    induced = " without the evoked part" if chosen["induced"] and chosen["method"] != "variance" else ""
    return f"{METHODS[chosen['method']]}{induced}, {trial_words(result)}"


def trial_words(result: Basis) -> str:
    spatial = "saved filter" if result.settings["filter"] else SPATIAL[result.settings["spatial"]]
    return f"{spatial}, {result.trials} trials"


def band_words(result: Curves) -> str:
    rhythm = result.settings["reactive"]
    return f"each channel's most reactive {rhythm} band" if rhythm else f"{words(result.settings['band'])} Hz"


def level_words(result: Basis) -> str:
    alpha = result.settings["alpha"]
    corrected = result.settings["correction"] == "fdr"
    return f"false discovery rate {alpha:g}" if corrected else f"p ≤ {alpha:g}, uncorrected"


def confidence_words(result: Basis) -> str:
    return f"{100 * (1 - result.settings['alpha']):g}% limits"


def _band(band: Span | None) -> str | None:
    return band and f"{band[0]:g}-{band[1]:g}"


def curve_summary(result: Curves) -> list[Table | str]:
    """The means in the intervals, and each channel's peaks and areas."""
    return [curve_sentence(result), *behaviour_account(result), mean_table(result), peak_table(result, 0.2)]


def curve_sentence(result: Curves) -> str:
    return f"Change of {result.quantity} in {band_words(result)} {_from_reference(result)}"


def _from_reference(result: Curves | Maps) -> str:
    return f"from the reference ({words(result.settings['reference'])} s): {method_words(result)}."


def mean_table(result: Curves) -> Table:
    seconds = {name: words(span) for name, span in result.settings["active"].items()}
    records = (
        dict(vars(mean), channel=label, band=_band(curve.band), interval=name, seconds=seconds[name])
        for label, curve in result.channels.items()
        for name, mean in curve.intervals.items()
    )
    own_band = [Column("band", "Band Hz")] if result.settings["reactive"] else []
    columns = [CHANNEL, *own_band, Column("interval", "Interval"), Column("seconds", "Seconds"), *_CHANGE]
    columns += [_SIGNIFICANT, Column("wilcoxon_p", "Wilcoxon p", ".2g")]
    title = f"Means, with {confidence_words(result)}; tests at {level_words(result)}"
    return table_of(columns, records, title)


def peak_table(result: Curves, smoothing: float | None = None) -> Table:
    """Peaks under one smoothing, or under all."""
    records = []
    for label, curve in result.channels.items():
        for peak in curve.peaks:
            if smoothing in (None, peak.smoothing):
                area = curve.erd_area if peak.kind == "erd" else curve.ers_area
                records.append({**vars(peak), "channel": label, "kind": peak.kind.upper(), "area": area})
    columns = [
        CHANNEL,
        Column("kind", "Kind"),
        Column("smoothing", "Smoothing s", "g"),
        Column("erd", "Peak %", "+.1f"),
        Column("latency", "Latency s", ".2f"),
        Column("credit", "Credit C", "+.1f"),
        Column("credit_baseline", "Credit CB", "+.1f"),
        Column("area", "Area %·s", "+.1f"),
    ]
    return table_of(columns, records, "Peaks and areas after the reference (not tests: noise has peaks too)")


def curve_rows(result: Curves) -> Table:
    keys = ("erd", "low", "high", "significant", "z", "z_low", "z_high")
    rows = [
        [label, round(float(t), 6), *values]
        for label, curve in result.channels.items()
        for t, *values in zip(result.times, *(getattr(curve, key).tolist() for key in keys), strict=True)
    ]
    return Table([Column(key) for key in ("channel", "time", *keys)], rows)


def map_summary(result: Maps) -> list[Table | str]:
    """For each channel, how much of its map is significant, and where most strongly."""
    columns = [CHANNEL]
    for kind in ("ERD", "ERS"):
        columns += [Column(f"{kind} cells", format="d"), Column("Strongest %", format="+.0f")]
        columns += [Column("at Hz", format="g"), Column("at s", format=".2f")]
    rows = [
        [label, *_strongest(result, own, -1), *_strongest(result, own, 1)]
        for label, own in result.channels.items()
    ]
    cells = f"{len(result.freqs)} frequencies × {len(result.times)} times"
    return [
        f"Change of {result.quantity} {_from_reference(result)}",
        *behaviour_account(result),
        Table(columns, rows, f"Significant cells among each channel's {cells}, at {level_words(result)}"),
    ]


def _strongest(result: Maps, own: ChannelMap, sign: int) -> list[object]:
    size = np.where(own.significant, sign * own.erd, 0)
    if not (size > 0).any():
        return [None if np.isnan(own.erd).all() else 0, None, None, None]
    row, column = np.unravel_index(size.argmax(), size.shape)
    return [int((size > 0).sum()), own.erd[row, column], result.freqs[row], result.times[column]]


def map_rows(result: Maps) -> Table:
    times = result.times.round(6).tolist()
    rows = [
        [label, freq, *cell]
        for label, own in result.channels.items()
        for freq, erd, marks in zip(result.freqs.tolist(), own.erd, own.significant, strict=True)
        for cell in zip(times, erd.tolist(), marks.tolist(), strict=True)
    ]
    return Table([Column(key) for key in ("channel", "frequency", "time", "erd", "significant")], rows)


def bands_summary(result: BandChanges) -> Iterator[Table | str]:
    yield f"Spectra against the reference's ({words(result.settings['reference'])} s): {trial_words(result)}."
    yield from behaviour_account(result)
    channels = result.channels.items()
    found = [
        [label, name, band.kind.upper(), _band(band.band), band.peak_hz, band.peak_db]
        for label, own in channels
        for name, comparison in own.intervals.items()
        for band in comparison.bands
    ]
    if found:
        columns = [CHANNEL, Column("Interval"), Column("Kind"), Column("Band Hz")]
        columns += [Column("Strongest at Hz", format="g"), Column("dB", format="+.1f")]
        title = f"Reactive bands: the {confidence_words(result)} exclude 0, at {level_words(result)}"
        yield Table(columns, found, title)
        yield "These trials chose the bands, so the same trials overstate their ERD; test a band on others."
    else:
        yield f"No band is reactive at {level_words(result)}."
    best = [
        [label, rhythm, _band(band.band), band.erd, band.low, band.high, band.significant]
        for label, own in channels
        for rhythm, band in own.most_reactive.items()
    ]
    if best:
        first = next(iter(result.settings["active"]))
        title = f"The most reactive 2 Hz in interval {first}, and its change on held-out trials"
        yield Table([CHANNEL, Column("Rhythm"), Column("Band Hz"), *_CHANGE, _SIGNIFICANT], best, title)
    marks = [
        [label, own.peak_hz, own.gravity_hz, next(iter(own.intervals.values())).transition_hz]
        for label, own in channels
    ]
    columns = [Column(f"{name} Hz", format=".1f") for name in ("Peak", "Gravity", "Transition")]
    yield Table([CHANNEL, *columns], marks, "Alpha in the reference")


def bands_rows(result: BandChanges) -> Table:
    keys = ("power", "difference", "low", "high", "significant")
    rows = [
        [label, name, *values]
        for label, own in result.channels.items()
        for name, comparison in own.intervals.items()
        for values in zip(
            result.freqs, own.reference, *(getattr(comparison, key) for key in keys), strict=True
        )
    ]
    return Table([Column(key) for key in ("channel", "interval", "frequency", "reference", *keys)], rows)
