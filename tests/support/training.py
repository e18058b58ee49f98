"""Short training sessions, run on the engine alone."""

import functools

import numpy as np

from alphamon.engine.engine import EDITION, Engine
from alphamon.engine.protocol import amend, load_protocol, protocol_to_dict
from alphamon.sessions.recorder import Recorder
from alphamon.sources.simulated.trainee import Trainee
from alphamon.terms.channels import channel_kind
from alphamon.terms.stream import Marker, StreamInfo
from tests.support.wire import WireEngine, last_events

RATE = 250
LABELS = ("Cz", "C3", "Pz", "EOG")


def info(labels=LABELS, rate=RATE, **keys):
    return StreamInfo(rate=rate, labels=tuple(labels), kinds=tuple(map(channel_kind, labels)), **keys)


def protocol(name="tbr", blocks=(("baseline", 20), ("train", 3600)), montage=None, **settings):
    """A shipped protocol with other blocks. A table among the `settings` is merged into the shipped one."""
    loaded = load_protocol(name)
    shipped = protocol_to_dict(loaded)["training"]
    merged = {k: shipped[k] | v if isinstance(shipped[k], dict) else v for k, v in settings.items()}
    plan = [{"name": f"{kind} {k}", "kind": kind, "duration": s} for k, (kind, s) in enumerate(blocks)]
    return amend(loaded, training=merged | {"blocks": plan}, montage=montage or {})


def band_noise(seconds, low, high, seed=0, rate=RATE):
    """Noise of RMS 1."""
    count = round(seconds * rate)
    freqs = np.fft.rfftfreq(count, 1 / rate)
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=count))
    noise = np.fft.irfft(white * ((freqs >= low) & (freqs <= high)), count)
    return noise / noise.std()


def eeg(seconds, seed=0, channels=4, rate=RATE):
    """Steady 1/f noise, with no rhythm and no artefact."""
    count = round(seconds * rate)
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(count, channels)), axis=0)
    shape = np.sqrt(5 * rate / np.maximum(np.fft.rfftfreq(count, 1 / rate), 1))
    return np.fft.irfft(white * shape[:, None], count, axis=0)


def tone(seconds, hz, rate=RATE):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def span(start, stop):
    return slice(round(start * RATE), round(stop * RATE))


@functools.cache
def trainee(scenario, seconds, seed=0):
    """The simulated trainee's items: samples, with its markers between them."""
    source, items = Trainee(scenario, channels=LABELS, seed=seed), []
    for t, label in source.truth(seconds).markers:
        items += [source.read(round(t * RATE) - source.position), Marker(label)]
    return (*items, source.read(round(seconds * RATE) - source.position))


def run(chosen, *items, stream=None):
    engine = WireEngine(chosen, stream or info(dc_coupled=True))
    return [*engine.start(), *(event for item in items for event in engine.feed(item)), *engine.finish()]


def record(folder, chosen, *items):
    """Store a session as the daemon does, and return its folder."""
    engine = Engine(chosen, stream := info(dc_coupled=True, name="a test"))
    recorder = Recorder(
        folder,
        stream,
        protocol_to_dict(engine.resolved_protocol()),
        EDITION,
        subject=chosen.training.subject,
        wait=True,
    )
    recorder.add(None, engine.start(str(recorder.folder)))
    for item in items:
        recorder.add(item, engine.feed(item))
    recorder.add(None, last_events(engine))
    assert recorder.close() is None
    return recorder.folder


def of(events, kind, start=0.0, stop=np.inf):
    return [event for event in events if event["type"] == kind and start <= event["t"] <= stop]


def column(events, key):
    return np.array([event[key] for event in events], float)


def result(events, index=1):
    return events[-1]["training"]["blocks"][index]
