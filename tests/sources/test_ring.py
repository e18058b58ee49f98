import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from alphamon.sources.ring import OVERRUN, Ring
from alphamon.terms.stream import Gap, Marker
from tests.support.items import Items


@settings(max_examples=200)
@given(st.lists(st.integers(1, 40) | st.sampled_from(["gap", "marker", "drain"]), max_size=40))
def test_whatever_overruns_everything_keeps_its_place_in_time(steps):
    ring, taken, position, marked = Ring(25, 2, 100.0), Items(100.0), 0, []
    for step in [*steps, 5, "drain"]:
        if step == "drain":
            taken += ring.drain()
        elif step == "marker":
            ring.put(Marker("m"))
            marked.append(("m", position))
        else:
            ring.put(
                Gap(0.03) if step == "gap" else np.arange(position, position + step)[:, None] * [1.0, -1.0]
            )
            position += 3 if step == "gap" else step
    timeline = taken.timeline[:, 0]
    kept = ~np.isnan(timeline)
    assert len(timeline) == position
    assert np.array_equal(timeline[kept], np.flatnonzero(kept))
    assert kept[-5:].all()
    assert taken.markers == marked


def test_an_overrun_costs_only_the_oldest_samples_and_is_one_gap():
    ring = Ring(100, 1, 250.0)
    for start in range(0, 1000, 10):
        ring.put(np.arange(start, start + 10.0)[:, None])
    gap, samples = ring.drain()
    assert gap == Gap(900 / 250, OVERRUN)
    assert np.array_equal(samples[:, 0], np.arange(900, 1000))
    assert ring.entries == 0


def test_what_was_taken_is_not_overwritten():
    ring = Ring(4, 1, 1.0)
    ring.put(np.ones((4, 1)))
    [taken] = ring.drain()
    ring.put(np.zeros((4, 1)))
    assert taken.all()
