"""Sessions for tests, recorded as the daemon records them."""

import functools

import numpy as np

from alphamon.engine.engine import EDITION, Engine
from alphamon.engine.protocol import load_protocol, protocol_to_dict
from alphamon.sessions.recorder import Recorder
from alphamon.sources.simulated.scenarios import Scenario
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import to_builtins
from alphamon.terms.stream import Command, Failure, Gap, Marker, Notice, StreamInfo
from tests.support.wire import last_events

MARK = '=1+1 <b>Zoë</b>, "woke"'


def stream(rate=100.0, labels=("O1", "O2"), kinds=None):
    return StreamInfo(rate=rate, labels=tuple(labels), kinds=kinds or ("eeg",) * len(labels), name="test")


def store(folder, info, items):
    """A session of these items, without an engine or events."""
    recorder = Recorder(folder, info, {}, EDITION, wait=True)
    for item in items:
        recorder.add(item)
    assert recorder.close() is None
    return recorder.folder


def monitor(folder, info, items, **options):
    """A session of these items with the engine's events, and those events as dicts."""
    protocol = load_protocol("bedside")
    engine = Engine(protocol, info)
    recorder = Recorder(
        folder, info, protocol_to_dict(engine.resolved_protocol()), EDITION, wait=True, **options
    )
    told = engine.start(str(recorder.folder))
    recorder.add(None, [*told])
    for item in items:
        told += (events := engine.feed(item))
        recorder.add(item, events)
    told += (events := last_events(engine))
    recorder.add(None, events)
    assert recorder.close() is None
    return recorder.folder, to_builtins(told)


@functools.cache
def eventful():
    """A minute with every kind of item: alpha at 7 Hz, an ack and a mark at 30 s, and a gap at 40-43 s."""
    simulator = Simulator(Scenario(name="slow", hz=((0, 7),)), rate=100, channels=["O1", "O2"])
    read = simulator.read
    items = [Notice("sound", "No sound."), read(1000), Marker("T1", -0.25), read(1237), read(763)]
    items += [
        Command("ack"),
        Command("mark", {"text": MARK}),
        read(1000),
        Gap(1.0, "no data"),
        Gap(2.0, "no data"),
    ]
    items += [
        read(500),
        Command("limits", {"low": 6.0}),
        Failure("recording_failed", True, "Full."),
        read(200),
    ]
    items += [Failure("recording_failed", False), Command("silence"), read(1000)]
    return simulator.info, items


def merged(items):
    """The items with neighbouring samples joined, as bytes, for an exact comparison."""
    joined = []
    for item in items:
        if not isinstance(item, np.ndarray):
            joined.append(item)
        elif joined and isinstance(joined[-1], bytes):
            joined[-1] += item.tobytes()
        elif len(item):
            joined.append(item.tobytes())
    return joined
