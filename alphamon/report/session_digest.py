"""What a session's report needs of its events, gathered in one quick pass."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import msgspec
import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.events import Event
from alphamon.sessions.episodes import Episode, alarm_episodes
from alphamon.sessions.reader import event_type, parse_event
from alphamon.sessions.xdf import MAX_SECONDS

STATES = {
    "Good": ("good",),
    "Mains hum": ("hum",),
    "Muscle": ("muscle",),
    "Blink or movement": ("blink", "movement"),
    "Electrode off or flat": ("railed", "flat"),
    "Missing or invalid": ("gap", "nan", "rate_mismatch"),
}
"""The qualities, in the groups that a reader needs. The first two are usable."""
_CODES = {name: code for code, names in enumerate(STATES.values()) for name in names}
_KEPT = {"start", "alarm", "silence", "limits", "gap", "marker", "mark", "notice", "end"}


class _Ratios(msgspec.Struct):
    tbr: float | None
    adr: float | None


class _Channel(msgspec.Struct):
    quality: str


class _Window(msgspec.Struct):
    t: Annotated[float, msgspec.Meta(ge=0, le=MAX_SECONDS)]
    alpha_hz: float | None
    alpha_fraction: float | None
    reason: str | None
    average: _Ratios
    channels: dict[str, _Channel]


class _Spindle(msgspec.Struct):
    channel: str
    hz: float
    duration: float
    amplitude: float


@dataclass(frozen=True, kw_only=True)
class Digest:
    """The arrays have a value for each window, and NaN for what was not measured."""

    t: Floats
    hz: Floats
    fraction: Floats
    tbr: Floats
    adr: Floats
    reasons: dict[str, int]
    """Why there was no reading, in seconds."""
    states: dict[str, np.typing.NDArray[np.uint8]]
    """Per channel, an index into `STATES`."""
    spindles: dict[str, Floats]
    """Per channel, rows of frequency, duration and amplitude."""
    events: list[Event]
    """The rarer events, in order."""
    damaged: int
    """Lines that could not be read."""
    duration: float

    def of(self, *types: str) -> list[Event]:
        return [event for event in self.events if event["type"] in types]

    @property
    def alarms(self) -> list[Episode]:
        return alarm_episodes(self.events)

    @property
    def limits(self) -> Floats:
        """Rows of the time from which they held, and the low and high limits."""
        rows = [(e["t"], e["limits"]["low"], e["limits"]["high"]) for e in self.of("start", "limits")]
        return np.array(rows or [(0, np.nan, np.nan)], float)

    def beyond_limits(self) -> tuple[Bools, Bools]:
        """Which readings were below, and above, the limits of their time."""
        limits = self.limits
        _, low, high = limits[np.maximum(np.searchsorted(limits[:, 0], self.t) - 1, 0)].T
        return self.hz < low, self.hz > high

    def gaps(self) -> list[tuple[float, float, str]]:
        """The start, length and reason of each gap, and of each stretch that the log lacks."""
        gaps = [(event["t"], event["duration"], event["reason"]) for event in self.of("gap")]
        edges = np.concatenate([[0], self.t, [self.duration]])
        for k in np.flatnonzero(np.diff(edges) > 1.5):
            start, length = float(edges[k]), float(edges[k + 1] - edges[k] - (k < len(self.t)))
            if not any(t <= start + 1 < t + lasting for t, lasting, _ in gaps):
                gaps.append((start, length, "not recorded"))
        return sorted(gaps)


def digest(lines: Iterable[bytes]) -> Digest:
    """`lines` are those of an event log. One that is damaged is left out."""
    numbers, events, damaged = array("d"), [], 0
    reasons: dict[str, int] = defaultdict(int)
    states: dict[str, bytearray] = {}
    spindles: dict[str, array[float]] = defaultdict(lambda: array("d"))
    windows, spindle_of = msgspec.json.Decoder(_Window), msgspec.json.Decoder(_Spindle).decode
    for line in lines:
        try:
            kind = event_type(line)
            if kind == "window":
                _add_window(windows.decode(line), numbers, reasons, states)
            elif kind == "spindle":
                spindle = spindle_of(line)
                spindles[spindle.channel].extend((spindle.hz, spindle.duration, spindle.amplitude))
            elif kind in _KEPT and (event := parse_event(line)):
                events.append(event)
            else:
                damaged += kind is None or kind in _KEPT
        except (ValueError, RecursionError):
            damaged += 1
    t, hz, fraction, tbr, adr = np.frombuffer(numbers).reshape(-1, 5).T
    return Digest(
        t=t,
        hz=hz,
        fraction=fraction,
        tbr=tbr,
        adr=adr,
        reasons=dict(reasons),
        states={label: np.frombuffer(codes, np.uint8) for label, codes in states.items()},
        spindles={label: np.frombuffer(spindles[label]).reshape(-1, 3) for label in states},
        events=events,
        damaged=damaged,
        duration=max([float(t.max(initial=0)), *(e["t"] for e in events if e["type"] != "marker")]),
    )


def _add_window(
    window: _Window, numbers: "array[float]", reasons: dict[str, int], states: dict[str, bytearray]
) -> None:
    if not numbers:
        states.update((label, bytearray()) for label in window.channels)
    if window.channels.keys() != states.keys() or (numbers and window.t <= numbers[-5]):
        raise ValueError
    values = window.t, window.alpha_hz, window.alpha_fraction, window.average.tbr, window.average.adr
    numbers.extend([np.nan if value is None else value for value in values])
    if window.reason:
        reasons[window.reason] += 1
    for label, channel in window.channels.items():
        states[label].append(_CODES.get(channel.quality, len(STATES) - 1))
