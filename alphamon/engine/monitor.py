"""Cuts the stream into seconds, and makes of each a `window` event, and a `trace` for drawing."""

import math

import numpy as np
from msgspec.structs import asdict

from alphamon.arrays import Floats
from alphamon.dsp.activity import SUPPRESSED_BELOW
from alphamon.engine.activity import ActivityMeter
from alphamon.engine.alpha_frequency import Reading, pool
from alphamon.engine.cleaning import Derivation
from alphamon.engine.plausibility import Plausibility
from alphamon.engine.protocol import Protocol
from alphamon.engine.quality import Conditioner, Second
from alphamon.engine.ratios import RatioMeter
from alphamon.engine.spindles import SpindleMeter
from alphamon.terms.events import SpindleEvent, WindowEvent
from alphamon.terms.faults import BLINK, HUM, MOVEMENT, NAMES, RATE_MISMATCH
from alphamon.terms.measures import BandPowers, Measures
from alphamon.terms.messages import Trace
from alphamon.terms.stream import StreamInfo


class Monitor:
    """Collects samples until a second is whole, and then measures it.

    A second is judged before it is measured, so spoiled signal never reaches a filter's state, and how the
    samples were chunked cannot matter.
    """

    def __init__(self, protocol: Protocol, info: StreamInfo) -> None:
        self.rate = info.rate
        self.derivation = Derivation(protocol.montage, info)
        self.labels = self.derivation.labels
        self._conditioner = Conditioner(protocol, info, self.derivation)
        self.alpha = SpindleMeter(protocol.alpha, self.labels, self._conditioner.rate)
        self.ratios = RatioMeter(protocol.ratios, len(self.labels), self._conditioner.rate)
        self.activity = ActivityMeter(self.labels, self.ratios.periodogram)
        self._reads_noise = not protocol.alpha.track
        self._samples = np.empty((math.ceil(info.rate), len(info.labels)))
        wary = protocol.alarms["signal_implausible"].enabled
        self.plausibility = Plausibility(len(self.labels), self._conditioner.rate, enabled=wary)
        self._takes_all = self.derivation.inputs.tolist() == list(range(len(info.labels)))
        self._missing = np.zeros(len(self._samples), np.bool_)
        self._first = self._filled = self.seconds = 0
        self.room = math.ceil(info.rate)
        """The samples that this second still lacks."""
        self.rate_trusted = True
        self.last: Second | None = None

    @property
    def position(self) -> int:
        """The samples so far, missing ones included."""
        return self._first + self._filled

    def add(self, block: Floats) -> None:
        """Take at most `room` samples."""
        self._samples[self._filled : self._filled + len(block)] = block
        self._filled += len(block)
        self.room -= len(block)

    def skip(self, count: int) -> None:
        """Take note that at most `room` samples are missing."""
        self._missing[self._filled : self._filled + count] = True
        self.add(np.full((count, 1), np.nan))

    def leap(self, seconds: int) -> None:
        """Pass over whole seconds of a long gap, from the start of a second, with no windows."""
        self.seconds += seconds
        self._begin_second()

    def close_second(self) -> tuple[list[SpindleEvent], WindowEvent]:
        """Measure the second, which has no `room` left."""
        raw = self._samples[: self._filled]
        if not self._takes_all:
            raw = raw.take(self.derivation.inputs, axis=1)
        self.last = second = self._conditioner(raw, self._missing[: self._filled].copy(), self._first)
        if not self.rate_trusted:
            second.faults[:], second.usable[:] = RATE_MISMATCH, False
        self.plausibility.judge(second)
        spindles = self.alpha.measure(second)
        self.seconds += 1
        self._begin_second()
        window = self._window(second)
        return [
            spindle for spindle in spindles if window.channels[spindle.channel].reason != "suppressed"
        ], window

    def flush(self) -> list[SpindleEvent]:
        """The spindles that are open at the end of the last whole second."""
        return self.alpha.flush()

    def _begin_second(self) -> None:
        self._first, self._filled = math.ceil(self.seconds * self.rate - 1e-6), 0
        self.room = math.ceil((self.seconds + 1) * self.rate - 1e-6) - self._first
        self._missing[:] = False

    def _window(self, second: Second) -> WindowEvent:
        readings = self.alpha.readings()
        if not self.rate_trusted:
            readings = [Reading(None, "rate_mismatch", None)] * len(readings)
        alive = np.array([reading.reason in (None, "starting", "no_rhythm") for reading in readings])
        faults, ratios = (
            second.faults.tolist(),
            self.ratios.measure(second.signal, second.faults <= HUM, alive),
        )
        activity = self.activity
        activity.measure(second, self.ratios.density)
        for c, row in enumerate(activity.shown[:-1]):
            if row[0] < SUPPRESSED_BELOW and alive[c] and not self._reads_noise:
                readings[c] = Reading(None, "suppressed", None)
        # Each list has an entry for each channel, and last one for their pool.
        *channels, pooled = map(
            _measures,
            [*readings, pool(readings)],
            [*faults, _shared_fault(faults)],
            ratios,
            activity.shown,
        )
        pooled.symmetry = None if math.isnan(symmetry := activity.symmetry) else round(symmetry, 2)
        by_label = dict(zip(self.labels, channels, strict=True))
        return WindowEvent(float(self.seconds), **asdict(pooled), channels=by_label)


def _shared_fault(faults: list[int]) -> int:
    """The best channel's state while any is usable, and otherwise the commonest."""
    return min(faults) if min(faults) <= HUM else max(sorted(set(faults)), key=faults.count)


def _measures(
    reading: Reading, fault: int, ratios: tuple[BandPowers, BandPowers], activity: list[float]
) -> Measures:
    now, average = ratios
    amplitude, suppression, dominant_hz, edge_hz = [None if math.isnan(x) else x for x in activity]
    return Measures(
        alpha_hz=reading.hz,
        reason=reading.reason,
        alpha_fraction=reading.fraction,
        other_hz=reading.other_hz,
        quality=NAMES[fault],
        power=now.power,
        tbr=now.tbr,
        adr=now.adr,
        average=average,
        amplitude=amplitude,
        suppression=suppression,
        dominant_hz=dominant_hz,
        edge_hz=edge_hz,
    )


MOST_POINTS = 256
MOST_CHANNELS = 16


def _thin(block: Floats) -> Floats:
    """At most `MOST_POINTS` means of neighbouring samples, spread evenly over the second."""
    if len(block) <= MOST_POINTS:
        return block
    starts = np.arange(MOST_POINTS) * len(block) // MOST_POINTS
    means: Floats = np.add.reduceat(block, starts) / np.diff(starts, append=len(block))[:, None]
    return means


class Tracer:
    """Keeps to one channel for the envelope and the spectrum, for as long as that channel is as good as any."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._shown = 0

    def trace(self, window: WindowEvent) -> Trace:
        monitor, second = self._monitor, self._monitor.last
        assert second is not None
        merits = [
            (each.alpha_hz is not None, each.alpha_fraction is not None) for each in window.channels.values()
        ]
        c = self._shown = self._shown if merits[self._shown] == max(merits) else merits.index(max(merits))
        columns = sorted({c, *range(min(len(monitor.labels), MOST_CHANNELS - 1))})
        signal = _thin(np.where(second.missing[:, None], np.nan, second.signal[:, columns])).round(2)
        usable, waves = (
            bool(second.usable[c]),
            second.faults[c] in (BLINK, MOVEMENT),
        )  # slow waves look like these
        envelope = _thin(np.sqrt(2 * monitor.alpha.envelope[:, [c]]))[:, 0].round(2)
        return Trace(
            t=window.t,
            channel=monitor.labels[c],
            signals={monitor.labels[i]: signal[:, n].tolist() for n, i in enumerate(columns)},
            envelope=envelope.tolist() if usable else None,
            threshold=float(np.sqrt(2 * monitor.alpha.threshold[c])) if usable else None,
            lag=monitor.alpha.lag,
            open_spindle=monitor.alpha.open_spindle(c),
            spectrum=monitor.ratios.density[:, c].round(4).tolist() if usable or waves else None,
            spectrum_step=monitor.ratios.periodogram.step,
            sides={
                side: None if np.isnan(density[0]) else density.round(4).tolist()
                for side, density in monitor.activity.side_spectra().items()
            },
        )
