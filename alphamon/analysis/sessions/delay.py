"""Measures how far a session's feedback lagged behind its EEG."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from alphamon.analysis.sessions.training import SessionSummary
from alphamon.arrays import Floats
from alphamon.dsp.artefacts import is_valid
from alphamon.engine.cleaning import Derivation
from alphamon.formats.opening import open_recording
from alphamon.terms.measures import RATIO

MOST_SECONDS, MOST_VALUES = 400, 20_000_000
FEWEST_UPDATES = 150
LEAST_CORRELATION = 0.5
LAGS = np.arange(-0.2, 1.5, 0.002)
_MARGIN = 3.0


@dataclass(frozen=True)
class Lag:
    seconds: float
    correlation: float


@dataclass(frozen=True)
class Delay:
    """Of the trained measure, and of the level, which is also smoothed. None where nothing matched well."""

    value: Lag | None = None
    level: Lag | None = None


def best_lag(t: Floats, values: Floats, ideal: Floats, rate: float) -> Lag | None:
    """The lag at which `values`, taken `t` seconds into the `ideal` signal, correlate with it best.

    Each unbroken run is centred by itself, because every trial has a baseline of its own.
    """
    t, values = t[np.isfinite(values)], values[np.isfinite(values)]
    if len(t) < FEWEST_UPDATES:
        return None
    runs = np.concatenate(([0], np.cumsum(np.diff(t) > 0.1)))
    counts = np.bincount(runs)

    def standard(x: Floats) -> Floats:
        centred: Floats = x - (np.bincount(runs, x) / counts)[runs]
        return centred / max(float(np.linalg.norm(centred)), 1e-12)

    target, grid = standard(values), np.arange(len(ideal)) / rate
    scores = np.array([target @ standard(np.interp(t - lag, grid, ideal)) for lag in LAGS])
    best = int(scores.argmax())
    found = scores[best] >= LEAST_CORRELATION and 0 < best < len(LAGS) - 1
    return Lag(round(float(LAGS[best]), 3), round(float(scores[best]), 3)) if found else None


def ideal_amplitude(signal: Floats, rate: float, band: list[float]) -> Floats:
    """The envelope with no delay at all, which only hindsight can give; the RMS over channels."""
    freqs = np.fft.fftfreq(len(signal), 1 / rate)
    inside = (freqs >= band[0]) & (freqs <= band[1])
    analytic = np.fft.ifft(np.fft.fft(signal, axis=0) * 2 * inside[:, None], axis=0)
    return np.asarray(np.sqrt(np.mean(np.abs(analytic) ** 2, axis=1)) + 1e-9)


def _signal(summary: SessionSummary, start: int, stop: int) -> Floats:
    """The trained channels, with gaps filled and the largest artefacts cut down, so that they do not ring."""
    derivation = Derivation(summary.protocol.montage, summary.session.info)
    raw = open_recording(summary.session.folder).read(start, stop, derivation.inputs.tolist())
    raw[~is_valid(raw)] = np.nan
    sound, places = np.isfinite(raw).mean(axis=0) > 0.2, np.arange(len(raw))
    for column, is_sound in zip(raw.T, sound, strict=True):
        known = np.isfinite(column)
        column[:] = np.interp(places, places[known], column[known]) if is_sound else 0.0
    steps = np.diff(derivation.apply(raw, sound), axis=0, prepend=derivation.apply(raw[:1], sound))
    limit = 6 * np.quantile(np.abs(steps), 0.9, axis=0)
    signal: Floats = np.cumsum(np.clip(steps, -limit, limit), axis=0)
    return signal - np.linspace(signal[0], signal[-1], len(signal))


def measure_delay(summary: SessionSummary) -> Delay:
    """From what was computed, never from what was shown, so it is the same in either arm of a trial."""
    settings, rule, info = summary.settings, summary.rule, summary.session.info
    if summary.session.signal_fault:
        return Delay()
    rows, calibrated, definition = summary.computed(), summary.calibrated, settings.signals.get(rule.signal)
    if len(rows) < FEWEST_UPDATES or not calibrated or (definition and not definition.kind.exponents):
        return Delay()
    rows = rows[rows[:, 0] < rows[0, 0] + min(MOST_SECONDS, MOST_VALUES / info.rate / len(info.labels))]
    start, stop = round((rows[0, 0] - _MARGIN) * info.rate), round((rows[-1, 0] + _MARGIN) * info.rate)
    signal, (t, values, levels) = _signal(summary, start, stop), rows.T
    t = t - start / info.rate
    if definition is None:
        centred = uniform_filter1d(signal.mean(axis=1), round(summary.engine.shift_seconds * info.rate))
        return Delay(best_lag(t, values, centred, info.rate))
    parts = [
        ideal_amplitude(signal, info.rate, calibrated.bands[name]) for name in definition.parts(rule.signal)
    ]
    if settings.mode == "erd":
        return Delay(best_lag(t, np.sqrt(np.maximum(values + 100, 0)), parts[0], info.rate))
    logarithm = np.array(definition.kind.exponents) @ np.log(parts)
    if summary.scale is RATIO:
        value = best_lag(t, np.log(np.maximum(values, 1e-9)), logarithm, info.rate)
    else:
        value = best_lag(t, values, np.exp(logarithm), info.rate)
    return Delay(value, best_lag(t, levels, logarithm if rule.direction == "up" else -logarithm, info.rate))
