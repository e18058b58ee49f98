"""Watches over the person: the alarms of each second, the own values behind them, and the quiet status."""

from typing import Literal

from alphamon.engine.activity import ActivityMeter
from alphamon.engine.alarm_panel import AlarmPanel
from alphamon.engine.alarm_rules import AlarmRules
from alphamon.engine.protocol import Protocol
from alphamon.engine.trouble import Trouble
from alphamon.terms.events import BaselineEvent, Event, WindowEvent
from alphamon.terms.faults import USABLE

TOLD_EVERY = 60
"""Seconds between two `baseline` events while their state stays the same."""
LONG_ABSENCE = 180
"""Seconds without alpha after which a protocol for a waking person suggests another."""
SUGGESTION = (
    "Alpha has been away for minutes. If the person may sleep or have their eyes open, restart with "
    "--protocol overnight, which expects that and keeps the other alarms."
)


class Watch:
    """A training session learns no own values: its EEG is meant to change."""

    def __init__(
        self, protocol: Protocol, panel: AlarmPanel, activity: ActivityMeter, labels: tuple[str, ...]
    ) -> None:
        self._protocol, self._panel = protocol, panel
        self._trouble = Trouble(activity, labels, awake=protocol.awake)
        self.rules = AlarmRules(protocol, panel, self._trouble)
        self.baseline: BaselineEvent | None = None
        """The last that was told."""
        self._absent_for = 0

    def judge(self, window: WindowEvent, implausible: str | None) -> list[Event]:
        trouble, rules = self._trouble, self.rules
        trouble.look(window)
        was_alarmed, events = rules.alarmed, rules.judge(window, implausible)
        if self._protocol.training:
            return events
        if rules.alarmed and not was_alarmed:
            trouble.own.forget_newest()
        if window.quality in USABLE and not (rules.shrunk or implausible):
            trouble.learn(slowed=rules.alarmed or rules.suspicious)
        self._absent_for = self._absent_for + 1 if self._panel.holds("alpha_absent") else 0
        return events + self._tell(window.t)

    def start_anew(self, t: float) -> list[Event]:
        self._trouble.start_anew(slow=self._panel.holds("eeg_slow"))
        self.baseline = BaselineEvent(t, "learning", {})
        return [self.baseline]

    def _tell(self, t: float) -> list[Event]:
        own, last = self._trouble.own, self.baseline
        state: Literal["learning", "following", "held"] = "following" if own.learnt else "learning"
        if self.rules.alarmed:
            state = "held"
        if last and state == last.state and own.known == bool(last.own) and t < last.t + TOLD_EVERY:
            return []
        self.baseline = BaselineEvent(t, state, self._trouble.shown())
        return [self.baseline]

    @property
    def suggestion(self) -> str:
        """The standing notice that suggests `overnight`, or nothing."""
        waited = self._absent_for + self._protocol.alarms["alpha_absent"].delay
        return SUGGESTION if self._absent_for and waited >= LONG_ABSENCE else ""

    def remark(self, window: WindowEvent | None) -> str:
        """What is seen that would be an alarm in a waking person, and is none in a night."""
        if self._protocol.awake or window is None or self.rules.alarmed:
            return ""
        if window.alpha_hz is None:
            return "No alpha just now, as with open eyes or sleep." if window.reason == "no_rhythm" else ""
        if window.alpha_hz < self.rules.limits.low:
            return "Slower waves just now, as in drowsiness."
        return (
            "Quick waves just now, like the spindles of sleep."
            if window.alpha_hz > self.rules.limits.high
            else ""
        )
