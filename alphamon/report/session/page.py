"""A session's report: one page with what happened, its trend, alarms, notes, spindles and quality."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from markupsafe import Markup

from alphamon.analysis.sessions.digest import GROUPS, Digest
from alphamon.analysis.sessions.eeg import StoredEeg
from alphamon.analysis.sessions.incidents import coverage, gravity, incidents
from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.outputs import words
from alphamon.report.page import render
from alphamon.report.session import figures, strips
from alphamon.report.session.summary import Sentence, Summary
from alphamon.report.session.times import lasting, time_of_day, when
from alphamon.report.style import inline
from alphamon.report.table import MISSING, Column, Table
from alphamon.sessions.manifest import Manifest
from alphamon.sessions.reader import Session
from alphamon.sessions.xdf import NOT_RECORDED
from alphamon.terms import events
from alphamon.terms.faults import reason_words
from alphamon.terms.measures import ALPHA_HZ, AMPLITUDE_UV, MEASURES
from alphamon.text import clock, listing, printable

MOST_ROWS, MOST_INCIDENTS = 500, 6


def session_page(session: Session, digest: Digest, sections: Sequence[Markup] = ()) -> str:
    """The whole page. `sections` are parts of a page, such as a training session's, and come first."""
    manifest, start = session.manifest, digest.last(events.StartEvent)
    page, drawn = _Page(digest, manifest), len(digest.t) > 0
    eeg, no_eeg = _stored_eeg(session, digest) if drawn and not page.training else (None, "")
    point = figures.bin_seconds(digest.duration)
    spectra = eeg.spectrograms(digest.duration, max(point, 2)) if eeg else None
    main, folded = figures.panels_of(digest, page.training)
    damaged = session.unreadable + digest.misfits
    spindles = sum(map(len, digest.spindles.values()))
    return render(
        "session.html",
        subject=manifest.subject and printable(manifest.subject),
        started=manifest.started,
        source=printable(manifest.stream.name),
        sections=sections,
        blinded=start and start.training and start.training.control == "blind",
        summary=page.summary(damaged),
        warnings=page.warnings(damaged),
        no_eeg=no_eeg,
        incidents=page.incidents(eeg) if eeg else [],
        incident_count=len(incidents(digest)),
        most_incidents=MOST_INCIDENTS,
        channels_left_out=len(digest.groups) > strips.MOST_CHANNELS,
        awake=page.awake,
        tiles=page.tiles(),
        unread=page.unread(),
        timeline=drawn
        and inline(figures.timeline(digest, page.started, main, spectra), "The session over time", "png"),
        others=folded and inline(figures.timeline(digest, page.started, folded), "The other measures", "png"),
        panels=main,
        own_range=np.isfinite(digest.own_range(AMPLITUDE_UV)[:, 1:]).any(),
        spectra=spectra,
        sides=spectra and {side: printable(listing(names, 8)) for side, names in spectra.labels.items()},
        point=point,
        lanes_left_out=len(digest.groups) > figures.MOST_LANES,
        hours=page.hours(),
        alarm_totals=page.alarm_totals(),
        alarms=page.alarms(),
        marks=page.marks(),
        log=page.log(),
        markers=page.markers(),
        histograms=spindles and inline(figures.spindle_histograms(digest), "Histograms of the spindles"),
        spindles=page.spindles(),
        quality=page.quality(),
        facts=_facts(manifest, digest),
        most_rows=MOST_ROWS,
        first_rows=lambda table: Table(table.columns, table.rows[:MOST_ROWS]),
    )


def _stored_eeg(session: Session, digest: Digest) -> tuple[StoredEeg | None, str]:
    """The signal if there is any, and a sentence on what it lacks. The log alone still makes a report."""
    lacking = "The EEG and its spectrogram are not shown"
    if session.signal_fault:
        return None, f"{lacking}: {session.signal_fault}."
    try:
        eeg = StoredEeg(session)
    except (InputError, OSError):
        return None, f"{lacking}: no stored signal could be read."
    cut = eeg.seconds < digest.duration - 5
    return eeg, f"{lacking} after the first {lasting(eeg.seconds)}, where the stored signal ends." * cut


def _percent(part: float, whole: float) -> str:
    """Never 0% or 100% for what is not quite so."""
    if not whole:
        return MISSING
    share = 100 * part / whole
    return "<1%" if 0 < share < 1 else ">99%" if 99 < share < 100 else f"{share:.0f}%"


def _median(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else None


def _spread(values: Floats, format: str) -> str | None:
    """The median and the quartiles."""
    if not len(values):
        return None
    low, middle, high = np.percentile(values, [25, 50, 75])
    return f"{middle:{format}} ({low:{format}}–{high:{format}})"


def _facts(manifest: Manifest, digest: Digest) -> list[tuple[str, str]]:
    info, software = manifest.stream, manifest.software
    facts = {
        "Source": f"{info.name}, {info.rate:g} samples a second",
        "Monitored": listing(digest.groups),
        "Recorded": listing(info.labels),
        "Protocol": str(manifest.protocol.get("name", "")),
        "Limits at the start": listing(words.limits(event.limits) for event in digest.of(events.StartEvent)),
        "Began": manifest.started.isoformat(" ", "seconds"),
        "Software": listing(f"{name} {version}" for name, version in software.items()),
    }
    return [(name, printable(fact)) for name, fact in facts.items()]


def _table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    """A heading may end in ``|`` and its numbers' format."""
    columns = [Column(name, name, format) for name, _, format in (text.partition("|") for text in headings)]
    cells = [[printable(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return Table(columns, cells)


class _Page:
    def __init__(self, digest: Digest, manifest: Manifest) -> None:
        self._digest, self._protocol = digest, manifest.protocol
        self.started = manifest.started if manifest.extras.get("speed") == 1 else None
        self.training = bool(manifest.protocol.get("training"))
        self.awake = manifest.protocol.get("awake") is not False
        self._coverage = coverage(digest)
        self._alarms, self._gaps, self._end = digest.alarms, digest.gaps(), digest.duration

    def _timed(self, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
        """A table whose rows begin with a time, which is shown from the start, and as the time of day."""
        if self.started is None:
            return _table(["From start|s", *headings], [(clock(t), *rest) for t, *rest in rows])
        cells = [(time_of_day(self.started, t, "%H:%M:%S", self._end), clock(t), *rest) for t, *rest in rows]
        return _table(["Time|s", "From start|s", *headings], cells)

    def summary(self, damaged: int) -> list[Sentence]:
        if self.training:
            return []
        alarms = self._protocol.get("alarms")
        tables = alarms.items() if isinstance(alarms, dict) else ()
        off = [name for name, keys in tables if isinstance(keys, dict) and keys.get("enabled") is False]
        return Summary(self._digest, self._coverage, self.started, self.awake, off, bool(damaged)).sentences()

    def incidents(self, eeg: StoredEeg) -> Iterator[tuple[str, Markup | None, str]]:
        """The worst, in the order of time: a heading, a figure if the signal is there, and what the monitor said."""
        for each in sorted(incidents(self._digest)[:MOST_INCIDENTS], key=lambda each: each.start):
            titles = "; ".join(dict.fromkeys(alarm.title for alarm in each.alarms))
            found = strips.strips_of(each, self._digest, eeg, self.started)
            figure = strips.strips_figure(found, eeg.labels, eeg.rate) if found else None
            yield (
                printable(f"At {when(self.started, each.start, self._end)}: {titles}"),
                inline(figure, "The EEG around the alarm", "png") if figure else None,
                printable(each.worst.message),
            )

    def warnings(self, damaged: int) -> Iterator[str]:
        if all(event.cut_short for event in self._digest.of(events.EndEvent)):
            yield f"This session was cut short after {lasting(self._end)}, or is still being recorded."
        if lost := sum(gap.duration for gap in self._gaps if gap.reason == NOT_RECORDED):
            yield f"{lasting(lost)} of it were not recorded, and are missing from every figure here."
        notices = self._digest.of(events.NoticeEvent)
        if any(notice.name == events.SOUND_NOTICE and notice.message for notice in notices):
            yield "For some or all of the time there was no sound, so alarms may not have been heard."
        if any(event.replayed_by for event in self._digest.of(events.StartEvent)):
            yield (
                "Its events were made anew by a replay under another revision of the engine, so they may not "
                "be what the operator was told."
            )
        if damaged:
            yield f"Damaged lines of its event log were left out: {damaged:,}. Alarms may be missing."

    def tiles(self) -> list[tuple[str, str, str]]:
        """The headline figures: name, value and a remark."""
        digest = self._digest
        read = digest.hz[np.isfinite(digest.hz)]
        below, above = (int(side.sum()) for side in digest.beyond_limits())
        unheard = sum(alarm.acknowledged is None for alarm in self._alarms)
        median, middle = MISSING, "no reading"
        if len(read):
            median = f"{np.median(read):.1f} Hz"
            middle = "middle half {:.1f}–{:.1f}".format(*np.percentile(read, [25, 75]))
        beyond = f"{lasting(below)} below, {lasting(above)} above"
        heard = f"{unheard:,} not acknowledged" if self._alarms else "none raised"
        gaps = f"{lasting(sum(gap.duration for gap in self._gaps))} in gaps"
        with_alpha, watched = (
            (_percent(len(read), int(self._end)), lasting(len(read))),
            self._coverage.watched,
        )
        tiles = [
            ("Median alpha", median, middle),
            ("Time with a reading", *with_alpha),
            ("Beyond the limits", _percent(below + above, len(read)), beyond),
        ]
        if not self.awake:  # a sleeper's alpha is meant to go, and its limits to be passed for a while
            judged = "Time watched", _percent(watched, self._end), lasting(watched)
            tiles = [judged, ("Time with a reading", with_alpha[0], "alpha goes in sleep"), tiles[0]]
        return [
            ("Duration", lasting(self._end), gaps if self._gaps else "no gaps"),
            *tiles,
            ("Alarms", f"{len(self._alarms):,}", heard),
        ]

    def unread(self) -> str:
        reasons = [
            each for each in self._digest.reasons.most_common() if self.awake or each[0] != "no_rhythm"
        ]
        return "; ".join(f"{reason_words(reason)}, {lasting(seconds)}" for reason, seconds in reasons)

    def hours(self) -> Table:
        digest, rows = self._digest, []
        below, above = digest.beyond_limits()
        others = [measure for measure in MEASURES.values() if measure is not ALPHA_HZ and digest.has(measure)]
        for start in range(0, int(self._end), 3600) if self._end >= 7200 else ():
            own = slice(*np.searchsorted(digest.t, [start, start + 3600], side="right"))
            rows.append(
                (
                    start,
                    _median(digest.hz[own]),
                    _percent(np.isfinite(digest.hz[own]).sum(), min(int(self._end) - start, 3600)),
                    *(lasting(side[own].sum()) for side in (below, above)),
                    *(_median(measure.factor * digest.values(measure)[own]) for measure in others),
                    sum(start <= alarm.raised < start + 3600 for alarm in self._alarms),
                )
            )
        headings = [f"{measure.heading}|.{measure.decimals}f" for measure in (ALPHA_HZ, *others)]
        return self._timed([headings[0], "Read|s", "Below|s", "Above|s", *headings[1:], "Alarms|d"], rows)

    def alarm_totals(self) -> Table:
        rows = []
        for name, priority in dict.fromkeys((a.title, a.priority) for a in sorted(self._alarms, key=gravity)):
            own = [alarm for alarm in self._alarms if alarm.title == name]
            lengths = [alarm.duration(self._end) for alarm in own]
            heard = sum(alarm.acknowledged is not None for alarm in own)
            rows.append((name, priority, len(own), lasting(sum(lengths)), lasting(max(lengths)), heard))
        return _table(["Alarm", "Priority", "Raised|d", "In all|s", "Longest|s", "Acknowledged|d"], rows)

    def alarms(self) -> Table:
        rows = []
        for alarm in self._alarms:
            lasted = lasting(alarm.duration(self._end)) + (", to the end" if alarm.cleared is None else "")
            lasted += ", then raised again" * alarm.raised_again
            heard = "never"
            if alarm.acknowledged is not None:
                heard = f"after {lasting(alarm.acknowledged - alarm.raised)}"
            later = "".join(
                f" From {clock(update.t)}: {update.message}"
                for update in alarm.updates[-1:]
                if update.message != alarm.message
            )
            rows.append((alarm.raised, alarm.sided_name, lasted, heard, alarm.message + later))
        return self._timed(["Alarm", "Lasted|s", "Acknowledged|s", "Message"], rows)

    def marks(self) -> Table:
        marks = self._digest.of(events.MarkEvent)
        rows = [(mark.t, number, mark.text) for number, mark in enumerate(marks, 1)]
        return self._timed(["Number|d", "Mark"], rows)

    def log(self) -> Table:
        others = (event for event in self._digest.events if not isinstance(event, events.GapEvent))
        rows = [(event.t, text) for event in (*self._gaps, *others) if (text := _happening(event))]
        told = pairwise(self._digest.of(events.BaselineEvent))
        rows += [
            (new.t, "the person's own values were taken anew") for old, new in told if old.own and not new.own
        ]
        return self._timed(["What happened"], sorted(rows, key=lambda row: row[0]))

    def markers(self) -> Table:
        rows = [(marker.t, marker.label) for marker in self._digest.of(events.MarkerEvent)]
        return self._timed(["Marker"], rows)

    def spindles(self) -> Table:
        rows = []
        for name, spindles in self._digest.spindles.items():
            minutes = np.count_nonzero(self._digest.groups[name] <= 1) / 60
            spreads = map(_spread, spindles.T, (".1f", ".2f", ".0f"))
            rows.append((name, len(spindles), len(spindles) / minutes if minutes else None, *spreads))
        headings = "Frequency (Hz)|s", "Duration (s)|s", "Peak amplitude (µV)|s"
        return _table(["Channel", "Spindles|,d", "Per usable minute|.1f", *headings], rows)

    def quality(self) -> Table:
        rows = [
            (name, *(_percent(count, len(codes)) for count in np.bincount(codes, minlength=len(GROUPS))))
            for name, codes in self._digest.groups.items()
        ]
        return _table(["Channel", *(f"{state}|s" for state in GROUPS)], rows)


def _happening(event: events.Event) -> str | None:
    match event:
        case events.GapEvent():
            return f"gap of {lasting(event.duration)}" + (f": {event.reason}" if event.reason else "")
        case events.LimitsEvent():
            return f"limits set: {words.limits(event.limits)}"
        case events.SilenceEvent():
            return "alarms silenced" if event.duration else "silence ended"
        case events.NoticeEvent():
            return event.message or f"no longer holds: the notice on {event.name.replace('_', ' ')}"
    return None
