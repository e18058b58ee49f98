"""The engine is a function of its items alone."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import to_json
from alphamon.terms.stream import Command, Gap, Marker, Notice
from tests.support.signals import make_engine, of, run


@pytest.mark.parametrize("rate", [250, 333.3, 1000])
@given(sizes=st.lists(st.integers(0, 1500), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 30))
def test_any_chunking_gives_the_same_events(rate, sizes):
    simulator = Simulator("artefacts", rate=rate, channels=["Fp1", "O1", "O2"])
    between = [Gap(0.03), Marker("go", -0.1), Gap(1.7), Command("ack"), Notice("link", "slow")]
    items = [item for other in between for item in (simulator.read(round(5.3 * rate)), other)]
    cuts = np.cumsum(sizes * 200)
    chunked = [
        p for i in items for p in (np.split(i, cuts[cuts < len(i)]) if isinstance(i, np.ndarray) else [i])
    ]
    settings = {"labels": simulator.info.labels, "rate": rate, "montage": {"reference": "average"}}
    expected = run(*items, **settings)
    assert {"spindle", "window", "gap", "alarm"} <= {event["type"] for event in expected}
    assert run(*chunked, **settings) == expected


@given(st.lists(arrays(np.float64, (150, 2)) | st.floats(0, 3).map(Gap), max_size=25))
def test_any_samples_give_events_with_no_nan(items):
    engine = make_engine(["O1", "O2"], rate=64)
    with np.errstate(all="raise", under="ignore"):
        events = [event for item in items for event in engine.feed(item)] + engine.finish()
    assert json.loads(json.dumps(events, allow_nan=False)) == json.loads(to_json(events))
    assert len(of(events, "window")) == int(engine.t)


def test_looking_at_an_engine_changes_nothing():
    simulator = Simulator("artefacts", rate=1000)
    blocks = [simulator.read(1000) for _ in range(20)]
    engine = make_engine(simulator.info.labels, 1000)
    engine.warm_up()
    events = engine.start()
    for block in blocks:
        events += engine.feed(block)
        trace, status = engine.trace(), engine.status()
        assert trace["t"] == status["window"]["t"] == engine.t
        assert len(trace["signals"][trace["channel"]]) == 250
    assert events + engine.finish() == run(*blocks, labels=simulator.info.labels, rate=1000)
