"""Sounds the alarm that the engine says is to be heard."""

from alphamon.outputs.mixer import Mixer
from alphamon.terms.messages import EngineStatus

REPEATS = {"high": (8.0, 5), "medium": (15.0, 3), "low": (60.0, 1)}
"""Per priority: the seconds from one burst's start to the next, and the terminal bells that stand in."""


class AlarmSound:
    """Call `update` whenever the alarms may have changed; more often does no harm."""

    def __init__(self, mixer: Mixer) -> None:
        self._mixer = mixer
        self._sounding: tuple[str, float] | None = None

    def update(self, status: EngineStatus) -> None:
        alarm = next((alarm for alarm in status.alarms if alarm.name == status.sounding), None)
        sounding = (alarm.name, alarm.since) if alarm else None
        if sounding == self._sounding:
            return
        self._sounding = sounding
        if alarm:
            self._mixer.alarm(f"{alarm.priority} {alarm.kind}", *REPEATS[alarm.priority])
        else:
            self._mixer.alarm(None)
