"""The training part of a session's report, with its methods as the items of the CRED-nf checklist."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from alphamon.analysis.sessions.delay import Delay, Lag, measure_delay
from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.stored import reading_log
from alphamon.analysis.sessions.training import BlockSummary, SessionSummary
from alphamon.analysis.statistics import Estimate
from alphamon.report.page import render
from alphamon.report.session import training_figures as figures
from alphamon.report.style import inline
from alphamon.report.table import MISSING, Column, Table
from alphamon.sessions.reader import Session
from alphamon.terms import events
from alphamon.terms.displays import DISPLAYS
from alphamon.terms.events import ThresholdEvent
from alphamon.text import clock, listing, percent, printable

NOT_KNOWN = (
    "Only you can report the rest: pre-registration and sample size, who was blind and whether that held, "
    "psychosocial factors, the strategies used, group comparisons, behavioural outcomes, and data sharing."
)


def delay_words(delay: Delay) -> str:
    def lag(found: Lag) -> str:
        return f"{1000 * found.seconds:.0f} ms (r = {found.correlation:.2f})"

    if delay.value is None:
        return "The delay could not be measured: there was too little clean feedback, or too little change in it."
    level = f", and the smoothed level by {lag(delay.level)}" if delay.level else ""
    return (
        f"The measure lagged the same measure taken with hindsight by {lag(delay.value)}{level}; "
        "the amplifier, its link, the screen and the sound card add delays of their own."
    )


def _signal(summary: SessionSummary, name: str) -> str:
    settings, calibrated = summary.settings, summary.calibrated
    signal, edges = settings.signals[name], calibrated.bands if calibrated else settings.bands(settings.iaf)
    bands = [
        "{:g}-{:g} Hz".format(*edges[part]) if part in edges else "a band around the alpha frequency"
        for part in signal.parts(name)
    ]
    if settings.mode == "erd":
        reference = "{:g} to {:g} s".format(*settings.erd.reference)
        return f"power at {bands[0]} after each marker, in percent change from that at {reference}"
    words = signal.kind.words.format(*bands)
    if not (signal.around_iaf and calibrated):
        return words
    iaf = calibrated.iaf_hz
    return f"{words} (alpha frequency {iaf:g} Hz)" if iaf else f"{words} (no alpha peak was found)"


def _feature(summary: SessionSummary) -> str:
    settings, montage = summary.settings, summary.protocol.montage
    references: dict[object, str] = {"none": "the recording reference", "average": "the average reference"}
    reference = references.get(montage.reference) or listing(montage.reference)
    place = f"{'the spatial filter ' * bool(montage.weights)}{listing(summary.channels)} against {reference}"
    updates = f"{summary.plan.updates if summary.plan else 0:.0f} times a second"
    if settings.mode == "scp":
        return (
            f"The measure was the mean potential of the last {summary.engine.shift_seconds:g} s at {place}, "
            f"less that of the {settings.scp.baseline:g} s before the cue and less the electrodes' drift, "
            f"taken {updates}."
        )
    feedback = settings.feedback
    return (
        f"The measure was {_signal(summary, summary.rule.signal)} at {place}. Envelopes came {updates} from a "
        f"complex FIR filter of {feedback.delay + summary.engine.filter_seconds:g} s, fitted to the baseline's "
        f"spectrum for a delay of {1000 * feedback.delay:.0f} ms."
    )


def _artefacts(summary: SessionSummary) -> str:
    settings, watched = summary.settings, summary.plan and summary.plan.watched
    mains = summary.protocol.montage.mains or summary.session.info.mains
    eyes = "no other channel watched the eyes"
    if watched:
        eyes = f"the eyes were also watched at {listing(watched)}"
    text = (
        f"Mains was notched at {f'{mains:g}' if mains else '50 and 60'} Hz. Reward was blocked by muscle (RMS "
        f"above {summary.engine.muscle_from_hz:g} Hz over {settings.artefacts.muscle:g} times the baseline's lower "
        f"quartile), by slow waves (over {settings.artefacts.blink:g} times) and by lost signal, until "
        f"these had left the filter; {eyes}."
    )
    if weights := summary.calibrated and summary.calibrated.eye_weights:
        fitted = f"regressed out (weights {listing(f'{weight:.3f}' for weight in weights)})"
        limit = settings.scp.eye_limit * (1 if any(weights) else summary.engine.unfitted_share)
        treated = fitted if any(weights) else "not corrected"
        text += f" Eye movement was {treated}, and blocked feedback beyond {limit:g} µV."
    return text


def _schedule(summary: SessionSummary) -> str:
    settings, feedback = summary.settings, summary.settings.feedback
    target = (
        f"{settings.thresholds.target:.0%} of {'trials cut from ' * settings.in_trials}the clean baseline"
    )
    rules = " and ".join(
        f"{_signal(summary, rule.signal) if k else 'the measure'} {'above' if rule.direction == 'up' else 'below'} "
        + (f"a fixed {rule.threshold:g}" if rule.threshold else "its threshold")
        for k, rule in enumerate(settings.rules)
    )
    point = {
        "continuous": f"A point took {feedback.hold:g} s with {rules}, less any time without; "
        f"{feedback.pause:g} s then passed before the next began.",
        "spindles": f"A point was given once for each run of {feedback.hold:g} s or more with {rules}.",
        "scp": f"A point was given for each trial whose mean shift over {settings.scp.active:g} s passed the "
        f"threshold in the cued direction; {settings.scp.transfer_share:.0%} of trials showed only their result.",
        "erd": "A point was given for each trial with {} on average at {:g} to {:g} s.".format(
            rules, *settings.erd.active
        ),
    }[settings.mode]
    moves = [event.by for event in summary.log.of(ThresholdEvent)]
    return (
        f"{point} Thresholds were aimed at paying {target} "
        f"(later moves: {moves.count('step')} between blocks, {moves.count('hand')} by hand)."
    )


def _modality(summary: SessionSummary) -> str:
    feedback, extras = summary.settings.feedback, summary.session.manifest.extras
    seen = DISPLAYS.get(feedback.display)
    parts = [seen.words] if seen and extras.get("view", "window") == "window" else []
    parts += ["a tone with a chime for each point"] if feedback.sound and extras.get("sound", True) else []
    parts += ["a stream to another program"] if extras.get("streamed") else []
    given = (
        f"Feedback was set to be {' and '.join(parts)}." if parts else "No display or sound was switched on."
    )
    return f"{given} Blocks: {listing(f'{block.kind} {clock(round(block.duration))}' for block in summary.blocks)}."


def control_words(summary: SessionSummary) -> str:
    control = summary.settings.control
    sham = "another session's feedback, blocked by the trainee's own artefacts"
    if control is None:
        return "The feedback was the trainee's own, with no control condition."
    if not control.token:
        return f"The feedback was a sham: {sham}. The operator knew this."
    chosen = (
        f"A concealed allocation (trial {control.trial}) chose between the trainee's own feedback and {sham}."
    )
    if summary.withheld:
        return f"{chosen} It has not been unblinded here."
    return f"{chosen} It was unblinded on {summary.unblinded}: the feedback was {summary.arm}."


def checklist(summary: SessionSummary, delay: Delay) -> list[tuple[str, str, str]]:
    """Each item's number, its subject, and the answer. Joined, the answers are the methods paragraph."""
    info, software = summary.session.info, summary.session.manifest.software
    told = dict.fromkeys(block.start.instruction for block in summary.blocks if block.kind == "train")
    instruction = " ".join(f"“{text}”" for text in told if text)
    strategy = f"The instruction was: {instruction}" if instruction else "No instruction was shown."
    equipment = (
        f"EEG came from {info.name} at {info.rate:g} Hz, and was processed by alphamon "
        f"{software.get('alphamon', '')} (engine revision {summary.engine.revision}) "
        f"with the protocol {summary.protocol.name}."
    )
    return [
        ("4e", "hardware and software", equipment),
        ("4a", "the online feature", f"{_feature(summary)} {delay_words(delay)}"),
        ("3d", "online processing and artefacts", _artefacts(summary)),
        ("4b", "the reinforcement schedule", _schedule(summary)),
        ("4c", "the feedback's form", _modality(summary)),
        ("3b", "the strategy given", strategy),
        ("2a, 2b", "control and blinding", control_words(summary)),
    ]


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
    return found + list(filter(None, standing.values()))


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
