"""The training part of a session's report."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from alphamon.analysis.sessions.delay import Delay, measure_delay
from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.stored import reading_log
from alphamon.analysis.sessions.training import BlockSummary, SessionSummary
from alphamon.analysis.statistics import Estimate
from alphamon.report.page import render
from alphamon.report.session import training_figures as figures
from alphamon.report.session.methods import NOT_KNOWN, checklist, control_words
from alphamon.report.style import inline
from alphamon.report.table import MISSING, Column, Table
from alphamon.sessions.reader import Session
from alphamon.terms import events
from alphamon.text import clock, listing, percent, printable

SPOILED = 0.4


def training_section(session: Session, log: Digest) -> Markup:
    summary = SessionSummary(session, log)
    settings = summary.settings
    with reading_log(session):
        delay, curve = measure_delay(summary), log.last(events.ErdEvent)
        drawn = summary.calibrated and summary.blocks
        page = render(
            "training.html",
            title=printable(f"{summary.protocol.name}: {summary.protocol.description}".rstrip(": ")),
            warnings=[printable(text) for text in _warnings(summary)],
            tiles=_tiles(summary, delay) if drawn else [],
            course=drawn and inline(figures.session_course(summary), "The trained measure over the session"),
            mode=settings.mode,
            blocks=_blocks(summary),
            trials=_trials(summary),
            curve=curve and inline(figures.erd_curve(curve, settings.erd.active), "The mean ERD curve"),
            curve_trials=curve and curve.trials,
            changes=_changes(summary),
            checklist=[tuple(map(printable, item)) for item in checklist(summary, delay)],
            not_known=NOT_KNOWN,
        )
    return Markup(page)


def number(value: float) -> str:
    """Three digits, and never a power of ten for a large value."""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def interval(estimate: Estimate | None) -> str | None:
    if estimate is None or estimate.low is None or estimate.high is None:
        return None
    return f"{number(estimate.low)} to {number(estimate.high)}"


def _warnings(summary: SessionSummary) -> list[str]:
    found = [f"At {clock(e.t)}: {e.reason}" for e in summary.log.of(events.RefusedEvent)]
    if not summary.calibrated:
        found.append("No baseline was completed and accepted, so there was no training.")
    elif len(summary.blocks) < (planned := len(summary.settings.blocks)):
        found.append(f"The session ended in block {len(summary.blocks)} of {planned}.")
    if summary.settings.control:
        withheld = " Until then the trainee's own measure under feedback is withheld." * summary.withheld
        found.append(control_words(summary) + withheld)
    spoiled = [b.start.name for b in summary.blocks if b.kind != "rest" and (b.artefact_share or 0) > SPOILED]
    if spoiled and summary.calibrated:
        found.append(f"Over {SPOILED:.0%} of the time was spoiled by artefacts in: {listing(spoiled)}.")
    standing = {event.name: event.message for event in summary.log.of(events.NoticeEvent)}
    names = (
        "dc_coupling",
        "eog",
        "eye_regression",
        "no_alpha_peak",
        "slow_alpha",
        "off_target",
        "short_baseline",
        "markers",
    )
    return found + [standing[name] for name in names if standing.get(name)]


def _tiles(summary: SessionSummary, delay: Delay) -> Iterator[tuple[str, str, str]]:
    """The headline figures: name, value and a remark."""

    def mean(kind: str, first: bool = False) -> str:
        estimate = summary.overall(kind, first)
        return number(estimate.value) if estimate else MISSING

    settings, unit = summary.settings, f"{summary.rule.signal} ({summary.scale.unit})"
    training = "In training", mean("train"), "withheld" if summary.withheld else unit
    rate, points = percent(summary.reward_rate, MISSING), f"{summary.points:,} points"
    if settings.in_trials:
        chance = summary.calibrated.reward_rate if summary.calibrated else 0.0
        yield training
        yield "Trials won", rate, f"by chance {chance:.0%}; {points}"
    else:
        yield "Baseline before", mean("baseline", first=True), unit
        yield training
        yield "Baseline after", mean("baseline"), unit
        yield "Time in reward", rate, f"target {settings.thresholds.target:.0%}; {points}"
    lag = f"{1000 * delay.value.seconds:.0f} ms" if delay.value else MISSING
    if settings.mode == "scp":
        yield "Measured delay", lag, f"{summary.engine.shift_seconds:g} s mean"
    else:
        yield "Measured delay", lag, f"filter set to {1000 * settings.feedback.delay:.0f} ms"


def _blocks(summary: SessionSummary) -> Table:
    own = any(block.own_rate is not None for block in summary.blocks) and not summary.settings.in_trials
    rate = "Trials won" if summary.settings.in_trials else "In reward"
    rates = [rate, "By own signal"] if own else [rate]
    numbers = ["Length", f"Measure ({summary.scale.unit})", "95% interval", *rates, "Points", "Artefacts"]
    columns = [Column("Block"), *(Column(name, format="s") for name in numbers)]
    rows, before = [], 0
    for block in summary.blocks:
        won, before = block.tallies[-1].points - before, block.tallies[-1].points
        if block.kind != "rest":
            rows.append(_block_row(summary, block, won, own))
    return Table([*columns, Column("Mostly"), Column("Thresholds at its start")], rows)


def _block_row(summary: SessionSummary, block: BlockSummary, won: int, own: bool) -> list[str | None]:
    mean, fed = summary.mean(block.series[:, 1]), block.kind in events.FED_BACK
    thresholds = ", ".join(f"{name} {number(value)}" for name, value in block.start.thresholds.items())
    return [
        printable(block.start.name),
        clock(round(block.duration)),
        "withheld" if fed and summary.withheld else number(mean.value) if mean else None,
        interval(mean),
        percent(block.reward_rate, MISSING),
        *[percent(block.own_rate, MISSING)] * own,
        str(won) if block.kind == "train" else None,
        percent(block.artefact_share, MISSING),
        next(iter(block.end.artefacts), None) if block.end else None,
        printable(thresholds) if fed else None,
    ]


def _trials(summary: SessionSummary) -> Table:
    groups: dict[tuple[str, bool], list[events.TrialEvent]] = {}
    for block in summary.blocks:
        for trial in block.trials:
            groups.setdefault((trial.label, trial.hidden or block.kind == "transfer"), []).append(trial)
    rows = []
    for (label, hidden), trials in sorted(groups.items())[:40]:
        valid = [trial for trial in trials if not trial.why]
        mean = summary.mean(np.array([trial.value for trial in valid]))
        counts = len(trials), len(trials) - len(valid), sum(trial.success for trial in valid)
        rows.append([printable(label), not hidden, *counts, mean and number(mean.value), interval(mean)])
    mean_name = f"Mean{' as shown' * (summary.settings.control_kind == 'blind')} ({summary.scale.unit})"
    numbers = [Column(name, name, "d") for name in ("Trials", "Void", "Won", mean_name, "95% interval")]
    return Table([Column("Cue"), Column("With feedback"), *numbers], rows)


def _changes(summary: SessionSummary) -> Table:
    rows = []
    for event in summary.log.events:
        if isinstance(event, events.ThresholdEvent):
            how = "by hand" if event.by == "hand" else "between blocks"
            old, new = number(event.old), number(event.new)
            text = f"The threshold of {event.rule} moved from {old} to {new}, {how}."
            rows.append((clock(event.t), printable(text)))
        elif isinstance(event, events.PauseEvent):
            rows.append((clock(event.t), "Paused." if event.paused else "Resumed."))
    return Table([Column("From start", format="s"), Column("What happened")], rows)
