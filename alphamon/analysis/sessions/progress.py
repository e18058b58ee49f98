"""A trainee's learning over a course of sessions. The session is the unit of every test."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import Literal

import numpy as np

from alphamon.analysis.sessions.stored import DAMAGED_LOG, session_folders
from alphamon.analysis.sessions.training import SessionSummary
from alphamon.analysis.statistics import FEWEST, Estimate, mean_of, slope_of
from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.sessions.manifest import read_manifest
from alphamon.sessions.reader import open_session
from alphamon.terms.events import RefusedEvent
from alphamon.text import listing

CURVES = ("training", "baseline", "transfer", "change", "within")
CONFIDENCE = 1 - 0.05 / len(CURVES)
"""Of each trend's interval, so that all five together call noise a trend once in twenty."""
FEWEST_SESSIONS = FEWEST + 1
FEWEST_SECONDS, FEWEST_TRIALS = 10, 2
Verdict = Literal["improving", "worsening", "no trend", "too few sessions"]


@dataclass(frozen=True)
class SessionPoint:
    """One session. Measures are in the course's unit; `change` and `within` in its `change_unit`."""

    number: int
    started: datetime
    folder: Path
    source: str
    baseline: Estimate | None
    training: Estimate | None
    transfer: Estimate | None
    closing: Estimate | None
    change: float | None
    """Of training, from the first baseline."""
    within: float | None
    """Per minute of training."""
    minutes: list[float | None]
    """The change from the baseline in each minute of training; for trials, the measure itself."""
    reward_rate: float | None
    artefact_share: float | None
    points: int


@dataclass(frozen=True)
class Trend:
    """A change per session; for `within`, per minute of a session."""

    sessions: int
    slope: Estimate | None
    verdict: Verdict


@dataclass(frozen=True)
class Course:
    """The sessions that trained the same thing, in the same way, at the same place."""

    protocol: str
    mode: str
    measure: str
    unit: str
    change_unit: str
    direction: str
    channels: str
    feedback: str
    """`real`, `sham` or `blinded`."""
    sessions: list[SessionPoint]
    trends: dict[str, Trend]
    minutes: list[Estimate | None]
    """The mean over sessions of their `minutes`."""


@dataclass(frozen=True)
class Progress:
    subject: str
    courses: list[Course]
    left_out: list[str]


def progress_of(subject: str, folders: Iterable[Path] = ()) -> Progress:
    """From the subject's sessions: in their own folder, linked from it, or within `folders`."""
    groups: dict[object, list[SessionSummary]] = defaultdict(list)
    left_out, seen = [], set()
    for folder in session_folders(subject, folders):
        try:
            manifest = read_manifest(folder)
            if manifest.subject != subject or (identity := (manifest.started, manifest.folder)) in seen:
                continue
            seen.add(identity)  # a copy is no second session
            summary = SessionSummary(open_session(folder))
            if lack := _lack(summary):
                raise InputError(lack)
            groups[_kind_of(summary)].append(summary)
        except (InputError, OSError) as error:
            left_out.append(f"{folder}: {str(error).removeprefix(f'{folder}: ')}")
    if not groups:
        raise InputError(_nothing_found(subject, left_out))
    courses = sorted(map(_course, groups.values()), key=lambda course: -len(course.sessions))
    return Progress(subject, courses, left_out)


def _nothing_found(subject: str, left_out: list[str]) -> str:
    if left_out:
        return f"none of the {len(left_out)} sessions of {subject!r} can be used; {left_out[0]}"
    others = set()
    for folder in session_folders(None):
        with suppress(InputError, OSError):
            others.add(read_manifest(folder).subject)
    known = f" (there are: {listing(sorted(filter(None, others)))})" if others - {None} else ""
    return (
        f"there is no recorded session of {subject!r}{known}; record with 'alphamon train --subject', "
        "or give their folder with --sessions"
    )


def _lack(summary: SessionSummary) -> str | None:
    """Why a session cannot be used, if it cannot."""
    if summary.session.unreadable:
        return DAMAGED_LOG
    if not summary.calibrated:
        refused = summary.log.last(RefusedEvent)
        return "its baseline was refused" if refused else "it ended within its baseline"
    trained = summary.trained
    if summary.settings.in_trials:
        if sum(not trial.why for block in trained for trial in block.trials) < FEWEST_TRIALS:
            return f"it has under {FEWEST_TRIALS} valid trials"
    elif sum(tally.clean >= 0.5 for block in trained for tally in block.tallies) < FEWEST_SECONDS:
        return f"it has under {FEWEST_SECONDS} s of clean training"
    return None


def _kind_of(summary: SessionSummary) -> object:
    """What sessions must share to lie on one curve."""
    settings, montage, rule = summary.settings, summary.protocol.montage, summary.rule
    signal = settings.signals.get(rule.signal)
    parts = [settings.signals[name] for name in signal.parts(rule.signal)] if signal else []
    trials = (settings.scp.active, settings.erd.reference, settings.erd.active)
    place = (_channels(summary), montage.reference, repr(montage.weights))
    measure = (settings.mode, signal, *parts, rule.direction, settings.feedback.delay, trials)
    return summary.protocol.name, summary.arm, place, measure


def _channels(summary: SessionSummary) -> str:
    return listing(sorted(summary.channels), 300)


def _course(summaries: list[SessionSummary]) -> Course:
    summaries = sorted(summaries, key=lambda summary: summary.session.manifest.started.timestamp())
    first = summaries[0]
    relative = first.scale.relative
    points = [_point(number, summary, relative) for number, summary in enumerate(summaries, 1)]
    good = 1 if first.rule.direction == "up" else -1
    minutes = []
    for minute in zip_longest(*(point.minutes for point in points)):
        values = [value for value in minute if value is not None]
        minutes.append(_mean_change(values, relative, 0.95) if values else None)
    return Course(
        protocol=first.protocol.name,
        mode=first.settings.mode,
        measure=first.rule.signal,
        unit=first.scale.unit,
        change_unit=first.scale.change_unit,
        direction=first.rule.direction,
        channels=_channels(first),
        feedback=first.arm,
        sessions=points,
        trends={curve: _trend(curve, points, relative, good) for curve in CURVES},
        minutes=minutes,
    )


def _mean_change(changes: list[float], relative: bool, confidence: float) -> Estimate:
    if relative:
        return mean_of(np.log1p(np.array(changes) / 100), confidence).percent()
    return mean_of(changes, confidence)


def _point(number: int, summary: SessionSummary, relative: bool) -> SessionPoint:
    def change(estimate: Estimate | None) -> float | None:
        if estimate is None or baseline is None:
            return estimate.value if estimate and summary.settings.in_trials else None
        return 100 * (estimate.value / baseline.value - 1) if relative else estimate.value - baseline.value

    baseline, training = summary.overall("baseline", first=True), summary.overall("train")
    minute, values = _training_time(summary).T
    length = round(sum(block.duration for block in summary.trained) / 60)
    return SessionPoint(
        number=number,
        started=summary.session.manifest.started,
        folder=summary.session.folder,
        source=summary.session.info.name,
        baseline=baseline,
        training=training,
        transfer=summary.overall("transfer"),
        closing=summary.overall("baseline"),
        change=change(training) if baseline else None,
        within=_within(minute, values, relative),
        minutes=[change(summary.mean(values[minute // 1 == k])) for k in range(length)],
        reward_rate=summary.reward_rate,
        artefact_share=summary.artefact_share,
        points=summary.points,
    )


def _training_time(summary: SessionSummary) -> Floats:
    """Rows of minutes spent in training, rests and pauses left out, and the measure then."""
    rows, spent = [np.zeros((0, 2))], 0.0
    for block in summary.trained:
        clock = np.array([(tally.t, tally.elapsed) for tally in block.tallies]).T
        elapsed = np.maximum(np.interp(block.series[:, 0], clock[0], clock[1]) - 0.5, 0)
        rows.append(np.column_stack(((spent + elapsed) / 60, block.series[:, 1])))
        spent += block.duration
    return np.concatenate(rows)


def _within(minute: Floats, values: Floats, relative: bool) -> float | None:
    if len(minute) < FEWEST or np.ptp(minute) < 0.5:
        return None
    if relative:
        return slope_of(minute, np.log(np.maximum(values, 1e-9))).percent().value
    return slope_of(minute, values).value


def _trend(curve: str, points: list[SessionPoint], relative: bool, good: int) -> Trend:
    found = [(point.number, getattr(point, curve)) for point in points]
    rows = [(number, getattr(value, "value", value)) for number, value in found if value is not None]
    if len(rows) < FEWEST_SESSIONS:
        return Trend(len(rows), None, "too few sessions")
    x, y = np.array(rows, np.float64).T
    if curve == "within":
        slope = _mean_change(y.tolist(), relative, CONFIDENCE)
    elif relative:
        slope = slope_of(x, np.log1p(y / 100) if curve == "change" else np.log(y), CONFIDENCE).percent()
    else:
        slope = slope_of(x, y, CONFIDENCE)
    verdicts: dict[int, Verdict] = {good: "improving", -good: "worsening", 0: "no trend"}
    return Trend(len(rows), slope, verdicts[slope.side])
