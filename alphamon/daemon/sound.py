"""A run's sound: its alarms and its feedback, through one mixer."""

from alphamon.outputs.alarm_sound import AlarmSound
from alphamon.outputs.feedback_sound import FeedbackSound
from alphamon.outputs.mixer import Mixer
from alphamon.outputs.output import Output
from alphamon.stream import Item, Notice
from alphamon.terms.events import SOUND_NOTICE, Event
from alphamon.terms.messages import Status


class Sound(Output):
    """The self-test plays as it opens."""

    title = "Sound"

    def __init__(self, *, feedback: bool) -> None:
        self._mixer = Mixer(quick=feedback)
        self._alarms, self._feedback = AlarmSound(self._mixer), FeedbackSound(self._mixer)
        self.problem = ""
        self._mixer.start()

    def send(self, events: list[Event]) -> None:
        self._feedback.handle(events)

    def show(self, status: Status) -> None:
        self._alarms.update(status)

    def poll(self) -> list[Item]:
        problem = self._mixer.problem or ""
        changed, self.problem = problem != self.problem, problem
        return [Notice(SOUND_NOTICE, problem)] if changed else []

    def close(self) -> None:
        self._mixer.close()
