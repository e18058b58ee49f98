"""A trainee's progress as sentences, tables and a page."""

from collections.abc import Iterator

from alphamon.analysis.sessions.progress import CONFIDENCE, FEWEST_SESSIONS, Course, Progress, SessionPoint
from alphamon.report.table import Column, Table, table_of
from alphamon.text import counted, printable

_CURVES = {
    "training": "in training, per session",
    "baseline": "at the first baseline, per session",
    "transfer": "without feedback, per session",
    "change": "training against its baseline, per session",
    "within": "within a session, per minute",
}
_PARTS = ("baseline", "training", "transfer", "closing")
CAUTION = (
    f"Trends have {CONFIDENCE:.0%} intervals, so that the five together call noise a trend once in twenty. "
    "A trend shows that the EEG changed, not that the feedback caused it (tiredness does too), or that symptoms did."
)


def heading(course: Course) -> str:
    kind = "" if course.feedback == "real" else f", {course.feedback} feedback"
    way = "as cued" if course.mode == "scp" else course.direction
    count = counted(len(course.sessions), "session")
    name = f"{course.protocol}: " * (course.protocol != course.measure)
    return printable(f"{name}{course.measure} {way} at {course.channels}{kind}, {count}")


def verdict(course: Course) -> str:
    """The answer, for the measure in training."""
    trend = course.trends["training"]
    if course.feedback == "blinded":
        return (
            "These sessions are blinded, so the measure under feedback is withheld until they are unblinded."
        )
    if trend.slope is None:
        return f"Too few sessions to tell: a trend needs {FEWEST_SESSIONS}, and this course has {trend.sessions}."
    slope, unit = trend.slope, course.change_unit if course.change_unit == "%" else f" {course.change_unit}"
    size = f"{slope.value:+.2g}{unit} a session ({slope.low:+.2g} to {slope.high:+.2g})"
    if trend.verdict == "no trend":
        return f"No trend: the measure in training changed by {size}, which chance can explain."
    way = "in the trained direction" if trend.verdict == "improving" else "against the trained direction"
    return f"{trend.verdict.capitalize()}: the measure in training changed by {size}, {way}."


def _record(subject: str, course: Course, point: SessionPoint) -> dict[str, object]:
    record: dict[str, object] = {"subject": subject}
    for key in ("protocol", "measure", "unit", "direction", "channels", "feedback"):
        record[key] = getattr(course, key)
    record |= {"session": point.number, "started": point.started.isoformat(" ", "seconds")}
    for part in _PARTS:
        for suffix, key in (("", "value"), ("_low", "low"), ("_high", "high")):
            record[part + suffix] = getattr(getattr(point, part), key, None)
    record |= {"change": point.change, "within": point.within, "change_unit": course.change_unit}
    record |= {key: getattr(point, key) for key in ("reward_rate", "artefact_share", "points", "source")}
    return record | {"folder": str(point.folder)}


def csv_table(progress: Progress) -> Table:
    """A row for each session."""
    records = [
        _record(progress.subject, course, point) for course in progress.courses for point in course.sessions
    ]
    return table_of([Column(key) for key in records[0]], records)


def session_table(course: Course) -> Table:
    columns = [
        Column("session", "Session", "d"),
        Column("started", "Date"),
        *(Column(part, part.capitalize(), "#.3g") for part in _PARTS),
        Column("change", f"Change ({course.change_unit})", "+.1f"),
        Column("reward_rate", "Rewarded", ".0%"),
        Column("artefact_share", "Artefacts", ".0%"),
        Column("points", "Points", "d"),
    ]
    records = [
        _record("", course, point) | {"started": f"{point.started:%Y-%m-%d %H:%M}"}
        for point in course.sessions
    ]
    filled = [column for column in columns if any(record[column.key] is not None for record in records)]
    return table_of(filled, records)


def trend_table(course: Course) -> Table:
    numbers = [Column(name, format="+.2f") for name in (f"Change ({course.change_unit})", "From", "To")]
    rows = [
        [_CURVES[name], trend.sessions, slope.value, slope.low, slope.high, trend.verdict]
        for name, trend in course.trends.items()
        if (slope := trend.slope)
    ]
    return Table([Column("Measure"), Column("Sessions", format="d"), *numbers, Column("Verdict")], rows)


def tables(progress: Progress) -> Iterator[Table | str]:
    yield f"Progress of {progress.subject}"
    for course in progress.courses:
        sessions, trends = session_table(course), trend_table(course)
        yield Table(sessions.columns, sessions.rows, heading(course))
        if trends.rows:
            yield trends
        yield verdict(course)
    if any(trend.slope for course in progress.courses for trend in course.trends.values()):
        yield CAUTION


def page(progress: Progress) -> str:
    from alphamon.report.page import render
    from alphamon.report.session.training_figures import learning_curves
    from alphamon.report.style import inline

    courses = []
    for course in progress.courses:
        curves = inline(learning_curves([course]), "Learning curves")
        courses.append((heading(course), verdict(course), curves, trend_table(course), session_table(course)))
    subject, left_out = printable(progress.subject), [printable(line) for line in progress.left_out]
    return render("progress.html", subject=subject, courses=courses, left_out=left_out, caution=CAUTION)
