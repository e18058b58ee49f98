"""A run's recording, if it has one, and the alarm for when it fails."""

from datetime import datetime
from pathlib import Path

from alphamon.daemon.plan import Plan
from alphamon.engine.engine import EDITION, Engine
from alphamon.engine.protocol import protocol_to_dict
from alphamon.errors import AlphamonError, InputError
from alphamon.sessions.recorder import Recorder
from alphamon.sources.source import Standing
from alphamon.terms.events import Event
from alphamon.terms.stream import Failure, Item


class RunRecording:
    """Only a folder that the user named wrongly stops a run. Any other failure is an alarm."""

    def __init__(self, plan: Plan, engine: Engine, started: datetime | None) -> None:
        self._recorder: Recorder | None = None
        self._never_began, self._standing = "", Standing()
        self.folder: str | None = None
        if plan.record is False:
            return
        folder = plan.record if isinstance(plan.record, Path) else None
        protocol = protocol_to_dict(engine.resolved_protocol())
        extras = plan.extras | {"speed": plan.speed}
        try:
            self._recorder = Recorder(
                folder,
                engine.info,
                protocol,
                EDITION,
                subject=plan.subject,
                extras=extras,
                wait=plan.speed != 1,
                started=started,
            )
        except AlphamonError as error:
            if folder and isinstance(error, InputError):
                raise
            self._never_began = f"Not recording: {error}. Monitoring goes on."
        else:
            self.folder = str(self._recorder.folder)

    def add(self, item: Item | None, events: list[Event]) -> None:
        if self._recorder:
            self._recorder.add(item, events)

    def poll(self) -> list[Item]:
        """The `recording_failed` failure, when it begins or ends."""
        failure = (self._recorder.failure or "") if self._recorder else self._never_began
        return self._standing.tell(Failure("recording_failed", bool(failure), failure))

    def close(self) -> str | None:
        """One line on where the session is, or on what of it was lost. None if there is nothing to tell."""
        recorder, self._recorder = self._recorder, None
        if recorder is None:
            return None
        if loss := recorder.close():
            return f"The session in {self.folder} is incomplete. {loss}"
        return f"The session is in {self.folder}"
