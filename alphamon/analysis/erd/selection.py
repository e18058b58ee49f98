"""Which events make trials: by label, by the stimulus before, and by the press after (Vogels, A.2)."""

import bisect
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from alphamon.analysis.erd.settings import Settings
from alphamon.analysis.inputs import find_event, inventory
from alphamon.errors import InputError
from alphamon.formats.recording import Annotation

NEGATION = "not:"
SPOILED = re.compile(r"bad(?![a-z])|edge(?![a-z])|boundary$", re.IGNORECASE)
"""The annotations with which MNE and EEGLAB mark artefacts and joins."""


@dataclass(frozen=True)
class Behaviour:
    """How the chosen stimuli were answered, before any trial is dropped."""

    targets: int
    hits: int
    """Targets with a press in time."""
    misses: int
    false_presses: int
    """Presses that answer no target: early, late, repeated, or after another stimulus."""
    reaction_time: float | None
    """The median over the hits, in seconds."""


@dataclass(frozen=True)
class Onset:
    """The moment at which a trial is locked: `t` seconds into recording number `file`."""

    file: int
    t: float


def select_onsets(
    files: Sequence[Sequence[Annotation]], settings: Settings
) -> tuple[list[Onset], Behaviour | None]:
    """The trials' moments in order, and the behaviour if the settings name a response."""
    counts = Counter(event.label for events in files for event in events)
    if not counts:
        raise InputError("there are no events to cut trials at; give them in a table with --event-table")
    presses = _labels(settings.response, counts, set(counts))
    others = {label for label in counts if label not in presses and not SPOILED.match(label)}
    stimuli = _labels(settings.stimuli, counts, others) or others
    if not settings.event and len(stimuli) != 1:
        raise InputError(f"choose the trials' events with --event; there are {inventory(counts)}")
    targets = _labels(settings.event, counts, stimuli) if settings.event else stimuli
    cues = _labels(settings.after, counts, stimuli) if settings.after else None
    if targets & presses:
        raise InputError("--event and --response name the same event; to lock to every press, give --event")

    onsets, delays, chosen, pressed = [], [], 0, 0
    for number, events in enumerate(files):
        times = _target_times(events, targets, cues, stimuli)
        press_times = sorted({event.t for event in events if event.label in presses})
        answers = _answers(times, press_times, settings.within)
        delays += [press - t for t, press in answers.items()]
        chosen, pressed = chosen + len(times), pressed + len(press_times)
        if presses and settings.keep != "all":
            times = [t for t in times if (t in answers) == (settings.keep == "answered")]
        onsets += [Onset(number, answers[t] if settings.lock == "response" else t) for t in times]
    if not onsets:
        raise InputError(
            f"none of the {chosen} events is {settings.keep} within {settings.within:g} s; "
            "change --within or --keep"
            if chosen
            else f"no event fits --event and --after; there are {inventory(counts)}"
        )
    median = statistics.median(delays) if delays else None
    behaviour = Behaviour(chosen, len(delays), chosen - len(delays), pressed - len(delays), median)
    return onsets, behaviour if presses else None


def _target_times(
    events: Sequence[Annotation], targets: set[str], cues: set[str] | None, stimuli: set[str]
) -> list[float]:
    """Each target's moment once, so that an event stored twice does not count as two trials."""
    times = sorted({event.t for event in events if event.label in targets})
    if cues is None:
        return times
    shown = sorted({event.t for event in events if event.label in stimuli | targets | cues})
    cued = {event.t for event in events if event.label in cues}
    return [t for t in times if (place := bisect.bisect_left(shown, t)) and shown[place - 1] in cued]


def _answers(targets: Sequence[float], presses: Sequence[float], within: float) -> dict[float, float]:
    """The first press of each target that has one in time. A press belongs to the last target before it."""
    answers: dict[float, float] = {}
    for press in presses:
        place = bisect.bisect_left(targets, press)
        if place and press - targets[place - 1] <= within + 1e-9:
            answers.setdefault(targets[place - 1], press)
    return answers


def _labels(names: Sequence[str], counts: Counter[str], among: set[str]) -> set[str]:
    """The labels that `names` mean; after ``not:``, all the others `among` those given."""
    if names and names[0].startswith(NEGATION) and names[0] not in counts:
        return among - _labels([names[0].removeprefix(NEGATION), *names[1:]], counts, among)
    if ",".join(names) in counts or ", ".join(names) in counts:  # one label with a comma in it
        return {",".join(names), ", ".join(names)} & counts.keys()
    return {find_event(name, counts) for name in names}
