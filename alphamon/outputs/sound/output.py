"""What a run sounds like: its alarms, and enough feedback to train with the eyes closed, through one mixer."""

from collections.abc import Iterable

from alphamon.outputs.output import Output
from alphamon.outputs.sound.mixer import Mixer
from alphamon.outputs.sound.synth import DUCK, GLIDE
from alphamon.terms import events as ev
from alphamon.terms.alarms import URGENCY, AlarmKind, Priority
from alphamon.terms.messages import EngineStatus, Status
from alphamon.terms.stream import Item, Notice, Standing


def sound_alarm(mixer: Mixer, priority: Priority, kind: AlarmKind) -> None:
    mixer.alarm(f"{priority} {kind}", URGENCY[priority].repeat, URGENCY[priority].bells)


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
            sound_alarm(self._mixer, alarm.priority, alarm.kind)
        else:
            self._mixer.alarm(None)


class FeedbackSound:
    """Turns a training session's events into a tone and chimes; a monitor's give none.

    When the signal is lost the tone stops, and `AlarmSound` gives the technical alarm.
    """

    def __init__(self, mixer: Mixer) -> None:
        self._mixer = mixer
        self._enabled = True
        self._block: str | None = None
        self._hidden = self._lost = False

    @property
    def delay(self) -> float | None:
        """Seconds from an event to the tone at the sound card: its latency, and the tone's smoothing."""
        latency = self._mixer.latency
        return None if latency is None else latency + 2 * GLIDE

    def handle(self, events: Iterable[ev.Event]) -> None:
        newest = None
        for event in events:
            if isinstance(event, ev.StartEvent):
                self._enabled = event.training is None or event.training.sound
            elif isinstance(event, ev.FeedbackEvent):
                newest, self._hidden = event, event.hidden
            elif self._enabled and self._announce(event):
                newest = None
                self._mixer.tone(None, 0.0)
        if newest and self._enabled:
            self._follow(newest)

    def _follow(self, feedback: ev.FeedbackEvent) -> None:
        if self._block != "train" or self._hidden or self._lost:
            self._mixer.tone(None, 0.0)
        elif feedback.inhibited:
            self._mixer.tone(None, DUCK)
        else:
            self._mixer.tone(feedback.level, 1.0)

    def _announce(self, event: ev.Event) -> bool:
        """Play the event's sound, if it has one, and say whether the tone stops."""
        match event:
            case ev.RewardEvent() if self._block == "train":
                self._mixer.play("reward")
            case ev.CueEvent(direction=direction):
                self._mixer.play(f"cue_{direction}")
            case ev.BlockEvent(kind=kind):
                if self._block is not None or kind != "baseline":  # the self-test has just sounded
                    self._mixer.play("start" if kind in ev.FED_BACK else "rest")
                self._block = kind
                return True
            case ev.AlarmEvent(name="signal_lost", state="raised" | "cleared" as state):
                self._lost = state == "raised"
                return self._block is not None
            case ev.EndEvent() if self._block is not None:
                self._mixer.play("end")
                return True
            case ev.PauseEvent(paused=True):
                return True
        return False


class Sound(Output):
    """The self-test plays as it opens."""

    title = "Sound"

    def __init__(self, *, feedback: bool) -> None:
        self._mixer = Mixer(quick=feedback)
        self._alarms, self._feedback = AlarmSound(self._mixer), FeedbackSound(self._mixer)
        self.problem, self._standing = "", Standing()
        self._mixer.start()

    def send(self, events: list[ev.Event]) -> None:
        self._feedback.handle(events)

    def show(self, status: Status) -> None:
        self._alarms.update(status)

    def poll(self) -> list[Item]:
        self.problem = self._mixer.problem or ""
        return self._standing.tell(Notice(ev.SOUND_NOTICE, self.problem))

    def close(self) -> None:
        self._mixer.close()
