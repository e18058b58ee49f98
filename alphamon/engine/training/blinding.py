"""Sham feedback and blinding. docs/training.md says what this protects against, and what not."""

import base64
import hashlib
import math
import zlib
from collections import Counter

import numpy as np
from msgspec.structs import replace

from alphamon.arrays import Floats
from alphamon.engine.training.settings import Control
from alphamon.errors import InputError
from alphamon.terms.events import WindowEvent
from alphamon.terms.measures import Measures
from alphamon.terms.messages import Trace

_THOUSANDTHS = 1000
MOST_VALUES = 20_000_000


def is_sham(trial: str, token: str) -> bool:
    """The arm that a token stands for. It cannot be told by eye."""
    return bool(hashlib.sha256(f"arm {trial} {token}".encode()).digest()[0] & 1)


def pack(margins: Floats, updates: float, trial: str = "", token: str = "") -> Control:
    """A track of (pieces, updates, rules) margins, in the form in which a session stores it."""
    packed = zlib.compress(np.rint(margins * _THOUSANDTHS).astype("<i2").tobytes())
    pieces, length, rules = margins.shape
    track = base64.b64encode(packed).decode()
    return Control(track=track, shape=(pieces, length, rules), updates=updates, trial=trial, token=token)


class Track:
    """Plays another session's margins: each rule's distance from its threshold, in baseline deviations.

    Margins mean the same for any head and amplifier, so the sham reaches this trainee in their own units.
    """

    def __init__(self, control: Control, rules: int, dt: float) -> None:
        try:
            size = math.prod(control.shape)
            if not 0 < size <= MOST_VALUES or control.shape[2] != rules:
                raise ValueError(control.shape)
            data = zlib.decompressobj().decompress(base64.b64decode(control.track), 2 * size)
            self._margins = np.frombuffer(data, "<i2").reshape(control.shape) / _THOUSANDTHS
        except (ValueError, zlib.error):
            raise InputError("the stored sham track is damaged; use an intact copy of the session") from None
        self._pace = dt * control.updates
        self.plays = not control.token or is_sham(control.trial, control.token)
        self.shift = 0
        """Where it begins, so that one donor does not give the same score in every session."""

    def at(self, update: int, place: tuple[int, int] | None) -> list[float]:
        """The margins for this many updates into the session's feedback, or for a place in a trial."""
        pieces, length, _ = self._margins.shape
        if place is None:
            row = self._margins[0, (round(update * self._pace) + self.shift) % length]
        else:
            trial, moment = place
            row = self._margins[(trial + self.shift) % pieces, min(round(moment * self._pace), length - 1)]
        margins: list[float] = row.tolist()
        return margins

    def find_shift(self, shown: list[tuple[int, float]], *, in_trials: bool) -> int | None:
        """The `shift` under which it gave most of these margins of the first rule, or None if it did not.

        Each comes with its update's number, or `in_trials` with its trial's, from 0.
        """
        pieces, length, _ = self._margins.shape
        votes = Counter[int]()
        for place, margin in shown:
            piece, update = np.nonzero(self._margins[:, :, 0] == margin)
            shifts = (piece - place) % pieces if in_trials else (update - round(place * self._pace)) % length
            votes.update(set(shifts.tolist()))
        return next((shift for shift, count in votes.most_common(1) if 2 * count > len(shown)), None)


def veiled(window: WindowEvent) -> WindowEvent:
    """A window with its reading and quality alone: beside the feedback, any other measure would tell the arm."""
    channels = {
        label: Measures(alpha_hz=each.alpha_hz, reason=each.reason, quality=each.quality)
        for label, each in window.channels.items()
    }
    return WindowEvent(
        window.t, alpha_hz=window.alpha_hz, reason=window.reason, quality=window.quality, channels=channels
    )


def veiled_trace(trace: Trace) -> Trace:
    """A trace with the raw wave alone, which the practitioner needs for judging the electrodes."""
    return replace(trace, envelope=None, threshold=None, open_spindle=0.0, spectrum=None, sides={})


def _mask(data: bytes, control: Control, t: float) -> bytes:
    pad = hashlib.shake_256(f"seal {control.trial} {control.token} {t:.6f}".encode()).digest(len(data))
    return (np.frombuffer(data, np.uint8) ^ np.frombuffer(pad, np.uint8)).tobytes()


def seal(rows: list[tuple[float, float, float]], control: Control, t: float) -> str:
    """Rows of (t, value, level) as text whose length and look tell nothing of them."""
    return base64.b64encode(_mask(np.array(rows, "<f8").tobytes(), control, t)).decode()


def unseal(text: str, control: Control, t: float) -> Floats:
    """The rows that `seal` was given."""
    return np.frombuffer(_mask(base64.b64decode(text), control, t), "<f8").reshape(-1, 3)
