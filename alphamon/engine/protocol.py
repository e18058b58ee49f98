"""Protocols: the TOML files that say what to measure and when to alarm. See docs/protocols.md."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
from msgspec import Meta

from alphamon.engine.training.settings import SESSION_KEYS, Training
from alphamon.errors import InputError
from alphamon.terms.alarms import ALARMS, LIMITS, AlphaHz, Limits, Positive, Priority
from alphamon.terms.bands import RHYTHM, TBR_BETA
from alphamon.text import listing
from alphamon.tomlfile import TomlTable, check_span, convert, find_toml, read_toml

Hertz: TypeAlias = Annotated[float, Meta(gt=0, le=200)]
Text: TypeAlias = Annotated[str, Meta(max_length=200)]
Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=3600)]


class Montage(TomlTable, frozen=True):
    """Which signals are measured."""

    channels: tuple[str, ...] = ()
    """Empty for the sites farthest back on the head."""
    reference: Literal["none", "average"] | tuple[str, ...] = "none"
    """As recorded, the mean of the sound EEG channels, or the mean of the named ones."""
    mains: Literal[50, 60] | None = None
    """None for what the hardware profile says, or else both."""
    weights: dict[str, dict[str, float]] = msgspec.field(default_factory=dict)
    """Spatial filters, measured in place of `channels`: a component's name to each channel's weight."""

    def __post_init__(self) -> None:
        for name, row in self.weights.items():
            if not any(row.values()) or not all(map(math.isfinite, row.values())):
                raise ValueError(f"weights.{name} needs finite weights, and one that is not 0")


class SavedFilter(TomlTable, frozen=True, kw_only=True):
    """A file of spatial filters, as ``alphamon erd`` saves it."""

    version: Literal[1]
    method: str = ""
    description: str = ""
    files: list[str] | None = None
    weights: dict[str, dict[str, float]]


class Alpha(TomlTable, frozen=True):
    """How the alpha frequency is read."""

    track: bool = True
    """Follow the rhythm's spectral peak within `band`. If false, `band` is a fixed band-pass."""
    band: tuple[AlphaHz, AlphaHz] = RHYTHM
    smoothing_hz: Annotated[float, Meta(ge=0.1, le=10)] = 4.0
    min_duration: Annotated[float, Meta(ge=0.1, le=2)] = 0.4
    seconds: Annotated[int, Meta(ge=8, le=120)] = 16

    def __post_init__(self) -> None:
        check_span("band", self.band, 2, "Hz")


class RatioSettings(TomlTable, frozen=True):
    """How the band ratios are taken."""

    beta: tuple[Hertz, Hertz] = TBR_BETA
    seconds: Annotated[int, Meta(ge=1, le=120)] = 15

    def __post_init__(self) -> None:
        check_span("beta", self.beta, 1, "Hz")


class QualitySettings(TomlTable, frozen=True):
    """The sizes, in µV, from which a second counts as spoiled."""

    blink: Positive = 80.0
    """A slow wave, peak to peak, that is also several times the channel's usual size."""
    movement: Positive = 350.0
    """A slow wave, peak to peak, whatever is usual."""
    swing: Positive = 1000.0
    """Any wave, peak to peak."""
    muscle: Positive = 35.0
    """RMS at 30-100 Hz, whatever is usual; a fifth of it, if that is several times the usual."""


class LimitSettings(Limits, frozen=True, forbid_unknown_fields=True):
    """`Limits` as a user gives them."""

    def __post_init__(self) -> None:
        for lower, upper in pairwise(LIMITS.values()):
            low, high = lower.of(self), upper.of(self)
            if lower.measure is upper.measure and low is not None and high is not None and low >= high:
                raise ValueError(
                    f"{lower.key} is {low:g} and {upper.key} is {high:g}; low must be below high"
                )


class AlarmSettings(TomlTable, frozen=True):
    """How one alarm behaves; see `terms.alarms.Timing`."""

    enabled: bool
    priority: Priority
    delay: Seconds
    clear_delay: Seconds
    hysteresis: Annotated[float, Meta(ge=0, le=2)]
    text: Text = ""
    """The site's own words after its message, in place of the protocol's `alarm_text`."""


_ALARM_DEFAULTS = {
    name: {"enabled": True, "priority": alarm.priority, **asdict(alarm.timing)}
    for name, alarm in ALARMS.items()
    if alarm.timing
}


class Protocol(TomlTable, frozen=True, kw_only=True):
    """A whole protocol. Flags such as --low are merged in, so this alone decides what the engine does."""

    version: Literal[1] = 1
    name: str = ""
    description: str = ""
    awake: bool = True
    """Whether the person is meant to be awake. If not, slow waves are a cause only where they come fast."""
    alarm_text: Text = ""
    """The site's own words after every alarm's message, such as whom to call."""
    montage: Montage = Montage()
    alpha: Alpha = Alpha()
    ratios: RatioSettings = RatioSettings()
    quality: QualitySettings = QualitySettings()
    limits: LimitSettings = LimitSettings()
    alarms: dict[str, AlarmSettings]
    """Every alarm that has a timing; `protocol_from_dict` fills in what a file leaves out."""
    training: Training | None = None


def load_protocol(name: str | Path) -> Protocol:
    """The protocol of this name, or in this file."""
    path = find_toml(str(name), "protocols", "protocol")
    settings = {"name": path.stem} | read_toml(path)
    montage = settings.get("montage")
    if isinstance(montage, dict) and isinstance(montage.get("filter"), str):
        saved = path.parent / montage.pop("filter")
        settings["montage"] = with_saved_filter(montage, saved)
    training = settings.get("training")
    if isinstance(training, dict) and (keys := [key for key in SESSION_KEYS if key in training]):
        raise InputError(
            f"{path}: training.{keys[0]} belongs to one session, and 'alphamon train' sets it; remove it"
        )
    return protocol_from_dict(settings, path)


def with_saved_filter(montage: dict[str, Any], path: Path) -> dict[str, Any]:
    """A montage with a saved filter's weights copied in, so that its sessions do not depend on that file.

    Its `channels` name the components to use; without them, all are used.
    """
    weights = convert(read_toml(path), SavedFilter, path).weights
    names = convert(montage, Montage, "montage").channels or tuple(weights)
    if unknown := [name for name in names if name not in weights]:
        raise InputError(
            f"{path} has no component {unknown[0]!r}; set montage.channels to {listing(weights)}"
        )
    return montage | {"channels": [], "weights": {name: weights[name] for name in names}}


def protocol_to_dict(protocol: Protocol) -> dict[str, Any]:
    """Every setting, defaults included, as JSON-ready values."""
    settings: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(protocol))
    return settings


def protocol_from_dict(settings: dict[str, Any], origin: object) -> Protocol:
    """The protocol of a file's tables, or of `protocol_to_dict`. `origin` names it in messages."""
    given = settings.get("alarms", {})
    if isinstance(given, dict):
        alarms = _ALARM_DEFAULTS | given
        for name, defaults in _ALARM_DEFAULTS.items():
            if name not in given and settings.get("training"):
                alarms[name] = defaults | {"enabled": ALARMS[name].in_training}
            elif isinstance(alarms[name], dict):
                alarms[name] = defaults | alarms[name]
        if unknown := [name for name in given if name not in _ALARM_DEFAULTS]:
            raise InputError(
                f"{origin}: alarms: unknown key {unknown[0]!r}; allowed are {listing(_ALARM_DEFAULTS)}"
            )
        settings = settings | {"alarms": alarms}
    return convert(settings, Protocol, origin)


def with_channels(protocol: Protocol, measured: Sequence[str], watched: Sequence[str]) -> Protocol:
    """A copy that names the channels that were measured, and in training those that were watched."""
    replace = msgspec.structs.replace
    if not protocol.montage.weights:
        protocol = replace(protocol, montage=replace(protocol.montage, channels=tuple(measured)))
    if training := protocol.training:
        artefacts = replace(training.artefacts, watch=tuple(watched))
        protocol = replace(protocol, training=replace(training, artefacts=artefacts))
    return protocol


def amend(protocol: Protocol, **tables: dict[str, Any]) -> Protocol:
    """A checked copy with some keys changed, as in ``amend(protocol, limits={"low": 7})``.

    Every flag and argument overrules a protocol through this. Channels that are named replace its spatial filters.
    """
    settings = protocol_to_dict(protocol)
    if tables.get("montage", {}).get("channels"):
        settings["montage"]["weights"] = {}
    for table, changes in tables.items():
        settings[table] = (settings[table] or {}) | changes
    return protocol_from_dict(settings, f"protocol {protocol.name}")
