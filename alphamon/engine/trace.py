"""The waveforms behind the last window, thinned for drawing. They are no events, and are not stored."""

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.monitor import Monitor
from alphamon.terms.events import WindowEvent
from alphamon.terms.messages import Trace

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
        usable = bool(second.usable[c])
        envelope = _thin(np.sqrt(2 * monitor.alpha.envelope[:, [c]]))[:, 0].round(2)
        return Trace(
            t=window.t,
            channel=monitor.labels[c],
            signals={monitor.labels[i]: signal[:, n].tolist() for n, i in enumerate(columns)},
            envelope=envelope.tolist() if usable else None,
            threshold=float(np.sqrt(2 * monitor.alpha.threshold[c])) if usable else None,
            lag=monitor.alpha.lag,
            open_spindle=monitor.alpha.open_spindle(c),
            spectrum=monitor.ratios.density[:, c].round(4).tolist() if usable else None,
            spectrum_step=monitor.ratios.periodogram.step,
        )
