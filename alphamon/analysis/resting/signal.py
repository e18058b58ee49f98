"""The part of a recording that an analysis reads, in blocks of (samples, channels), and how what is spoiled is cut."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.artefacts import Inspector, is_valid
from alphamon.dsp.filters import Cascade, bandpass, mains_notches
from alphamon.dsp.jit import kernel
from alphamon.formats.recording import Annotation, Recording, is_bad
from alphamon.text import listing


@kernel
def zero_crossing_cut(wave: Floats, over: Bools, guard: int) -> Bools:
    """Šverko's cut: from each sample `over` the limit, back to one zero crossing and on to the second.

    The ends of a cut then slope the same way. `guard` more samples are cut on each side.
    """
    samples, channels = wave.shape
    cut = np.zeros((samples, channels), np.bool_)
    for c in range(channels):
        crossing = owed = done = 0  # the last crossing; crossings until the cut ends; cut up to here
        for i in range(samples):
            if i and (wave[i, c] < 0) != (wave[i - 1, c] < 0):
                crossing, owed = i, max(owed - 1, 0)
            if over[i, c]:
                owed = 2
            if owed:
                cut[max(crossing - guard, done) : i + 1 + guard, c] = True
                done = i + 1 + guard
    return cut


@kernel
def _level(block: Floats, spoiled: Bools, c: int, start: int, stop: int) -> float:
    """The mean of a channel's sound samples from `start` to `stop`; NaN if there are none."""
    total = count = 0.0
    for i in range(max(start, 0), min(stop, len(block))):
        if not spoiled[i, c]:
            total, count = total + block[i, c], count + 1
    return total / count


@kernel
def bridge(block: Floats, spoiled: Bools, rate: float) -> Floats:
    """Replace `spoiled` samples, in place, by straight lines between the levels on their two sides.

    A level is the mean of 0.1 s, which hum cancels out of, so that no step sets a filter ringing.
    """
    samples, width = len(block), round(0.1 * rate)
    for c in range(block.shape[1]):
        start = 0
        for stop in range(samples + 1):
            if stop < samples and spoiled[stop, c]:
                continue
            if start < stop:
                before = _level(block, spoiled, c, start - width, start)
                after = _level(block, spoiled, c, stop, stop + width)
                first = before if start else after if stop < samples else 0.0
                slope = (after - first) / (stop - start) if stop < samples else 0.0
                for i in range(start, stop):
                    block[i, c] = first + slope * (i - start)
            start = stop + 1
    return block


def zero_phase(sections: Floats, block: Floats) -> Floats:
    """Filter forwards and backwards, by a filter that passes no DC. The ends need signal to spare."""
    forward = Cascade(sections, block.shape[1])(block - block[0])
    backward = Cascade(sections, block.shape[1])(np.ascontiguousarray(forward[::-1]))
    return np.ascontiguousarray(backward[::-1])


def robust_deviation(values: Floats) -> float:
    """The standard deviation of zero-mean normal `values`, whatever a minority of them does."""
    return float(np.median(np.abs(values))) / 0.6745


WIDE_HZ = (1.0, 47.0)
SETTLING_SECONDS = 3.0
"""Read beyond each end of a block, for filters to settle in."""
MOST_CUT = 0.75
"""With a larger share of a channel over the limit, the rest is not to be trusted either."""
_BLOCK_VALUES = 1 << 19


@dataclass(frozen=True)
class TimeShares:
    """What became of one channel's signal. The four shares add up to 1."""

    clean: float
    missing: float
    """Gaps, NaN, and time annotated as bad."""
    flat: float
    """Flat or clipped."""
    artefact: float
    limit_uv: float | None
    """The amplitude limit that was applied."""

    def shortage(self, seconds: float, needed: float) -> str | None:
        """Why `seconds` of usable signal support no result, or None if they do."""
        if seconds >= needed - 1e-6 and self.artefact <= MOST_CUT * (self.artefact + self.clean):
            return None
        causes = {"missing": self.missing, "flat or clipped": self.flat, "over the limit": self.artefact}
        lost = "".join(f", {share:.0%} {cause}" for cause, share in causes.items() if share >= 0.005)
        amount = (
            f"{seconds:.3g} s usable of the {needed:.3g} needed" if seconds < needed else "mostly artefact"
        )
        cure = "; see --limit and --no-reject" if self.flat + self.artefact >= 0.005 else ""
        return f"too little clean signal ({amount}{lost}{cure})"


class ScreenedSignal:
    """Some channels of a recording over a span of samples, with one bit a sample for what is spoiled."""

    def __init__(self, recording: Recording, channels: list[int], span: range, reject: bool) -> None:
        self.recording, self.channels, self.span, self.reject = recording, channels, span, reject
        self.rate = recording.info.rate
        self.highest = 0.45 * self.rate
        """The highest frequency that can be measured."""
        self.labels = tuple(recording.info.labels[i] for i in channels)
        self.quality: tuple[TimeShares, ...] = ()
        self._inspector = Inspector(recording.info, channels)
        # A multiple of 8 samples, so that each block fills whole bytes of the mask.
        self.block = 8 * math.ceil(max(_BLOCK_VALUES / len(channels), 8 * self.rate) / 8)
        self._mask = np.zeros((math.ceil(len(span) / 8), len(channels)), np.uint8)
        self._bad = [
            self._samples_under(event) for event in recording.annotations if reject and is_bad(event.label)
        ]

    def _samples_under(self, event: Annotation) -> tuple[int, int]:
        """Those that MNE omits. One without length gets a sample, to spoil its window as it would an epoch."""
        start = round(event.t * self.rate)
        return start, max(round((event.t + event.duration) * self.rate), start + 1)

    @property
    def seconds(self) -> float:
        return len(self.span) / self.rate

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading, and a warning where much was lost."""
        shares = zip(self.labels, self.quality, strict=True)
        poor = [f"{label} ({quality.clean:.0%})" for label, quality in shares if quality.clean < 0.5]
        warning = [f"Less than half of the signal is clean at {listing(poor, 8)}."] if poor else []
        return (*self.recording.info.notes, *warning)

    def raw(self, start: int, stop: int) -> Floats:
        """Samples of the recording's timeline, with NaN outside the span."""
        out = np.full((stop - start, len(self.channels)), np.nan)
        first, last = max(start, self.span.start), min(stop, self.span.stop)
        if first < last:
            out[first - start : last - start] = self.recording.read(first, last, self.channels)
        return out

    def wide(self, start: int, stop: int, low: float = WIDE_HZ[0]) -> tuple[Floats, Bools, Bools]:
        """The signal from `low` to 47 Hz with its artefacts; where it is missing; and where it is stuck."""
        spare = round(SETTLING_SECONDS * self.rate)
        start, stop = start - spare, stop + spare
        block = self.raw(start, stop)
        missing = ~is_valid(block)
        for first, last in self._bad:
            missing[max(first - start, 0) : max(last - start, 0)] = True
        block[missing] = np.nan
        stuck = self._inspector.find_stuck(block) if self.reject else np.zeros_like(missing)
        passband = bandpass(low, min(WIDE_HZ[1], self.highest), self.rate)
        sections = np.vstack([passband, mains_notches(self.recording.info.mains, self.rate)])
        wave = zero_phase(sections, bridge(block, missing | stuck, self.rate))
        return wave[spare:-spare], missing[spare:-spare], stuck[spare:-spare]

    def mark(self, start: int, spoiled: Bools) -> None:
        """Store what is spoiled in the block that begins at `start`."""
        bits = np.packbits(spoiled, axis=0)
        self._mask[(start - self.span.start) // 8 :][: len(bits)] = bits

    def spoiled(self, start: int, stop: int) -> Bools:
        """(samples, channels), true outside the span too."""
        out = np.ones((stop - start, len(self.channels)), np.bool_)
        first, last = max(start, self.span.start), min(stop, self.span.stop)
        if first < last:
            byte, bit = divmod(first - self.span.start, 8)
            bits = np.unpackbits(self._mask[byte : byte + (last - first) // 8 + 2], axis=0)
            out[first - start : last - start] = bits[bit : bit + last - first]
        return out

    def is_clean(self, channel: int, start: int, stop: int) -> bool:
        """Whether one channel is clean from `start` to `stop`."""
        if start < self.span.start or stop > self.span.stop:
            return False
        byte, bit = divmod(start - self.span.start, 8)
        bits = np.unpackbits(self._mask[byte : byte + (stop - start) // 8 + 2, channel])
        return not bits[bit : bit + stop - start].any()

    def read(self, start: int, stop: int) -> tuple[Floats, Bools]:
        """The samples with what is spoiled bridged over, and where that is."""
        spoiled = self.spoiled(start, stop)
        return bridge(self.raw(start, stop), spoiled, self.rate), spoiled

    def windows(self, size: int, hop: int) -> Iterator[tuple[int, Floats, Bools]]:
        """Each whole window's first sample, its samples, and the channels on which all of it is clean."""
        starts = range(self.span.start, self.span.stop - size + 1, hop)
        count = max(self.block // hop, 1)
        for k in range(0, len(starts), count):
            batch = starts[k : k + count]
            block, spoiled = self.read(batch[0], batch[-1] + size)
            for start in batch:
                part = slice(start - batch[0], start - batch[0] + size)
                yield start, block[part], np.asarray(~spoiled[part].any(axis=0))
