"""An LSL stream of EEG, with the marker streams beside it."""

import math
import time
from dataclasses import replace
from typing import Any

from alphamon.errors import InputError
from alphamon.liblsl import load_pylsl
from alphamon.sources.arrival import BurstWatch
from alphamon.sources.clocks import SenderClock
from alphamon.sources.markers import MarkerStreams, clock_correction
from alphamon.sources.options import SourceOptions
from alphamon.sources.profiles import Profile, with_profile
from alphamon.sources.scaling import Scaler
from alphamon.sources.source import Source
from alphamon.sources.stamps import StampGaps
from alphamon.sources.streams import SEARCH_SECONDS, Description, Stream, choose_stream, connect, pull
from alphamon.stream import Fault, Item, Marker, Notice, StreamInfo
from alphamon.units import microvolts_per

_LOOK_EVERY, _LOOK_WHEN_LOST = 0.5, 0.1
_FRESH, _QUIET, _DEAD = 0.1, 1.0, 10.0
_FORGET_AFTER = 3.0


class LslSource(Source):
    """It reconnects only to the stream that it began with, or to one that describes itself the same way."""

    live = True

    def __init__(self, name: str, options: SourceOptions, profile: Profile | None) -> None:
        self._pylsl = load_pylsl()
        self._stream, found = choose_stream(name, int(options.connection.get("timeout") or SEARCH_SECONDS))
        if self._stream.is_text or self._stream.channels < 1:
            raise InputError(
                f"the LSL stream {self._stream} carries no samples of signal; name an EEG stream"
            )
        opened = _open(self._stream)
        if opened is None:
            raise InputError(
                f"the LSL stream {self._stream} was found but does not answer; "
                "restart its sender, and check the firewall"
            )
        inlet, self._description = opened
        self.info = self._describe(options, profile)
        fallback = profile.unit if profile else None
        units = [
            options.overrides.unit or (u if microvolts_per(u) else fallback) for u in self._description.units
        ]
        self._scaler = Scaler(self.info, units)
        self._bursts = BurstWatch("Have the sender push smaller chunks.")
        self._markers = MarkerStreams()
        self._markers.follow(found)
        self._resolver = self._pylsl.ContinuousResolver(forget_after=_FORGET_AFTER)
        self._strangers = self._namesakes(found)
        """Streams of the same name that ran beside ours, so that none of them is ours come back."""
        self._changed: dict[str, str] = {}
        self._fault = ""
        self._warned_of_stamps = False
        self._gather = options.gather
        self._look_at = 0.0
        self._attach(inlet)

    def read(self, timeout: float) -> list[Item]:
        items = self._pull(timeout)
        now = self._pylsl.local_clock()
        if now >= self._look_at:
            items += self._look_around(now)
            self._look_at = now + (_LOOK_EVERY if now - self._heard < _QUIET else _LOOK_WHEN_LOST)
        while self._markers.heard and not self._gaps.holding:
            heard = self._markers.heard.popleft()
            offset = self._clock.after_newest(heard.stamp, heard.correction, heard.arrived)
            items.append(Marker(heard.label, offset - 1 / self.info.rate))
        return self._scaler.scale(items)

    def close(self) -> None:
        self._inlet = self._resolver = None
        self._markers.close()

    def _attach(self, inlet: Any) -> None:
        self._inlet = inlet
        self._gaps, self._clock = StampGaps(self.info.rate), SenderClock()
        self._correction = clock_correction(inlet)
        self._heard: float = self._pylsl.local_clock()

    def _pull(self, timeout: float) -> list[Item]:
        if self._inlet is None:
            time.sleep(timeout)
            return []
        if self._gather:
            time.sleep(self._gather)
        try:
            samples, stamps = pull(self._inlet, timeout)
        except RuntimeError:  # pylsl's LostError
            self._inlet = None
            return self._gaps.flush()
        now, gaps = self._pylsl.local_clock(), self._gaps
        if not stamps:
            return gaps.release(now)
        items = gaps.push(samples, stamps, now) + self._bursts.update(now - self._heard)
        self._heard = now
        scale, settled = gaps.habits.scale, gaps.habits.known and self._correction is not None
        self._clock.update(
            stamps[-1] * scale + (self._correction or 0.0),
            now,
            scale=scale,
            jumps=gaps.jumps,
            settled=settled,
        )
        return items

    def _look_around(self, now: float) -> list[Item]:
        """The chores that need not be done for every chunk."""
        visible = [Stream.of(info) for info in self._resolver.results()]
        self._markers.follow(visible)
        if self._inlet is None or now - self._heard > _QUIET:
            return self._look_for_return(visible, now)
        if now - self._heard < _FRESH:
            self._strangers |= self._namesakes(visible)
        correction = clock_correction(self._inlet)
        self._correction = self._correction if correction is None else correction
        items = self._set_fault("")
        if not self._warned_of_stamps and (oddity := self._clock.oddity()):
            self._warned_of_stamps = True
            message = (
                f"The stream's time stamps {oddity}. Every sample is kept, and time is counted in samples."
            )
            items.append(Notice("stamps", message))
        return items

    def _look_for_return(self, visible: list[Stream], now: float) -> list[Item]:
        ours = self._stream
        # A connection can die unnoticed, so in the end even a sender that still answers is joined afresh.
        rejoin = self._inlet is None or now - self._heard > _DEAD
        candidates = [
            stream
            for stream in visible
            if stream.name == ours.name and stream.type == ours.type and not stream.is_text
            and stream.uid not in self._strangers and (rejoin or stream.uid != ours.uid)
        ]  # fmt: skip
        self._changed = {s.uid: self._changed[s.uid] for s in candidates if s.uid in self._changed}
        for stream in sorted(candidates, key=lambda s: (s.source_id != ours.source_id, s.uid == ours.uid)):
            if stream.uid not in self._changed and (opened := _open(stream)):
                changes = self._description.changes(opened[1])
                if stream.source_id != ours.source_id and stream.host != ours.host:
                    changes.append(f"the sender {stream.host} instead of {ours.host}")
                if not changes:
                    items = self._gaps.flush()
                    self._stream = stream
                    self._attach(opened[0])
                    return items + self._set_fault("")
                self._changed[stream.uid] = " and ".join(changes)
                return self._set_fault(
                    f"The stream {ours.name!r} came back with {self._changed[stream.uid]}, and is not used. "
                    "Restore the sender's settings, or restart the monitor."
                )
        return []

    def _namesakes(self, streams: list[Stream]) -> set[str]:
        return {stream.uid for stream in streams if stream.name == self._stream.name} - {self._stream.uid}

    def _set_fault(self, message: str) -> list[Item]:
        changed, self._fault = message != self._fault, message
        return [Fault("stream_changed", bool(message), message)] if changed else []

    def _describe(self, options: SourceOptions, profile: Profile | None) -> StreamInfo:
        stream, overrides = self._stream, options.overrides
        rate = overrides.rate or self._description.rate
        if not 0 < rate < math.inf:
            raise InputError(f"the LSL stream {stream} declares no rate; if it is EEG, give one with --rate")
        info = with_profile(self._description.info(f"LSL stream {stream.name}"), profile, overrides.labels)
        notes = []
        if not (any(self._description.labels) or overrides.labels or (profile and profile.electrodes)):
            notes.append("The stream does not name its channels; give --labels or --hardware.")
        if rate != self._description.rate:
            notes.append(f"The rate of {rate:g} Hz was given; the stream says {self._description.rate:g} Hz.")
        device = {
            "kind": "lsl",
            "name": stream.name,
            "type": stream.type,
            "source_id": stream.source_id,
            "host": stream.host,
            "declared_rate": self._description.rate,
            "units": list(self._description.units),
            "liblsl": self._pylsl.library_version(),
        }
        return replace(info, rate=rate, notes=tuple(notes), device=info.device | device)


def _open(stream: Stream) -> tuple[Any, Description] | None:
    """An open inlet and the stream's description, or None if it does not answer."""
    try:
        inlet = connect(stream)
        return None if inlet is None else (inlet, Description.of(inlet))
    except RuntimeError:
        return None
