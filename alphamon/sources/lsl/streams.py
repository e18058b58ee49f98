"""Finds LSL streams, reads what one says of itself, and keeps the connection to it in repair."""

import math
import re
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.liblsl import load_pylsl
from alphamon.terms.channels import channel_kind, standard_labels
from alphamon.terms.stream import Failure, Item, Notice, Standing, StreamInfo
from alphamon.text import listing

SEARCH_SECONDS = 5
_WAVE = 0.7  # of several senders on one machine, all but one answer after 0.5 s
_PAUSE = 1.0
_CONNECT_TIMEOUT = 1.0
_LISTEN_SECONDS = 1.5
_BUFFER_SECONDS = 60
_NOTHING = np.empty((0, 0))


@dataclass(frozen=True)
class Stream:
    """A stream that answered a search. That does not mean that it sends anything."""

    name: str
    type: str
    channels: int
    rate: float
    is_text: bool
    source_id: str
    host: str
    uid: str
    handle: Any

    @classmethod
    def of(cls, info: Any) -> "Stream":
        """From pylsl's StreamInfo."""
        return cls(
            _text(info.name), _text(info.type), info.channel_count(), info.nominal_srate(),
            info.channel_format() == load_pylsl().cf_string, _text(info.source_id), _text(info.hostname),
            info.uid(), info,
        )  # fmt: skip

    @property
    def is_eeg(self) -> bool:
        return self.type.strip().lower() in ("eeg", "exg") and not self.is_text

    @property
    def is_markers(self) -> bool:
        """Whether it carries another program's events. Our own would come back as markers without end."""
        named = re.search("marker|event|annotation|trigger", self.type, re.IGNORECASE)
        return bool(named or self.is_text) and not self.rate and not self.name.startswith("alphamon-")

    def __str__(self) -> str:
        return f"{self.name!r} ({self.type or 'no type'}, id {self.source_id!r})"


def _text(getter: Any) -> str:
    """pylsl insists on UTF-8, and senders on Windows do not."""
    try:
        return str(getter())
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", errors="replace")


def find_streams(wait: float = _WAVE) -> list[Stream]:
    """Every stream that answers within `wait` seconds."""
    streams = map(Stream.of, load_pylsl().resolve_streams(wait))
    return sorted(streams, key=lambda stream: (stream.name, stream.source_id))


class Lookout:
    """Keeps `visible` up to date from a thread of its own.

    liblsl's continuous resolver would hold about five of the 32 ports that outlets on this computer need.
    """

    def __init__(self, visible: list[Stream]) -> None:
        self.visible = visible
        self._hurry = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._search, name="lookout", daemon=True)
        self._thread.start()

    def hurry(self) -> None:
        """Search again without the usual pause."""
        self._hurry.set()

    def close(self) -> None:
        self._closed = True
        self._hurry.set()
        self._thread.join()

    def _search(self) -> None:
        while True:
            self._hurry.wait(_PAUSE)
            if self._closed:
                return
            self._hurry.clear()
            self.visible = find_streams()


def connect(stream: Stream) -> Any | None:
    """An open inlet, or None if the stream does not let us in.

    liblsl's own recovery is off, because it takes a stream with another rate or labels for the old one.
    """
    inlet = load_pylsl().StreamInlet(stream.handle, _BUFFER_SECONDS, recover=False, as_numpy=True)
    try:
        inlet.open_stream(_CONNECT_TIMEOUT)
    except RuntimeError:  # pylsl's LostError and TimeoutError
        return None
    return inlet


def pull(inlet: Any, timeout: float) -> tuple[Floats, list[float]]:
    """The samples that have come, in the stream's own number type, and their stamps. Waits for the first."""
    first, stamp = inlet.pull_sample(timeout)
    if first is None:
        return _NOTHING, []
    if not (waiting := inlet.samples_available()):
        return first[None], [stamp]
    rest, stamps = inlet.pull_chunk(0.0, waiting)
    return np.concatenate((first[None], rest)), [stamp, *stamps.tolist()]


def are_sending(streams: Sequence[Stream]) -> list[bool]:
    """For each stream, whether a sample comes from it when all are listened to for a moment."""
    with ThreadPoolExecutor(min(len(streams), 64) or 1) as pool:
        return list(pool.map(_is_sending, streams))


def _is_sending(stream: Stream) -> bool:
    try:
        inlet = connect(stream)
        return inlet is not None and len(inlet.pull_chunk(_LISTEN_SECONDS, 1)[1]) > 0
    except RuntimeError:
        return False


def choose_stream(name: str, seconds: float) -> tuple[Stream, list[Stream]]:
    """The stream of this name or source id, or with no name the only EEG stream; and all that were found."""
    until = time.monotonic() + seconds
    while not (matches := _matching(name, found := find_streams())):
        if time.monotonic() > until:
            wanted = f"LSL stream {name!r}" if name else "LSL stream of type EEG"
            cure = "name one as lsl:NAME" if found else "start the sender, and check the firewall"
            raise InputError(f"there is no {wanted}; {cure} (streams found: {listing(found, 20)})")
    if len(matches) > 1:
        sending = are_sending(matches)
        if sum(sending) != 1:
            states = (
                f"{s} {'is receiving' if on else 'is silent'}" for s, on in zip(matches, sending, strict=True)
            )
            raise InputError(
                f"several LSL streams fit: {listing(states, 20)}; choose with lsl:NAME or lsl:ID"
            )
        matches = [matches[sending.index(True)]]
    return matches[0], found


def _matching(name: str, streams: list[Stream]) -> list[Stream]:
    if not name:
        return [stream for stream in streams if stream.is_eeg]
    named = (
        [stream for stream in streams if stream.name == name]
        or [stream for stream in streams if stream.source_id == name]
        or [stream for stream in streams if stream.name.casefold() == name.casefold()]
    )
    # Some senders give their EEG, motion and marker streams one name.
    return [stream for stream in named if stream.is_eeg] or named


@dataclass(frozen=True)
class Description:
    """What a stream says of its channels. What it leaves out is empty text."""

    rate: float
    labels: tuple[str, ...]
    types: tuple[str, ...]
    units: tuple[str, ...]

    @classmethod
    def of(cls, inlet: Any) -> "Description":
        """Ask the sender. pylsl's own getters print to stdout where the list has the wrong length."""
        info = inlet.info(_CONNECT_TIMEOUT)
        node, rows = info.desc().child("channels").child("channel"), []
        for _ in range(info.channel_count()):
            rows.append([_value(node, *keys) for keys in (("label", "name"), ("type",), ("unit", "units"))])
            node = node.next_sibling("channel")
        labels, types, units = zip(*rows, strict=True)
        return cls(info.nominal_srate(), labels, types, units)

    def info(self, name: str) -> StreamInfo:
        """The stream as it describes itself."""
        labels = standard_labels(self.labels)
        kinds = tuple(map(channel_kind, labels, self.types))
        return StreamInfo(rate=self.rate, labels=labels, kinds=kinds, name=name)

    def changes(self, new: "Description") -> list[str]:
        """How `new` differs, in words."""
        changes = [] if new.rate == self.rate else [f"{new.rate:g} Hz instead of {self.rate:g} Hz"]
        if len(new.labels) != len(self.labels):
            return [*changes, f"{len(new.labels)} channels instead of {len(self.labels)}"]
        for what, old, now in (("channels", self.labels, new.labels), ("units", self.units, new.units)):
            if pairs := list(dict.fromkeys((a, b) for a, b in zip(now, old, strict=True) if a != b)):
                after = listing((word or "none" for word, _ in pairs), 6)
                before = listing((word or "none" for _, word in pairs), 6)
                changes.append(f"the {what} {after} instead of {before}")
        return changes


def _value(node: Any, *keys: str) -> str:
    return next(filter(None, (_text(node.child(key).child_value).strip() for key in keys)), "")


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
