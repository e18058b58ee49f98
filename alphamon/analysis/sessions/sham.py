"""Takes the feedback of a stored session, to be played to another trainee."""

from pathlib import Path

import numpy as np

from alphamon.analysis.sessions.stored import reading_log, training_of
from alphamon.arrays import Floats
from alphamon.engine.training.blinding import pack
from alphamon.engine.training.settings import Control, Training
from alphamon.errors import InputError
from alphamon.sessions.reader import Session, open_session
from alphamon.terms.events import CueEvent, FeedbackEvent, TrialEvent
from alphamon.text import listing

FEWEST_SECONDS = 5


def sham_from(path: Path, settings: Training, trial: str = "", token: str = "") -> Control:
    """The session's feedback as a track for a protocol with the same mode and rules."""
    session = open_session(path)
    _, theirs = training_of(session)
    if theirs.control:
        raise InputError(
            f"{path}: it was a sham or blinded session itself; give one with open, real feedback"
        )
    names, given = ([rule.signal for rule in each.trained_rules] for each in (settings, theirs))
    if (settings.mode, names) != (theirs.mode, given):
        raise InputError(
            f"{path}: it trained {listing(given)} ({theirs.mode}), and this protocol trains {listing(names)} "
            f"({settings.mode}); give a session of the same protocol"
        )
    start = session.start()
    with reading_log(session):
        updates = start.training.updates if start and start.training else 1.0
        pieces = _pieces(session, names, trials=settings.in_trials)
        if sum(np.isfinite(piece[:, 0]).sum() for piece in pieces) < FEWEST_SECONDS * updates:
            raise InputError(
                f"{path}: it holds under {FEWEST_SECONDS} s of clean feedback; give a longer session"
            )
        if settings.in_trials:
            length = max(map(len, pieces))
            padded = [np.pad(piece, ((length - len(piece), 0), (0, 0)), "edge") for piece in pieces]
            return pack(np.array([_bridged(piece) for piece in padded]), updates, trial, token)
        return pack(_patched(pieces[0])[None], updates, trial, token)


def _pieces(session: Session, names: list[str], trials: bool) -> list[Floats]:
    """Each valid trial's margins, or the whole session's, as (updates, rules); NaN where inhibited."""
    rows: list[list[float | None]] = []
    pieces = []
    for event in session.events([FeedbackEvent, CueEvent, TrialEvent]):
        if isinstance(event, FeedbackEvent):
            rows.append([None if event.inhibited else event.rules[name].margin for name in names])
        elif isinstance(event, CueEvent):
            rows = rows[-1:]  # a trial's first update comes just before its cue
        elif isinstance(event, TrialEvent) and event.why is None:
            pieces.append(np.array(rows, np.float64))
    return pieces if trials or not rows else [np.array(rows, np.float64)]


def _patched(margins: Floats) -> Floats:
    """The donor's artefacts filled with clean feedback from elsewhere, so that only the trainee's own show."""
    spoiled = np.isnan(margins[:, 0])
    clean = margins[~spoiled]
    margins[spoiled] = clean[(len(clean) // 2 + np.arange(spoiled.sum())) % len(clean)]
    return margins


def _bridged(margins: Floats) -> Floats:
    """A trial's artefacts bridged by straight lines."""
    places, clean = np.arange(len(margins)), ~np.isnan(margins[:, 0])
    return np.array(np.interp(places, places[clean], margins[clean, 0])[:, None], np.float64)
