"""Events: what the engine says. docs/events.md and docs/training.md give the meaning of every key.

Each is written as a JSON object with its `type` first, and then its fields in the order in which they stand
here, a parent's `kw_only` ones after the child's others. That order is part of the stored format. Nobody changes
an event once it is made.
"""

import json
import sys
from collections.abc import Iterable
from typing import Annotated, Any, Literal, TypeAlias, get_args

import msgspec
from msgspec import Meta, Struct

from alphamon.terms.alarms import AlarmKind, Hemisphere, Limits, Priority
from alphamon.terms.displays import DisplayName
from alphamon.terms.measures import Measures

MAX_SECONDS = 366 * 86400.0
"""The longest session. A later time in a stored one is damage."""
LONGEST_MARK = 2000
Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=MAX_SECONDS)]
Direction: TypeAlias = Literal["up", "down"]
Role: TypeAlias = Literal["reward", "inhibit"]
BlockKind: TypeAlias = Literal["baseline", "train", "transfer", "rest"]
Mode: TypeAlias = Literal["continuous", "spindles", "scp", "erd"]
ControlKind: TypeAlias = Literal["none", "sham", "blind"]
FED_BACK: tuple[BlockKind, ...] = ("train", "transfer")
"""The blocks in which feedback is computed."""
TRIAL_MODES: tuple[Mode, ...] = ("scp", "erd")


class _Timed(Struct, omit_defaults=True):
    """A field with a default is left out while it has that value."""

    t: Seconds


class PlannedRule(Struct):
    name: str
    role: Role
    direction: Direction
    unit: str

    @property
    def side(self) -> str:
        """Where the measure must lie from its threshold."""
        return "above" if self.direction == "up" else "below"


class PlannedBlock(Struct):
    name: str
    kind: BlockKind
    duration: float
    instruction: str


class TrainingPlan(Struct, kw_only=True):
    """What a training session is to be."""

    subject: str | None
    display: DisplayName
    sound: bool
    mode: Mode
    control: ControlKind
    target: float
    updates: float
    watched: list[str]
    rules: list[PlannedRule]
    blocks: list[PlannedBlock]


class StartEvent(_Timed, tag="start"):
    rate: float
    channels: list[str]
    session: str | None
    source: str
    protocol: str
    limits: Limits
    training: TrainingPlan | None = None
    replayed_by: int | None = None


class _TimedMeasures(Measures):
    t: Seconds


class WindowEvent(_TimedMeasures, tag="window", kw_only=True):
    channels: dict[str, Measures]


class SpindleEvent(_Timed, tag="spindle"):
    channel: str
    duration: float
    hz: float
    amplitude: float
    energy: float


class AlarmEvent(_Timed, tag="alarm"):
    name: str
    state: Literal["raised", "acknowledged", "cleared"]
    priority: Priority
    kind: AlarmKind
    message: str
    latched: bool
    side: Hemisphere | None = None


class UpdateEvent(_Timed, tag="alarm_update"):
    """A standing alarm has new words."""

    name: str
    message: str


class BaselineEvent(_Timed, tag="baseline"):
    """The person's own values: each minute, and whenever `state` changes."""

    state: Literal["learning", "following", "held"]
    own: dict[str, list[float]]
    """A measure's key to its low, usual and high value. Empty while they are first being learnt."""


class ReminderEvent(_Timed, tag="reminder"):
    name: str


class SilenceEvent(_Timed, tag="silence"):
    duration: Seconds


class LimitsEvent(_Timed, tag="limits"):
    limits: Limits


class GapEvent(_Timed, tag="gap"):
    duration: Seconds
    reason: str


class MarkerEvent(_Timed, tag="marker"):
    label: str


class MarkEvent(_Timed, tag="mark"):
    text: str


SOUND_NOTICE = "sound"
"""The name of the notice that stands while alarms cannot be heard."""


class NoticeEvent(_Timed, tag="notice"):
    name: str
    message: str
    dropped: int | None = None


class CheckEvent(_Timed, tag="check"):
    instruction: str


class BlockEvent(_Timed, tag="block"):
    index: int
    name: str
    kind: BlockKind
    duration: float
    instruction: str
    band: list[float] | None
    thresholds: dict[str, float]


class RuleState(Struct):
    threshold: float
    value: float | None
    margin: float | None
    met: bool


class FeedbackEvent(_Timed, tag="feedback"):
    value: float | None
    level: float
    inhibited: bool
    why: str | None
    rewarding: bool
    hidden: bool
    rules: dict[str, RuleState]
    computed_level: float | None = None


class RewardEvent(_Timed, tag="reward"):
    points: int
    block_points: int


class TallyEvent(_Timed, tag="tally"):
    index: int
    elapsed: float
    remaining: float
    value: float | None
    clean: float
    why: str | None
    reward_rate: float | None
    points: int


class BlockResult(Struct, kw_only=True):
    index: int
    name: str
    kind: BlockKind
    duration: float
    complete: bool
    value: float | None
    reward_rate: float | None
    artefact_share: float | None
    artefacts: dict[str, float]
    points: int


class BlockEndEvent(BlockResult, tag="block_end"):
    t: Seconds


class CalibratedEvent(_Timed, tag="calibrated"):
    bands: dict[str, list[float]]
    iaf_hz: float | None
    clean_seconds: float
    reward_rate: float
    values: list[float | None]
    eye_weights: list[float] | None
    thresholds: dict[str, float]


class RefusedEvent(_Timed, tag="refused"):
    reason: str


class ThresholdEvent(_Timed, tag="threshold"):
    rule: str
    old: float
    new: float
    by: Literal["hand", "step"]
    thresholds: dict[str, float]


class PauseEvent(_Timed, tag="pause"):
    paused: bool


class CueEvent(_Timed, tag="cue"):
    trial: int
    duration: float
    label: str
    direction: Direction
    hidden: bool


class TrialEvent(_Timed, tag="trial"):
    trial: int
    label: str
    value: float | None
    success: bool
    why: str | None
    hidden: bool


class ErdEvent(_Timed, tag="erd"):
    trials: int
    times: list[float]
    erd: list[float | None]
    low: list[float | None] | None
    high: list[float | None] | None


class SealedEvent(_Timed, tag="sealed"):
    data: str


class TrainingResult(Struct):
    outcome: Literal["complete", "stopped", "refused"]
    reason: str | None
    points: int
    blocks: list[BlockResult]


class EndEvent(_Timed, tag="end"):
    duration: float
    windows: int
    readings: int
    alpha_hz: float | None
    spindles: int | None
    alarms: dict[str, int]
    gaps: int
    gap_seconds: float
    training: TrainingResult | None = None
    cut_short: bool = False


Event: TypeAlias = (
    StartEvent | WindowEvent | SpindleEvent | AlarmEvent | ReminderEvent | SilenceEvent | LimitsEvent | GapEvent
    | MarkerEvent | MarkEvent | NoticeEvent | CheckEvent | BlockEvent | FeedbackEvent | RewardEvent | TallyEvent
    | BlockEndEvent | CalibratedEvent | RefusedEvent | ThresholdEvent | PauseEvent | CueEvent | TrialEvent
    | ErdEvent | SealedEvent | UpdateEvent | BaselineEvent | EndEvent
)  # fmt: skip
EVENT_TYPES: tuple[type[Event], ...] = get_args(Event)


def type_name(kind: type[Struct]) -> str:
    """The `type` under which an event or a message is written."""
    return str(kind.__struct_config__.tag)


def _plain(value: object) -> object:
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.ndarray | numpy.generic):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)


def to_builtins(value: object) -> Any:
    """Events, dataclasses and arrays as the dicts and lists of their JSON."""
    return msgspec.to_builtins(value, enc_hook=_plain)


def to_json(value: object) -> bytes:
    """Compact UTF-8 JSON of events, dataclasses and arrays. NaN and infinity become ``null``."""
    try:
        return _ENCODER.encode(value)
    except UnicodeEncodeError:  # a file name or an argument whose bytes were no UTF-8
        text = json.dumps(to_builtins(value), ensure_ascii=False)
        return _ENCODER.encode(json.loads(text.encode("utf-8", "replace")))


def json_lines(values: Iterable[object]) -> bytes:
    return b"".join(to_json(value) + b"\n" for value in values)


class _Typed(Struct):
    type: str


def type_of_line(line: bytes | bytearray) -> str:
    """The `type` in a line of JSON, or an error. We write it first, so most lines need no parsing."""
    if line.startswith(b'{"type":"'):
        return line[9 : line.find(b'"', 9)].decode()
    return msgspec.json.decode(line, type=_Typed).type
