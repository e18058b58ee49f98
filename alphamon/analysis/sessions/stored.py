"""What a stored session ran with, and where a subject's sessions are.

Release 0.1.0 left some settings to its defaults, and what chance decided to the log alone.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from alphamon.engine.protocol import Protocol, protocol_from_dict, with_channels
from alphamon.engine.training.blinding import Track
from alphamon.engine.training.settings import Cue, Training
from alphamon.errors import InputError
from alphamon.sessions.manifest import EVENTS, MANIFEST, sessions_folder
from alphamon.sessions.reader import Session
from alphamon.terms.events import CueEvent, FeedbackEvent

_KEYS = ("priority", "delay", "clear_delay", "hysteresis")
_FIRST_ALARMS = {
    "alpha_low": ("high", 5, 5, 0.2),
    "alpha_high": ("medium", 5, 5, 0.2),
    "alpha_absent": ("medium", 30, 5, 0),
    "signal_poor": ("medium", 8, 3, 0),
    "signal_lost": ("medium", 1, 0, 0),
    **dict.fromkeys(("tbr_low", "tbr_high", "adr_low", "adr_high"), ("low", 15, 5, 0.1)),
}
"""What a null stood for in 0.1.0. These never follow today's defaults."""
_MARGINS_COMPARED = 200
_LINK = ".link"
DAMAGED_LOG = f"its {EVENTS} is damaged; 'alphamon replay --jsonl' computes it again"


def protocol_of(session: Session) -> Protocol:
    """The protocol with the session's own defaults, and the channels that its log names."""
    settings = session.manifest.protocol
    if isinstance(alarms := settings.get("alarms"), dict):
        settings = settings | {"alarms": {name: _filled(name, keys) for name, keys in alarms.items()}}
    protocol = protocol_from_dict(settings, session.folder / MANIFEST)
    if start := session.start():
        return with_channels(protocol, start.channels, start.training.watched if start.training else [])
    return protocol


def _filled(name: str, keys: object) -> object:
    if name not in _FIRST_ALARMS or not isinstance(keys, dict):
        return keys
    first = dict(zip(_KEYS, _FIRST_ALARMS[name], strict=True))
    return first | {key: value for key, value in keys.items() if value is not None}


def with_logged_draws(protocol: Protocol, session: Session) -> Protocol:
    """Where no seed is stored, take what chance decided from the log: the cues, and where a blinded sham began."""
    training = protocol.training
    if training is None or training.seed is not None:
        return protocol
    logged = session.of(CueEvent) if training.mode == "scp" else ()
    cues = {cue.trial: Cue(cue.label == "negative", cue.hidden) for cue in logged}
    training = msgspec.structs.replace(training, cues=cues, seed=_sham_shift(training, session))
    return msgspec.structs.replace(protocol, training=training)


def _sham_shift(training: Training, session: Session) -> int | None:
    start = session.start()
    if not (training.control and training.control_kind == "blind" and start and start.training):
        return None
    shown: list[tuple[int, float]] = []
    update = trial = 0
    for event in session.events([CueEvent, FeedbackEvent]):
        if isinstance(event, CueEvent):
            trial = event.trial - 1
        elif isinstance(event, FeedbackEvent) and len(shown) < _MARGINS_COMPARED:
            rule = event.rules.get(training.trained_rules[0].signal)
            if rule and rule.margin is not None:
                shown.append((trial if training.in_trials else update, rule.margin))
            update += 1
    track = Track(training.control, len(training.trained_rules), 1 / start.training.updates)
    return track.find_shift(shown, in_trials=training.in_trials)


def training_of(session: Session) -> tuple[Protocol, Training]:
    protocol = protocol_of(session)
    if protocol.training is None:
        raise InputError(
            f"{session.folder}: it is a monitoring session; give one that 'alphamon train' recorded"
        )
    return protocol, protocol.training


@contextmanager
def reading_log(session: Session) -> Iterator[None]:
    """Turns the failures that events which do not fit together cause into one line."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, ValueError, ArithmeticError):
        raise InputError(f"{session.folder}: {DAMAGED_LOG}") from None


def link_session(subject: str, folder: Path) -> None:
    """Note where a session of the subject lies, if that is outside their own folder."""
    home, target = sessions_folder(subject), os.fsencode(folder.absolute())
    if folder.absolute().parent != home:
        for parent in (home.parent, home):
            parent.mkdir(0o700, parents=True, exist_ok=True)
        (home / (hashlib.sha256(target).hexdigest()[:16] + _LINK)).write_bytes(target)


def session_folders(subject: str | None, others: Iterable[Path] = ()) -> list[Path]:
    """Where a subject's (or anyone's) may be: in their folder, linked from it, or at any depth of `others`."""
    home = sessions_folder(subject)
    found = [
        Path(os.fsdecode(link.read_bytes()[:4096].replace(b"\0", b""))) for link in home.rglob(f"*{_LINK}")
    ]
    for root in others:
        if not root.is_dir():
            raise InputError(f"{root} is no folder; give one that holds sessions")
    for root in (home, *others):
        found += [manifest.parent for manifest in root.rglob(MANIFEST)]
    return sorted({folder.resolve() for folder in found})
