"""Plays a recording or the simulator as a source, at any pace."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.formats.recording import GapSpan, Recording
from alphamon.sources.profiles import Profile
from alphamon.sources.simulated.simulator import DEFAULT_LABELS, Simulator
from alphamon.sources.simulated.trainee import TRAINEE_LABELS, TRAINEES, Trainee
from alphamon.sources.source import Source, SourceOptions, samples_in
from alphamon.terms.stream import Gap, Item, Marker, StreamInfo

_BLOCK_VALUES = 1 << 16
_CHUNKS_PER_SECOND = 32
_SIMULATOR_RATES = (32, 100_000)
_GAP_REASON = "a hole in the recording"


class Player(Source):
    """A timeline of samples, gaps and markers. It is read in large blocks, and handed on in chunks."""

    live = False

    def __init__(
        self,
        info: StreamInfo,
        read: Callable[[int, int], Floats],
        length: float,
        options: SourceOptions,
        gaps: Iterable[GapSpan] = (),
        markers: Iterable[tuple[float, str]] = (),
    ) -> None:
        """`read(start, stop)` is called in order. `length`, in samples, and `markers` may be endless."""
        self.info = info
        self._read, self._length = read, length
        self._pace = options.speed and options.speed * info.rate
        self._chunk = options.chunk or math.ceil(min((self._pace or 1) / _CHUNKS_PER_SECOND, _BLOCK_VALUES))
        self._block_size = max(_BLOCK_VALUES // len(info.labels), 256)
        self._gaps: Iterator[GapSpan] = iter(gaps)
        self._markers: Iterator[tuple[float, str]] = iter(markers)
        self._gap, self._marker = next(self._gaps, None), next(self._markers, None)
        self._position = 0
        self._ahead: Floats = np.empty((0, len(info.labels)))
        self._began: float | None = None

    def read(self, timeout: float) -> list[Item] | None:
        if self._position >= self._length:
            return None
        due = self._wait(self._pace, timeout) if self._pace else math.inf
        stop = int(min(due, self._position + self._block_size, self._length))
        items = self._markers_here()
        while self._position < stop:
            marker_at = round(self._marker[0] * self.info.rate) if self._marker else stop
            items.append(self._advance(min(stop, marker_at)))
            items += self._markers_here()
        return items

    def close(self) -> None:
        self._length = self._position

    def _wait(self, pace: float, timeout: float) -> float:
        """Sleep until a chunk is due. Returns the sample up to which the timeline may be played."""
        if self._began is None:
            self._began = time.monotonic()
        target = min((self._position // self._chunk + 1) * self._chunk, self._length)
        delay = self._began + target / pace - time.monotonic()
        time.sleep(min(max(delay, 0), timeout))
        if delay > timeout:
            return self._position
        played = min((time.monotonic() - self._began) * pace, self._position + self._block_size)
        return max(played // self._chunk * self._chunk, target)

    def _markers_here(self) -> list[Item]:
        markers: list[Item] = []
        while self._marker and round(self._marker[0] * self.info.rate) <= self._position:
            markers.append(Marker(self._marker[1], self._marker[0] - self._position / self.info.rate))
            self._marker = next(self._markers, None)
        return markers

    def _advance(self, stop: int) -> Item:
        """Samples or a piece of a gap, ending at `stop` or before."""
        start, gap = self._position, self._gap
        if gap and gap.start <= start:
            self._position = min(stop, gap.stop)
            if self._position == gap.stop:
                self._gap = next(self._gaps, None)
            return Gap((self._position - start) / self.info.rate, _GAP_REASON)
        if not len(self._ahead):
            end = min(start + self._block_size, gap.start if gap else self._length, self._length)
            self._ahead = self._read(start, int(end))
        samples, self._ahead = self._ahead[: stop - start], self._ahead[stop - start :]
        self._position += len(samples)
        return samples


def play_recording(recording: Recording, options: SourceOptions) -> Player:
    """A recording, with its gaps, and its annotations as markers."""
    length = min(recording.length, samples_in(options.duration or math.inf, recording.info.rate))
    markers = ((annotation.t, annotation.label) for annotation in recording.annotations)
    return Player(recording.info, recording.read, length, options, recording.gaps, markers)


def play_simulator(scenario: str, options: SourceOptions, profile: Profile | None) -> Player:
    """One round of a scenario's script, or as many as fill the duration asked for. No profile applies."""
    kind, usual = (Trainee, TRAINEE_LABELS) if scenario.lower() in TRAINEES else (Simulator, DEFAULT_LABELS)
    rate, labels = options.overrides.rate or 250, options.overrides.labels or usual
    low, high = _SIMULATOR_RATES
    if not low <= rate <= high:
        raise InputError(f"the simulator cannot run at {rate:g} Hz; give a rate from {low} to {high}")
    simulator = kind(scenario or "resting", rate=rate, channels=labels, seed=options.seed)
    seconds = options.duration or simulator.scenario.length
    length, markers = samples_in(seconds, simulator.info.rate), simulator.scenario.markers_before(seconds)
    return Player(
        simulator.info, lambda start, stop: simulator.read(stop - start), length, options, markers=markers
    )
