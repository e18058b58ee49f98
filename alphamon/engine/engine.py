"""The engine: the items of a stream go in, and events come out."""

from collections import Counter

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.alarm_panel import AlarmPanel
from alphamon.engine.monitor import Monitor, Tracer
from alphamon.engine.plausibility import TEST_SIGNAL, for_test_signal
from alphamon.engine.protocol import LimitSettings, Protocol, with_channels
from alphamon.engine.training.blinding import veiled, veiled_trace
from alphamon.engine.training.front import FILTER_SECONDS
from alphamon.engine.training.modes.scp import SMOOTHING, UNFITTED_SHARE
from alphamon.engine.training.session import COMMANDS, Trainer, dry_run
from alphamon.engine.watch import Watch
from alphamon.errors import InputError
from alphamon.terms import events as ev
from alphamon.terms.bands import MUSCLE
from alphamon.terms.events import AlarmEvent, EndEvent, Event, GapEvent, SpindleEvent, WindowEvent
from alphamon.terms.messages import EngineStatus, Trace
from alphamon.terms.stream import Command, Edition, Failure, Gap, Item, Marker, Notice, StreamInfo
from alphamon.text import listing
from alphamon.tomlfile import convert

EDITION = Edition(
    revision=5,
    filter_seconds=FILTER_SECONDS,
    muscle_from_hz=MUSCLE[0],
    shift_seconds=SMOOTHING,
    unfitted_share=UNFITTED_SHARE,
)
"""Raise the revision whenever the same items would give other events; tests/released/golden.json checks it."""
LOWEST_RATE, HIGHEST_RATE = 64.0, 8192.0
LONG_GAP = 600
"""A gap told in one piece has windows for this many seconds of it at each end, and none between."""


class Engine:
    """Has no thread, clock, file or socket, so the same items give the same events however they are chunked.

    Call `start`, then `feed` with each item, then `finish`; each returns the events that it caused.
    """

    def __init__(self, protocol: Protocol, info: StreamInfo) -> None:
        if not LOWEST_RATE * 0.99 <= info.rate <= HIGHEST_RATE * 1.01:
            raise InputError(
                f"the rate is {info.rate:g} Hz, and the monitor needs {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz; "
                "if the source states it wrongly, give --rate"
            )
        self.protocol, self.info = protocol, info
        if info.test_signal:
            protocol = for_test_signal(protocol)
        self._trainer = Trainer(protocol, protocol.training, info) if protocol.training else None
        self._blind = protocol.training is not None and protocol.training.control_kind == "blind"
        self._monitor = Monitor(protocol, info)
        self.channels = self._monitor.labels
        self._panel = AlarmPanel()
        self._watch = Watch(protocol, self._panel, self._monitor.activity, self.channels)
        self._rules = self._watch.rules
        self._summary, self._tracer = Summary(), Tracer(self._monitor)
        self._notices: dict[str, str] = {}
        self._gap: tuple[int, str] | None = None
        self._window: ev.WindowEvent | None = None

    @property
    def t(self) -> float:
        """Seconds from the first sample, gaps included."""
        return round(self._monitor.position / self.info.rate, 6)

    @property
    def finished(self) -> bool:
        """Whether the protocol has run to its end. Monitoring has none."""
        return self._trainer is not None and self._trainer.finished

    def resolved_protocol(self) -> Protocol:
        """The protocol with the channels that it left to a default, since a later release may choose others."""
        watched = self._trainer.plan.watched if self._trainer else []
        return with_channels(self.protocol, self.channels, watched)

    def warm_up(self) -> None:
        """Compile or load every kernel on a spare engine, so that the first second is as quick as the rest."""
        spare = Engine(self.protocol, self.info)
        spare.feed(np.random.default_rng(0).normal(0, 10, (int(self.info.rate) + 1, len(self.info.labels))))
        spare.finish()
        if self.protocol.training:
            dry_run(self.protocol, self.protocol.training, self.info)

    def start(self, session: str | None = None, replayed_by: int | None = None) -> list[ev.Event]:
        start = ev.StartEvent(
            t=0.0,
            rate=self.info.rate,
            channels=list(self.channels),
            session=session,
            source=self.info.name,
            protocol=self.protocol.name,
            limits=self._rules.limits,
            training=self._trainer.plan if self._trainer else None,
            replayed_by=replayed_by,
        )
        events: list[ev.Event] = [start]
        for number, note in enumerate(self.info.notes, 1):
            events += self._notice(Notice(f"assumed_{number}", note))
        if self.info.test_signal:
            events += self._notice(Notice("test_signal", TEST_SIGNAL))
        events += self._check_reach()
        if self._trainer:
            events += [event for item in self._trainer.notices for event in self._notice(item)]
            events += self._trainer.start()
        return events

    def feed(self, item: Item) -> list[ev.Event]:
        """Take the next item. A `Command` that cannot be carried out raises InputError and changes nothing."""
        if self.finished:
            return []
        if isinstance(item, np.ndarray):
            events = self._samples(item)
        elif isinstance(item, Gap):
            events = self._missing(item)
        elif isinstance(item, Marker):
            events = [ev.MarkerEvent(round(max(self.t + item.offset, 0.0), 6), item.label)]
            if self._trainer:
                self._trainer.marker(item)
        elif isinstance(item, Failure):
            events = self._failure(item)
        elif isinstance(item, Notice):
            events = self._notice(item)
        else:
            events = self._command(item)
        if events:
            self._summary.count(events)
        return events

    def finish(self) -> tuple[list[ev.Event], ev.EndEvent]:
        """The events of what was still open, and the last event."""
        spindles = [] if self._blind else self._monitor.flush()
        events = [*spindles, *self._close_gap()]
        self._summary.count(events)
        end = self._summary.end(self.t)
        if self._trainer:
            events += self._trainer.finish()
            end.training = self._trainer.result()
        if self._blind:
            end.spindles = None
        return events, end

    def status(self) -> EngineStatus:
        return EngineStatus(
            t=self.t,
            window=self._window,
            alarms=self._panel.shown(),
            sounding=self._panel.sounding(),
            silenced_for=self._panel.silenced_for(self.t),
            limits=self._rules.limits,
            notices=dict(self._notices),
            remark=self._watch.remark(self._window),
            baseline=self._watch.baseline,
            training=self._trainer.status() if self._trainer else None,
        )

    def trace(self) -> Trace | None:
        """The waveforms of the last window, for drawing."""
        if self._window is None:
            return None
        trace = self._tracer.trace(self._window)
        return veiled_trace(trace) if self._blind else trace

    def _samples(self, block: Floats) -> list[ev.Event]:
        if block.ndim != 2 or block.shape[1] != len(self.info.labels):
            raise InputError(f"the block's shape is {block.shape}; give (samples, {len(self.info.labels)})")
        events: list[ev.Event] = []
        if self._gap and len(block):
            events += self._close_gap() + self._panel.clear("signal_lost", self.t)
        if self._trainer:
            return events + self._train(self._trainer, block)
        monitor = self._monitor
        while len(block) >= (room := monitor.room):
            monitor.add(block[:room])
            events += self._close_second()
            block = block[room:]
        monitor.add(block)
        return events

    def _train(self, trainer: Trainer, block: Floats) -> list[ev.Event]:
        """Step to whichever comes first, the next update or the next second, so that events keep one order."""
        monitor, events, start = self._monitor, [], 0
        while start < len(block) and not trainer.finished:
            piece = block[start : start + min(monitor.room, trainer.front.room)]
            start += len(piece)
            monitor.add(piece)
            events += self._keep_notices(trainer.add(piece))
            if not monitor.room:
                events += self._close_second()
        return events

    def _keep_notices(self, events: list[ev.Event]) -> list[ev.Event]:
        for event in events:
            if isinstance(event, ev.NoticeEvent):
                self._notice(Notice(event.name, event.message))
        return events

    def _missing(self, gap: Gap) -> list[ev.Event]:
        monitor, rate = self._monitor, self.info.rate
        end = monitor.position + round(gap.duration * rate)
        events: list[ev.Event] = []
        while monitor.position < end and not self.finished:
            if self._gap is None:
                self._gap = monitor.position, gap.reason
            start = self._gap[0]
            lost_at = start + max(round(self.protocol.alarms["signal_lost"].delay * rate), 1)
            stop = min(end, lost_at) if monitor.position < lost_at else end
            count = min(stop - monitor.position, monitor.room)
            if trainer := self._trainer:
                events += self._keep_notices(trainer.skip(monitor.position + count - trainer.position))
                count = max(trainer.position - monitor.position, 0)  # less, if the session ends in the gap
            monitor.skip(count)
            if monitor.position == lost_at:
                events += self._rules.raise_alarm("signal_lost", self.t)  # timed to the sample
            if not monitor.room:
                events += self._close_second()
                if not self.finished and monitor.position > max(start + LONG_GAP * rate, lost_at):
                    monitor.leap(max(int((end - monitor.position) / rate) - LONG_GAP, 0))
        return events

    def _close_gap(self) -> list[ev.Event]:
        if self._gap is None:
            return []
        (start, reason), self._gap = self._gap, None
        t, duration = start / self.info.rate, (self._monitor.position - start) / self.info.rate
        return [ev.GapEvent(round(t, 6), round(duration, 6), reason)]

    def _close_second(self) -> list[ev.Event]:
        spindles, window = self._monitor.close_second()
        if self._blind:
            spindles, window = [], veiled(window)
        self._window = window
        events = [
            *spindles,
            window,
            *self._watch.judge(window, self._monitor.plausibility.seen),
            *self._panel.tick(window.t),
        ]
        if self._watch.suggestion != self._notices.get("overnight", ""):
            events += self._notice(Notice("overnight", self._watch.suggestion))
        return events

    def _failure(self, failure: Failure) -> list[ev.Event]:
        if failure.name == "rate_mismatch":
            self._monitor.rate_trusted = not failure.active
            if self._trainer:
                self._trainer.front.rate_trusted = not failure.active
        if not failure.active:
            return self._panel.clear(failure.name, self.t)
        return self._rules.raise_failure(failure.name, self.t, failure.message)

    def _notice(self, item: Notice) -> list[ev.Event]:
        if self._notices.pop(item.name, "") == item.message == "":
            return []
        if item.message:
            self._notices[item.name] = item.message
        return [ev.NoticeEvent(self.t, item.name, item.message)]

    def _check_reach(self) -> list[ev.Event]:
        """Warn, for as long as it holds, of a low limit that no reading can pass."""
        low, slowest = self._rules.limits.low, self.protocol.alpha.band[0]
        unreachable = low <= slowest and self.protocol.alarms["alpha_low"].enabled
        message = f"No rhythm under {slowest:g} Hz is read, so do not rely on the low limit of {low:g} Hz."
        return self._notice(Notice("low_limit", message if unreachable else ""))

    def _command(self, command: Command) -> list[ev.Event]:
        match command.name:
            case "ack":
                return self._panel.acknowledge(self.t)
            case "silence":
                return self._panel.silence(self.t)
            case "limits":
                wanted = msgspec.structs.asdict(self._rules.limits) | command.arguments
                limits = convert(wanted, LimitSettings, command.name)
                return [
                    ev.LimitsEvent(self.t, limits),
                    *self._rules.set_limits(limits, self.t),
                    *self._check_reach(),
                ]
            case "baseline":
                if self._trainer:
                    raise InputError("baseline is for a monitor, and this is a training session")
                return self._watch.start_anew(self.t)
            case "mark":
                text = command.arguments.get("text")
                if not isinstance(text, str) or not 0 < len(text.strip()) <= ev.LONGEST_MARK:
                    raise InputError(f"a mark needs a text of 1 to {ev.LONGEST_MARK} characters")
                return [ev.MarkEvent(self.t, text)]
            case name if name in COMMANDS:
                if not self._trainer:
                    raise InputError(f"{name} is for a training session, and this is a monitor")
                return self._keep_notices(self._trainer.command(command))
        names = ["ack", "silence", "limits", "mark", *(COMMANDS if self._trainer else ["baseline"])]
        raise InputError(f"there is no command {command.name!r}; use {listing(names)}")


class Summary:
    """Counts events as they pass."""

    def __init__(self) -> None:
        self._kinds: Counter[type[Event]] = Counter()
        self._alarms: Counter[str] = Counter()
        self._readings: Counter[float] = Counter()
        self._gap_seconds = 0.0

    def count(self, events: list[Event]) -> None:
        for event in events:
            self._kinds[type(event)] += 1
            if isinstance(event, WindowEvent) and event.alpha_hz is not None:
                self._readings[event.alpha_hz] += 1
            elif isinstance(event, AlarmEvent) and event.state == "raised":
                self._alarms[event.name] += 1
            elif isinstance(event, GapEvent):
                self._gap_seconds += event.duration

    def _median(self) -> float | None:
        remaining = self._readings.total() / 2
        for hz in sorted(self._readings):
            remaining -= self._readings[hz]
            if remaining <= 0:
                return hz
        return None

    def end(self, t: float) -> EndEvent:
        return EndEvent(
            t=t,
            duration=t,
            windows=self._kinds[WindowEvent],
            readings=self._readings.total(),
            alpha_hz=self._median(),
            spindles=self._kinds[SpindleEvent],
            alarms=dict(self._alarms),
            gaps=self._kinds[GapEvent],
            gap_seconds=round(self._gap_seconds, 6),
        )
