import json
import math
import uuid

import pytest

from alphamon.engine.engine import Engine
from alphamon.engine.protocol import load_protocol
from alphamon.liblsl import load_pylsl
from alphamon.outputs.lsl import LslOutput
from alphamon.sources.lsl.streams import Stream
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import to_builtins
from tests.support import events as made
from tests.support.audio import wait_for
from tests.support.wire import last_events


def pull(inlet, count):
    labels = inlet.info(30).get_channel_labels()
    return [dict(zip(labels, inlet.pull_sample(30)[0], strict=True)) for _ in range(count)]


def test_windows_feedback_and_events_arrive_on_their_streams():
    pylsl, name = load_pylsl(), f"bed's {uuid.uuid4().hex}"
    output, resolver = LslOutput(name), pylsl.ContinuousResolver()

    def ours():
        found = [info for info in resolver.results() if info.source_id().endswith(name[-32:])]
        return len(found) == 3 and found

    found = wait_for(ours)
    assert not any(Stream.of(info).is_eeg or Stream.of(info).is_markers for info in found)
    inlets = {info.name(): pylsl.StreamInlet(info, recover=False) for info in found}
    for inlet in inlets.values():
        inlet.open_stream(30)
        inlet.info(30)
    simulator = Simulator()
    engine = Engine(load_protocol("bedside"), simulator.info)
    sent = engine.start() + engine.feed(simulator.read(20 * 250)) + last_events(engine)
    output.send([*sent, made.feedback(t=1.5, value=None, level=0.25, inhibited=True, rewarding=False)])
    events = to_builtins(sent)

    assert [json.loads(sample["json"]) for sample in pull(inlets["alphamon-events"], len(events))] == events
    first, *_, last = pull(inlets["alphamon-windows"], 20)
    window = [event for event in events if event["type"] == "window"][-1]
    later = ["amplitude", "suppression", "symmetry", "dominant_hz", "edge_hz"]
    assert list(last)[12:] == ["t", *later]
    keys = {key: window[key] for key in ("alpha_hz", "alpha_fraction", "tbr", "adr", "t", *later)}
    assert last == keys | window["power"] | {"usable": 1}
    assert math.isnan(first["alpha_hz"])
    expected = {"value": math.nan, "level": 0.25, "inhibited": 1, "rewarding": 0, "t": 1.5}
    assert pull(inlets["alphamon-feedback"], 1) == [pytest.approx(expected, nan_ok=True)]
    output.close()
