"""Opens training sessions, and finds a subject's."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from alphamon.analysis.training.upgrade import protocol_of
from alphamon.engine.protocol import Protocol
from alphamon.engine.training.settings import Training
from alphamon.errors import InputError
from alphamon.sessions.manifest import EVENTS, MANIFEST, sessions_folder
from alphamon.sessions.reader import Session

_LINK = ".link"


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
        raise InputError(
            f"{session.folder}: its {EVENTS} is damaged; 'alphamon replay --jsonl' computes it again"
        ) from None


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
