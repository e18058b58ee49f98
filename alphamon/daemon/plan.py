"""What a run is to do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from alphamon.engine.protocol import Protocol
from alphamon.outputs.output import Output
from alphamon.sources.source import Source
from alphamon.terms.stream import Item


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Give it to `alphamon.daemon.run.run`."""

    source: Callable[[], Source]
    """Opens the source. The name is claimed first, so a second daemon never touches the device."""
    protocol: Protocol
    name: str | None = None
    """None for a name that no other run has."""
    speed: float | None = 1.0
    """The source's pace: 1 if it is live, None at full speed."""
    duration: float | None = None
    record: Path | bool = False
    """The session's folder, or True for a new one in the default place."""
    subject: str | None = None
    extras: dict[str, Any] = field(default_factory=dict)
    """Stored in the session's manifest."""
    view: Literal["window", "terminal", "jsonl"] = "terminal"
    """A window has the terminal's view beside it."""
    sound: bool = False
    """It plays at speed 1 only."""
    feedback: bool = False
    """Somebody waits for feedback, so the sound's delay is kept short at some cost in processor time."""
    lsl_out: bool = False
    outputs: Sequence[Output] = ()
    """Further outputs. They get events straight after LSL, and the run closes them."""
    items: Sequence[Item] = ()
    """Given to the engine, and recorded, before the first sample."""
