"""An LSL stream of EEG, with the marker streams beside it."""

import math
import time
from dataclasses import replace

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.liblsl import load_pylsl
from alphamon.sources.arrival import BurstWatch
from alphamon.sources.lsl.markers import MarkerStreams, SenderClock, clock_correction
from alphamon.sources.lsl.stamps import StampGaps
from alphamon.sources.lsl.streams import SEARCH_SECONDS, Lookout, StreamConnection, choose_stream, pull
from alphamon.sources.profiles import Profile, with_profile
from alphamon.sources.scaling import Scaler
from alphamon.sources.source import Source, SourceOptions, reconnection_gap
from alphamon.terms.stream import Item, Marker, Notice, StreamInfo
from alphamon.terms.units import microvolts_per

_LOOK_EVERY = 0.5
_OTHER_CLOCK = 0.01


class LslSource(Source):
    """A read waits inside liblsl for the first sample, so nothing is polled."""

    live = True

    def __init__(self, name: str, options: SourceOptions, profile: Profile | None) -> None:
        self._pylsl = load_pylsl()
        stream, found = choose_stream(name, int(options.connection.get("timeout") or SEARCH_SECONDS))
        self._link = StreamConnection(stream, found)
        self.info = self._describe(options, profile)
        fallback = profile.unit if profile else None
        stated = [unit if microvolts_per(unit) else fallback for unit in self._link.description.units]
        self._scaler = Scaler(self.info, [options.overrides.unit or unit for unit in stated])
        self._bursts = BurstWatch("Have the sender push smaller chunks.")
        self._gaps, self._clock = StampGaps(self.info.rate), SenderClock()
        self._correction = clock_correction(self._link.inlet)
        self._markers = MarkerStreams()
        self._markers.follow(found)
        self._lookout = Lookout(found)
        self._gather = options.gather
        self._heard: float = self._pylsl.local_clock()
        self._look_at = 0.0
        self._rejoined = self._warned_of_stamps = False

    def read(self, timeout: float) -> list[Item]:
        items = self._pull(timeout)
        now = self._pylsl.local_clock()
        if now >= self._look_at or now - self._heard > _LOOK_EVERY:
            items += self._look_around(now)
            self._look_at = now + _LOOK_EVERY
        while self._markers.heard and not self._gaps.holding:
            heard = self._markers.heard.popleft()
            offset = self._clock.after_newest(heard.stamp, heard.correction, heard.arrived)
            items.append(Marker(heard.label, offset - 1 / self.info.rate))
        self.holding = self._gaps.holding
        return self._scaler.scale(items)

    def close(self) -> None:
        self._link.inlet = None
        self._lookout.close()
        self._markers.close()

    def _pull(self, timeout: float) -> list[Item]:
        if self._link.inlet is None:
            time.sleep(timeout)
            return []
        if self._gather and self._pylsl.local_clock() - self._heard < self._gather:
            time.sleep(self._gather)
        try:
            samples, stamps = pull(self._link.inlet, timeout)
        except RuntimeError:  # pylsl's LostError
            self._link.inlet = None
            return self._gaps.flush()
        now = self._pylsl.local_clock()
        return self._accept(samples, stamps, now) if stamps else self._gaps.release(now)

    def _accept(self, samples: Floats, stamps: list[float], now: float) -> list[Item]:
        waited, self._heard = now - self._heard, now
        items = self._bursts.update(waited)
        if self._rejoined:  # the new sender's stamps have nothing to do with the old one's
            items += [*self._gaps.flush(), reconnection_gap(waited, len(stamps), self.info.rate)]
            self._gaps, self._clock, self._rejoined = StampGaps(self.info.rate), SenderClock(), False
        items += self._gaps.push(samples, stamps, now)
        habits = self._gaps.habits
        self._clock.update(
            stamps[-1] * habits.scale + (self._correction or 0.0),
            now,
            scale=habits.scale,
            jumps=self._gaps.jumps,
            settled=habits.known and self._correction is not None,
        )
        return items

    def _look_around(self, now: float) -> list[Item]:
        """The chores that need not be done for every chunk."""
        if now - self._heard > _LOOK_EVERY:
            self._lookout.hurry()
        visible = self._lookout.visible
        self._markers.follow(visible)
        inlet = self._link.inlet
        items = self._link.tend(visible, now, self._heard)
        if self._link.inlet is not inlet:
            self._rejoined, self._correction = True, None
        if self._link.inlet is not None and (correction := clock_correction(self._link.inlet)) is not None:
            if self._correction is None and abs(correction) > _OTHER_CLOCK:
                self._clock = SenderClock()  # what it has learnt lacks the correction
            self._correction = correction
        if not self._warned_of_stamps and (oddity := self._clock.oddity()):
            self._warned_of_stamps = True
            self._gather /= 5  # only the samples' arrival times can now place a marker
            kept = "Every sample is kept, and time is counted in samples."
            items.append(Notice("stamps", f"The stream's time stamps {oddity}. {kept}"))
        return items

    def _describe(self, options: SourceOptions, profile: Profile | None) -> StreamInfo:
        stream, overrides = self._link.stream, options.overrides
        declared = self._link.description
        rate = overrides.rate or declared.rate
        if not 0 < rate < math.inf:
            raise InputError(f"the LSL stream {stream} declares no rate; if it is EEG, give one with --rate")
        info = with_profile(declared.info(f"LSL stream {stream.name}"), profile, overrides.labels)
        named = any(declared.labels) or overrides.labels or (profile and profile.electrodes)
        doubt = "" if named else "The stream does not name its channels; give --labels or --hardware."
        notes = [doubt] if doubt else []
        if rate != declared.rate:
            notes.append(f"The rate of {rate:g} Hz was given; the stream says {declared.rate:g} Hz.")
        device = {
            "kind": "lsl",
            "name": stream.name,
            "type": stream.type,
            "source_id": stream.source_id,
            "host": stream.host,
            "declared_rate": declared.rate,
            "units": list(declared.units),
            "liblsl": self._pylsl.library_version(),
        }
        return replace(info, rate=rate, notes=tuple(notes), labels_note=doubt, device=info.device | device)
