"""What flows from a source to the engine and the recorder.

A stream is a `StreamInfo` and then items in order. Its time is the count of samples plus the gaps, so
no item carries a clock time, and the same items always give the same events.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.terms.channels import Kind
from alphamon.terms.units import microvolts_per


@dataclass(frozen=True, kw_only=True)
class StreamInfo:
    """What a source says of its signal."""

    rate: float
    labels: tuple[str, ...]
    """Every channel, EEG or not, as `channels.standard_labels` spells them."""
    kinds: tuple[Kind, ...]
    """EEG and EOG channels are in µV, as are others that state a unit of voltage."""
    name: str = ""
    """The source, in words for the user."""
    rails: tuple[tuple[float, float] | None, ...] = ()
    """Per channel, the lowest and highest value that the amplifier can give. Empty where unknown."""
    mains: float | None = None
    dc_coupled: bool | None = None
    test_signal: bool = False
    """Whether it is known to be test tones, which are not judged as a person's EEG would be."""
    preferred: tuple[str, ...] = ()
    """The channels to monitor by default, where the hardware profile knows better than the labels."""
    notes: tuple[str, ...] = ()
    """What was assumed rather than read, one sentence each."""
    labels_note: str = ""
    """The one of `notes` that doubts the labels, and that goes when the user gives them."""
    device: dict[str, Any] = field(default_factory=dict)
    """Facts about the device, for the session's record."""

    @property
    def eeg(self) -> list[int]:
        """Indices of the EEG channels."""
        return [i for i, kind in enumerate(self.kinds) if kind == "eeg"]


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the user says that a source does not say, or says wrongly: --labels, --rate and --unit."""

    labels: Sequence[str] | None = None
    rate: float | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not (math.isfinite(self.rate) and self.rate > 0):
            raise InputError(f"the rate is {self.rate}; give a positive number of samples per second")
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise InputError(f"the unit is {self.unit!r}; give uV, mV or V")


@dataclass(frozen=True, kw_only=True)
class Edition:
    """Which engine ran a session, and those of its constants that a methods paragraph quotes.

    The defaults are what release 0.1.0 had, which stored none of this. They never change.
    """

    revision: int = 1
    """Engines of one revision give the same events."""
    filter_seconds: float = 0.65
    muscle_from_hz: float = 30.0
    shift_seconds: float = 0.5
    unfitted_share: float = 0.5


Samples: TypeAlias = Floats
"""A block of shape (samples, channels), with every channel of the `StreamInfo`."""


@dataclass(frozen=True)
class Gap:
    """Signal that is missing. It moves time on by ``round(duration * rate)`` samples.

    Gaps with no samples between them are one gap, so an outage is told in pieces while it lasts.
    """

    duration: float
    reason: str = ""


@dataclass(frozen=True)
class Marker:
    """A label for a moment `offset` seconds after (or, if negative, before) this point of the stream."""

    label: str
    offset: float = 0.0


@dataclass(frozen=True)
class Failure:
    """A technical alarm's cause beginning or ending, such as ``rate_mismatch`` or ``recording_failed``."""

    name: str
    active: bool
    message: str = ""


@dataclass(frozen=True)
class Notice:
    """A warning that is no alarm. It stands until another of its name replaces it; an empty one ends it."""

    name: str
    message: str


@dataclass(frozen=True)
class Command:
    """What an operator did, such as ``ack``, ``silence``, ``limits`` or ``mark``."""

    name: str
    arguments: dict[str, Any] = field(default_factory=dict)


Remark: TypeAlias = Gap | Marker | Failure | Notice | Command
"""What a stream tells between its samples."""
Item: TypeAlias = Samples | Remark


def span(item: Item, rate: float) -> int:
    """By how many samples an item moves time on."""
    if isinstance(item, np.ndarray):
        return len(item)
    return round(item.duration * rate) if isinstance(item, Gap) else 0


class Standing:
    """A notice or a failure stands until another of its name replaces it, so only a change need be told."""

    def __init__(self) -> None:
        self._messages: dict[str, str] = {}

    def tell(self, item: Notice | Failure) -> list[Item]:
        """The item, unless its message stands already. At first every message is empty."""
        before = self._messages.get(item.name, "")
        self._messages[item.name] = item.message
        return [] if item.message == before else [item]
