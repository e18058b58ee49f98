"""Publishes windows, feedback and events as LSL streams; see docs/control.md."""

import math
import platform
import time
from typing import Any

from msgspec.structs import asdict

from alphamon import __version__
from alphamon.liblsl import load_pylsl
from alphamon.outputs.output import Output
from alphamon.terms.bands import POWERS
from alphamon.terms.events import Event, FeedbackEvent, WindowEvent, to_json
from alphamon.terms.faults import USABLE
from alphamon.terms.measures import MEASURES

_FIRST_CHANNELS = ("alpha_hz", "alpha_fraction", "tbr", "adr", *POWERS, "usable", "t")
"""Readers count on their places, so later measures come after them."""
_UNITS = {key: measure.unit.replace("µV", "microvolts") for key, measure in MEASURES.items()}
WINDOW_CHANNELS = (
    dict.fromkeys(_FIRST_CHANNELS, "") | dict.fromkeys(POWERS, "microvolts^2") | {"t": "seconds"} | _UNITS
)
FEEDBACK_CHANNELS = {"value": "", "level": "", "inhibited": "", "rewarding": "", "t": "seconds"}
_LINGER = 0.3


def _sample(keys: dict[str, Any], channels: dict[str, str]) -> list[float]:
    return [math.nan if (value := keys.get(name)) is None else float(value) for name in channels]


class LslOutput(Output):
    """Raises AlphamonError, with the cure, where liblsl is missing."""

    title = "LSL output"

    def __init__(self, name: str) -> None:
        self._name = name
        self._feedback = self._outlet("feedback", FEEDBACK_CHANNELS, 0.0, "double64")
        self._windows = self._outlet("windows", WINDOW_CHANNELS, 1.0, "double64")
        self._events = self._outlet("events", {"json": ""}, 0.0, "string")

    def _outlet(self, kind: str, channels: dict[str, str], rate: float, form: str) -> Any:
        pylsl = load_pylsl()
        identity = f"alphamon-{kind}@{platform.node()}/{self._name}".replace("'", "")  # liblsl quotes with '
        info = pylsl.StreamInfo(f"alphamon-{kind}", kind.title(), len(channels), rate, form, identity)
        info.desc().append_child_value("monitor", self._name).append_child_value("version", __version__)
        listed = info.desc().append_child("channels")
        for label, unit in channels.items():
            listed.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
        return pylsl.StreamOutlet(info)

    def send(self, events: list[Event]) -> None:
        others = []
        for event in events:  # somebody's loop is waiting for the feedback, so it goes first
            if isinstance(event, FeedbackEvent):
                self._feedback.push_sample(_sample(asdict(event), FEEDBACK_CHANNELS))
            else:
                others.append(event)
        for event in others:
            if isinstance(event, WindowEvent):
                keys = asdict(event) | asdict(event.power) | {"usable": event.quality in USABLE}
                self._windows.push_sample(_sample(keys, WINDOW_CHANNELS))
            if self._events.have_consumers():
                self._events.push_sample([to_json(event).decode()])

    def close(self) -> None:
        if any(outlet.have_consumers() for outlet in (self._feedback, self._windows, self._events)):
            time.sleep(_LINGER)  # an outlet that is destroyed drops what it has not yet sent
        del self._feedback, self._windows, self._events
