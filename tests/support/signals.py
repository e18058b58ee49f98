"""Signals with a known truth, and a short way to run the engine over them."""

from fractions import Fraction
from functools import cache

import numpy as np

from alphamon.engine.protocol import amend, load_protocol
from alphamon.terms.channels import channel_kind, standard_labels
from alphamon.terms.stream import StreamInfo
from tests.support.needs import recording
from tests.support.wire import WireEngine


def noise(seconds, rate=250, channels=1, exponent=1.0, size=8.0, seed=0):
    """(samples, channels) whose power falls as 1/f**exponent above 0.3 Hz, with an RMS of `size` µV."""
    count = round(seconds * rate)
    shape = np.maximum(np.fft.rfftfreq(count, 1 / rate), 0.3)[:, None] ** (-exponent / 2)
    white = np.random.default_rng(seed).normal(size=(count, channels))
    coloured = np.fft.irfft(np.fft.rfft(white, axis=0) * shape, count, axis=0)
    return size * coloured / coloured.std()


def tone(seconds, hz, amplitude=20.0, rate=250):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + 0.3)[:, None]


def wavering(seconds, hz, amplitude=20.0, rate=250):
    """A tone whose phase wanders, so that it is not refused as one that no brain gives."""
    t = np.arange(round(seconds * rate)) / rate
    return amplitude * np.sin(2 * np.pi * hz * t + 1.5 * np.sin(0.7 * t) + 0.3)[:, None]


def alpha(seconds, hz=10.0, rate=250, channels=1, seed=0):
    """A rhythm of about 20 µV that waxes and wanes, on 1/f noise."""
    swell = 1 + tone(seconds, 0.37, 0.6, rate)
    return swell * tone(seconds, hz, 20.0, rate) + noise(seconds, rate, channels, seed=seed)


def make_engine(labels=("O2",), rate=250, protocol="bedside", rails=(), **tables):
    info = StreamInfo(
        rate=float(rate), labels=tuple(labels), kinds=tuple(map(channel_kind, labels)), rails=rails
    )
    return WireEngine(amend(load_protocol(protocol), **tables), info)


def run(*items, **settings):
    """Every event of an engine that is fed `items`."""
    engine = make_engine(**settings)
    events = engine.start()
    for item in items:
        events += engine.feed(item)
    return events + engine.finish()


def of(events, kind):
    return [event for event in events if event["type"] == kind]


def readings(events, channel=None):
    """Each window's alpha frequency, NaN for none. The window that ends at t seconds has index t - 1."""
    windows = [w["channels"][channel] if channel else w for w in of(events, "window")]
    return np.array([w["alpha_hz"] or np.nan for w in windows])


def alarms(events, state="raised"):
    """The names of the alarms that came to `state`, each with the time at which it first did."""
    return {e["name"]: e["t"] for e in reversed(of(events, "alarm")) if e["state"] == state}


@cache
def public(name):
    """A public recording as MNE reads it: (samples, channels) in µV, the labels, and the rate."""
    import mne

    raw = mne.io.read_raw_edf(recording(name), verbose="error")
    return np.ascontiguousarray(raw.get_data().T * 1e6), standard_labels(raw.ch_names), raw.info["sfreq"]


def stretched(signal, factor):
    """The signal played `factor` times slower."""
    from scipy.signal import resample_poly

    ratio = Fraction(factor).limit_denominator(100)
    return resample_poly(signal, ratio.numerator, ratio.denominator, axis=0, padtype="line")
