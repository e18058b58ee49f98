"""The connection to one LSL stream, and its repair."""

import math
from typing import Any

from alphamon.errors import InputError
from alphamon.sources.lsl.streams import Description, Stream, connect
from alphamon.sources.source import Standing
from alphamon.terms.stream import Failure, Item, Notice

_FRESH, _QUIET, _MUTE, _DEAD = 0.15, 1.0, 4.0, 10.0


class StreamConnection:
    """It reconnects only to the stream that it began with, or to a new one that describes itself the same."""

    def __init__(self, stream: Stream, visible: list[Stream]) -> None:
        if stream.is_text or stream.channels < 1:
            raise InputError(f"the LSL stream {stream} carries no samples of signal; name an EEG stream")
        if (opened := _open(stream)) is None:
            raise InputError(
                f"the LSL stream {stream} was found but does not answer; restart its sender, and check the firewall"
            )
        self.stream = stream
        self.inlet: Any | None = opened[0]
        """None while there is no connection."""
        self.description = opened[1]
        self._strangers = self._namesakes(visible)
        """Streams of the same name that ran beside ours, so that none of them is ours come back."""
        self._changed: set[str] = set()
        self._joined = -math.inf
        self._standing = Standing()

    def tend(self, visible: list[Stream], now: float, heard: float) -> list[Item]:
        """Look for the stream if it has been quiet since `heard`. This may change `inlet`."""
        silence = now - max(heard, self._joined)
        if self.inlet is not None and silence < _QUIET:
            if now - heard < _FRESH:
                self._strangers |= self._namesakes(visible)
            return self._set_failure("") + self._set_mute(False) if now - heard < _QUIET else []
        # A connection can die unnoticed, so in the end even a sender that still answers is joined afresh.
        for stream in self._candidates(visible, rejoin=self.inlet is None or silence > _DEAD):
            if opened := _open(stream):
                return self._consider(stream, *opened, now)
        found = self.inlet is not None and any(s.uid == self.stream.uid for s in visible)
        return self._set_mute(found and now - heard > _MUTE)

    def _candidates(self, visible: list[Stream], *, rejoin: bool) -> list[Stream]:
        ours = self.stream
        self._changed &= {stream.uid for stream in visible}
        barred = self._strangers | self._changed | (set() if rejoin else {ours.uid})
        namesakes = (s for s in visible if (s.name, s.type, s.is_text) == (ours.name, ours.type, False))
        fitting = (stream for stream in namesakes if stream.uid not in barred)
        return sorted(fitting, key=lambda s: (s.source_id != ours.source_id, s.uid == ours.uid))

    def _consider(self, stream: Stream, inlet: Any, description: Description, now: float) -> list[Item]:
        ours = self.stream
        changes = self.description.changes(description)
        # An id alone proves nothing: pylsl makes up a new one in each process that gives none.
        if stream.source_id != ours.source_id and stream.host != ours.host:
            changes.append(f"the sender {stream.host} instead of {ours.host}")
        if changes:
            self._changed.add(stream.uid)
            return self._set_failure(
                f"The stream {ours.name!r} came back with {' and '.join(changes)}, and is not used. "
                "Restore the sender's settings, or restart the monitor."
            )
        self.stream, self.inlet, self._joined = stream, inlet, now
        items = self._set_failure("")
        if stream.source_id != ours.source_id:
            message = f"The stream came back with the id {stream.source_id!r} instead of {ours.source_id!r}."
            items.append(Notice("connection", f"{message} Check that it is the same person's."))
        return items

    def _namesakes(self, streams: list[Stream]) -> set[str]:
        return {stream.uid for stream in streams if stream.name == self.stream.name} - {self.stream.uid}

    def _set_mute(self, mute: bool) -> list[Item]:
        message = (
            f"The stream {self.stream.name!r} is found but sends nothing; check its sender and amplifier."
        )
        return self._standing.tell(Notice("mute", message if mute else ""))

    def _set_failure(self, message: str) -> list[Item]:
        return self._standing.tell(Failure("stream_changed", bool(message), message))


def _open(stream: Stream) -> tuple[Any, Description] | None:
    """An open inlet and the stream's description, or None if it does not answer."""
    try:
        inlet = connect(stream)
        return None if inlet is None else (inlet, Description.of(inlet))
    except RuntimeError:
        return None
