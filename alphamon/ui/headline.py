"""What the banner says: the one thing that matters most just now."""

from dataclasses import dataclass

from alphamon.terms.alarms import URGENCY, Priority, alarm_named
from alphamon.terms.events import EndEvent
from alphamon.terms.messages import ShownAlarm
from alphamon.text import clock, counted, sentence, time_of_day
from alphamon.ui.state import BROKEN, State

_BREAKS = {
    "absent": "No monitor of this name is running.",
    "frozen": "The monitor has not answered since {at}.",
    "died": "The monitor ended without warning at {at}.",
    "failed": "The monitor failed at {at}.",
}
_ORDINARY = (None, "starting", "no_rhythm")
"""The reasons for no reading that need not mean that anything is wrong."""


@dataclass(frozen=True)
class Headline:
    title: str
    detail: str = ""
    symbol: str = "tick"
    priority: Priority | None = None
    """None when nothing is wrong."""
    label: str = ""
    """The small line over the title: the priority, the kind and the state, in words."""
    heeded: bool = False
    technical: bool = False

    def lit(self, now: float) -> bool:
        """Whether the banner is in the bright half of its flash. One that does not flash is always lit."""
        if self.priority is None or self.heeded:
            return False
        return now * URGENCY[self.priority].flash_hz % 1 < 0.5


def leading_alarm(state: State) -> ShownAlarm | None:
    """The most urgent that nobody has acknowledged, or else the most urgent; of equals, one that is not over."""
    return min(
        state.alarms, key=lambda a: (a.acknowledged, -URGENCY[a.priority].level, a.latched), default=None
    )


def other_alarms(state: State) -> list[tuple[Priority, str]]:
    """The priority and a few words for each alarm that the banner has no room for."""
    leading = leading_alarm(state)
    return [
        (a.priority, f"{_marks(a.priority)} {_title(a)}{_standing(a, ' ({})')}")
        for a in state.alarms
        if a is not leading
    ]


def trouble(state: State) -> Headline | None:
    """A dead daemon or an alarm, if there is either."""
    if state.phase in BROKEN:
        at = time_of_day(state.status.clock, seconds=True) if state.status else "its start"
        cause = f"{_BREAKS[state.phase].format(at=at)} {sentence(state.farewell)}".strip()
        detail = f"{cause} Check the person, then start alphamon again."
        label = f"{_marks('high')}  HIGH PRIORITY  ·  EQUIPMENT"
        title = "SESSION INTERRUPTED" if state.plan else "NOT MONITORING"
        return Headline(title, detail, "warning", "high", label, not state.break_unheeded, technical=True)
    if (alarm := leading_alarm(state)) is None:
        return None
    technical, priority = alarm.kind == "technical", alarm.priority
    label = (
        f"{_marks(priority)}  {priority} priority  ·  {'equipment' if technical else 'person'}  ·  "
        f"{'began' if alarm.latched else 'since'} {state.when(alarm.since)}{_standing(alarm, '  ·  {}')}"
    )
    title, detail = _title(alarm), " ".join(alarm.message.split())
    if alarm.latched:
        title = f"Earlier: {title if title[:2].isupper() else title[0].lower() + title[1:]}"
        detail = "It has passed. Check the person, then press Acknowledge."
    symbol = "plug" if technical else "person"
    return Headline(title, detail, symbol, priority, label.upper(), alarm.acknowledged, technical)


def calm(state: State) -> Headline:
    """What the bedside banner says when there is no trouble."""
    if state.phase == "starting":
        return Headline("Starting", "Waiting for the monitor and its first signal.", "clock")
    if status := state.current:
        reason = status.window.reason if status.window else "starting"
        if reason not in _ORDINARY:
            return Headline("Monitoring, with no reading", "An alarm will sound if this lasts.", "clock")
        if status.remark:
            return Headline("Monitoring", f"No alarms. {status.remark}")
        if reason:  # whether absent alpha leads to an alarm is up to the protocol, so none is promised
            return Headline("Monitoring, with no reading", "No alarms.", "clock")
        return Headline("Monitoring", "No alarms.")
    title = (
        "Finished: the signal has run to its end" if state.phase == "finished" else "Monitoring was stopped"
    )
    detail = "Nothing is being monitored."
    if end := state.last(EndEvent):
        count = sum(end.alarms.values())
        median = f", a median of {end.alpha_hz:.1f} Hz" if end.alpha_hz is not None else ""
        alarms = counted(count, "alarm") if count else "no alarms"
        detail += f" It ran for {clock(end.duration)}, with {alarms}{median}."
    return Headline(title, detail, "stop")


def _title(alarm: ShownAlarm) -> str:
    return alarm_named(alarm.name).title + (f": the {alarm.side}" if alarm.side else "")


def _marks(priority: Priority) -> str:
    return "!" * URGENCY[priority].level


def _standing(alarm: ShownAlarm, form: str) -> str:
    word = "now over" if alarm.latched else "acknowledged" if alarm.acknowledged else ""
    return word and form.format(word)
