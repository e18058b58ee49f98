"""What a daemon tells its clients besides events. docs/control.md gives the meaning of every key."""

from typing import Literal, TypeAlias, get_args

import msgspec
from msgspec import Raw, Struct

from alphamon.terms import events as ev
from alphamon.terms.alarms import AlarmKind, Hemisphere, Limits, Priority

Phase: TypeAlias = Literal["check", "block", "done"]
Ending: TypeAlias = Literal["finished", "stopped", "failed"]
SoundState: TypeAlias = Literal["on", "off", "failed"]

SPECTRUM_SECONDS = 10
"""What each of the `PastSpectra` is the mean of."""


class ShownAlarm(Struct, omit_defaults=True):
    name: str
    priority: Priority
    kind: AlarmKind
    message: str
    since: float
    latched: bool
    acknowledged: bool
    side: Hemisphere | None = None


class TrainingStatus(ev.TrainingPlan, kw_only=True):
    phase: Phase
    paused: bool
    block: ev.BlockEvent | None
    elapsed: float
    remaining: float
    thresholds: dict[str, float]
    points: int
    block_points: int
    reward_rate: float | None
    why: str | None
    refused: str | None
    cue: ev.CueEvent | None
    erd: ev.ErdEvent | None


class EngineStatus(Struct, kw_only=True, omit_defaults=True):
    t: float
    window: ev.WindowEvent | None
    alarms: list[ShownAlarm]
    sounding: str | None
    silenced_for: float
    limits: Limits
    notices: dict[str, str]
    remark: str = ""
    """What is seen that is no alarm, in a few words for the banner, such as that alpha is absent in sleep."""
    baseline: ev.BaselineEvent | None = None
    training: TrainingStatus | None = None

    def shows(self, alarm: str) -> bool:
        return any(shown.name == alarm for shown in self.alarms)


class Status(EngineStatus, tag="status", kw_only=True):
    name: str
    pid: int
    source: str
    protocol: str
    session: str | None
    speed: float | None
    sound: SoundState
    clock: float


class Trace(Struct, tag="trace", kw_only=True):
    t: float
    channel: str
    signals: dict[str, list[float | None]]
    envelope: list[float | None] | None
    threshold: float | None
    lag: float
    open_spindle: float
    spectrum: list[float | None] | None
    spectrum_step: float
    sides: dict[Hemisphere, list[float | None] | None] = {}
    """Each side's spectrum, like `spectrum` but with slow waves kept in. Empty unless both sides are monitored."""


class PastSpectra(Struct):
    t: list[float]
    step: float
    density: list[list[float | None]]


class History(Struct, tag="history", kw_only=True):
    start: ev.StartEvent | None
    began: float
    trend: dict[str, list[float | None]]
    spectra: PastSpectra | None
    sides: dict[Hemisphere, PastSpectra] = {}
    events: list[ev.Event]
    spindles: list[ev.SpindleEvent]
    traces: list[Raw]
    """Each is a `Trace`, kept as its JSON, which takes a fifth of the memory."""
    dropped: int


class Bye(Struct, tag="bye"):
    reason: Ending
    message: str


class Reply(Struct):
    """The answer to a request that was carried out. Any other gets a `Refusal`."""

    ok: bool
    events: list[ev.Event]
    status: Status


class Refusal(Struct):
    ok: bool
    error: str | None = None


Message: TypeAlias = ev.Event | Status | Trace | History | Bye
_DECODERS: dict[str, msgspec.json.Decoder[Message]] = {
    ev.type_name(kind): msgspec.json.Decoder(kind) for kind in get_args(Message)
}


def parse_message(line: bytes | bytearray) -> Message | None:
    """The message in a line, or None if there is none that this release knows."""
    try:
        return _DECODERS[ev.type_of_line(line)].decode(line)
    except (KeyError, ValueError, msgspec.DecodeError):  # in msgspec 0.19 that is no ValueError
        return None
