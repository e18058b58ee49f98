"""A few calm lines that are redrawn in place, under a scrolling log of what happened."""

import io
import shlex
import sys
from collections import deque
from typing import IO, cast

from rich.console import Console
from rich.live import Live
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from alphamon.outputs import words
from alphamon.outputs.terminal import Terminal
from alphamon.outputs.writer import Writer
from alphamon.terms.events import AlarmEvent, EndEvent, Event, NoticeEvent, WindowEvent
from alphamon.terms.messages import Status
from alphamon.text import clock, printable

_ALARM_STYLES = {"high": "bold white on red", "medium": "bold black on yellow", "low": "bold black on cyan"}
_BARS = "▁▂▃▄▅▆▇█"
_TREND_POINTS, _TREND_STEP = 40, 3
_TREND_HZ = (6.0, 14.0)


class _Screen(io.TextIOBase):
    """Lets rich draw through a `Writer`, so that a paused terminal (Ctrl-S) stops nothing."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._writer.encoding

    def write(self, text: str) -> int:
        if text:
            self._writer.put_text(text)
        return len(text)


def _text(content: str, style: str = "") -> Text:
    return Text(printable(content), style)


class LiveView(Terminal):
    """The view for a stdout that is a terminal."""

    def __init__(self, *, lossless: bool = False) -> None:
        super().__init__(lossless=lossless)
        self._console = Console(file=cast("IO[str]", _Screen(self.out)), force_terminal=True)
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._one_screen = sys.stderr.isatty()
        self._trend: deque[float | None] = deque(maxlen=_TREND_POINTS)
        self._rows: list[tuple[str, Text]] = []
        self._notices: dict[str, str] = {}

    def say(self, message: str) -> None:
        if self._one_screen and not self.out.closed:  # stderr would write into the redrawn lines
            self._console.print(_text(f"alphamon: {message}", "dim"))
        else:
            super().say(message)

    def show(self, status: Status) -> None:
        if (rows := self._rows_of(status)) == self._rows:
            return
        self._rows = rows
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="dim", justify="right", no_wrap=True, min_width=8)
        grid.add_column(overflow="fold")
        for row in rows:
            grid.add_row(*row)
        self._live.update(Padding(grid, (1, 0, 0, 0), expand=False), refresh=self._live.is_started)
        if not self._live.is_started:
            self._live.start(refresh=True)
            self._console.show_cursor()  # a killed process could not give it back

    def close(self) -> None:
        self._live.stop()

    def _notice(self, message: str) -> None:
        if not self._one_screen:
            self.say(message)

    def _print(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, WindowEvent):
                if event.t % _TREND_STEP == 0:
                    self._trend.append(event.alpha_hz)
            elif isinstance(event, NoticeEvent):
                self._notices[event.name] = event.message
            elif isinstance(event, EndEvent):
                self._conclude(event)
            elif line := self._line(event):
                raised = isinstance(event, AlarmEvent) and event.state == "raised"
                self._console.print(_text(line, "bold" if raised else ""))

    def _conclude(self, end: EndEvent) -> None:
        """The reading goes, so that no stale number stays on the screen, and the notices stay."""
        self._live.stop()
        for message in filter(None, self._notices.values()) if self._one_screen else ():
            self.say(message)
        for line in words.summary(end):
            self._console.print(_text(line, "bold"))

    def _rows_of(self, status: Status) -> list[tuple[str, Text]]:
        known, training = words.status_rows(status), status.training

        def titled(title: str, style: str = "") -> list[tuple[str, Text]]:
            return [(title, _text(text, style)) for text in known[title]]

        rows = titled("Alpha", "bold") + titled("Disagree") + titled("Remark")
        if training:
            rows = [(title, _text(text, "bold")) for title, text in words.training_rows(training)]
        for alarm, text in zip(status.alarms, known["ALARM"], strict=True):
            style = "bold" if alarm.acknowledged else _ALARM_STYLES[alarm.priority]
            rows.append(("ALARM", _text(text, style)))
        if status.silenced_for:
            rows += titled("Sound", "yellow")
        if not training:
            if any(hz is not None for hz in self._trend) and self.out.encoding.lower().startswith("utf"):
                rows.append(("Trend", self._sparkline()))
            rows += titled("Limits")
        rows += titled("Signal") + titled("Measures") + titled("Usual")
        recording = "recording" if status.session else "not recorded"
        if status.shows("recording_failed"):
            recording = "RECORDING FAILED"
        rows.append(("Time", _text(f"{clock(status.window.t if status.window else 0)}, {recording}")))
        return [*rows, *titled("Notice", "yellow"), ("", _text(_hint(status), "dim"))]

    def _sparkline(self) -> Text:
        low, high = _TREND_HZ
        top = len(_BARS) - 1
        bars = (
            " " if hz is None else _BARS[min(max(int((hz - low) / (high - low) * len(_BARS)), 0), top)]
            for hz in self._trend
        )
        scale = f"  {low:g}-{high:g} Hz, last {clock(len(self._trend) * _TREND_STEP)}"
        return Text.assemble(("".join(bars), "green"), (scale, "dim"))


def _hint(status: Status) -> str:
    if all(alarm.acknowledged for alarm in status.alarms):
        return "Ctrl-C stops."
    name = "" if status.name == "default" else f" --name {shlex.quote(status.name)}"
    return f"To acknowledge, run in another terminal: alphamon ack{name}"
