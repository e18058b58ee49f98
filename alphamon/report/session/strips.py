"""The EEG around a high alarm: seconds from before the change beside seconds at the alarm, on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.eeg import StoredEeg
from alphamon.analysis.sessions.incidents import Incident, before
from alphamon.arrays import Floats
from alphamon.report import style
from alphamon.report.session.times import lasting, when
from alphamon.terms.channels import sides_of

SECONDS, AFTER = 8, 3
"""A strip's length, and how much of it follows the alarm."""
MOST_CHANNELS = 4
SPACING = 60.0, 500.0
"""The least and most µV between two channels: noise is never drawn as large as EEG, nor EEG flat by an artefact."""


@dataclass(frozen=True)
class Strip:
    title: str
    waves: Floats
    alarm: float | None = None
    """How many seconds into it the alarm was raised."""


def strips_of(incident: Incident, digest: Digest, eeg: StoredEeg, started: datetime | None) -> list[Strip]:
    """Before it, at its first alarm, and at its worst if that came later. Empty if the alarm's signal is gone."""
    first, worst, found = incident.alarms[0], incident.worst, []
    for alarm in (first, worst) if worst.raised >= first.raised + SECONDS else (first,):
        start = max(round(alarm.raised) + AFTER - SECONDS, 0)
        if np.isfinite(waves := eeg.waves(start, start + SECONDS)).any():
            title = f"At the alarm, {when(started, alarm.raised, digest.duration)}"
            if alarm is not first:
                title = f"At the next alarm, {lasting(alarm.raised - first.raised)} later"
                title = title if alarm is incident.alarms[1] else title.replace("the next", "a later")
            found.append(Strip(title, waves, alarm.raised - start))
    if found and (earlier := before(digest, incident.start, SECONDS)) is not None:
        title = f"{lasting(incident.start - earlier)} before the alarm"
        found.insert(0, Strip(title, eeg.waves(earlier, earlier + SECONDS)))
    return found


def shown_channels(labels: Sequence[str]) -> dict[int, str]:
    """At most `MOST_CHANNELS`, taken from both sides alike, with the left first; and what to call each."""
    sides = sides_of(labels)
    in_turn = [c for pair in zip_longest(*sides.values()) for c in pair if c is not None]
    chosen = list(dict.fromkeys([*in_turn, *range(len(labels))]))[:MOST_CHANNELS]
    side_of = {c: f"\n{side}" for side, members in sides.items() for c in members}
    ordered = dict.fromkeys(chain(*sides.values(), chosen))
    return {c: style.label(labels[c], 12) + side_of.get(c, "") for c in ordered if c in chosen}


def _scale_bar(axes: Axes, spacing: float, rows: int) -> None:
    size = max(size for size in (20, 50, 100, 200) if size <= 0.7 * spacing)
    x, y = SECONDS + 0.25, -(rows - 1) * spacing
    axes.plot(
        [x, x], [y - size / 2, y + size / 2], color="black", lw=1.4, clip_on=False, solid_capstyle="butt"
    )
    axes.text(x + 0.12, y, f"{size} µV", va="center", size=7)


@style.paper()
def strips_figure(strips: Sequence[Strip], labels: Sequence[str], rate: float) -> Figure:
    channels = shown_channels(labels)
    waves = (np.abs(strip.waves[:, c]) for strip in strips for c in channels)
    peak = max((np.nanpercentile(wave, 99) for wave in waves if np.isfinite(wave).any()), default=0)
    spacing = float(np.clip(2.4 * peak, *SPACING))
    levels = -spacing * np.arange(len(channels))
    figure = style.new_figure(0.6 * len(channels) + 0.7)
    panels = figure.subplots(1, len(strips), sharey=True, squeeze=False)[0]
    for axes, strip in zip(panels, strips, strict=True):
        t = np.arange(len(strip.waves)) / rate
        axes.plot(t, strip.waves[:, list(channels)] + levels, color="#1a1a1a", lw=0.5)
        if strip.alarm is not None:
            axes.axvline(strip.alarm, color=style.RED, lw=0.8, ls="--")
        axes.set(xlim=(0, SECONDS), xticks=range(SECONDS + 1), xlabel="Seconds")
        axes.set_title(strip.title, size=8)
        axes.grid(axis="x")
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(levels, list(channels.values()))
    panels[0].set_ylim(levels[-1] - 0.65 * spacing, 0.65 * spacing)
    _scale_bar(panels[-1], spacing, len(channels))
    return figure
