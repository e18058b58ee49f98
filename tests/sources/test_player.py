import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import Annotation, GapSpan, SegmentedRecording, Segments
from alphamon.sources.opening import open_source
from alphamon.sources.player import play_recording
from alphamon.sources.simulated.simulator import Simulator
from alphamon.sources.source import SourceOptions
from alphamon.terms.stream import Overrides, StreamInfo
from tests.support.items import running
from tests.support.needs import recording

RATE = 100.5
EVENTS = [Annotation(t, f"at {t}") for t in (0, 0.5, 0.5, 1.2, 2.987, 700 / RATE)]


def with_gaps():
    data = np.arange(700.0)[:, None] * np.ones(300)
    data[100:150] = data[690:] = np.nan
    info = StreamInfo(rate=RATE, labels=tuple(map(str, range(300))), kinds=("eeg",) * 300)
    gaps = [GapSpan(100, 50), GapSpan(690, 10)]
    return SegmentedRecording(
        info=info,
        format="",
        length=700,
        columns=list(data.T),
        segments=Segments(700),
        gaps=gaps,
        annotations=EVENTS,
    )


@given(st.none() | st.integers(1, 900), st.sampled_from([None, 1000.0, 1e9]))
def test_samples_gaps_and_markers_do_not_depend_on_chunk_or_speed(chunk, speed):
    with running(play_recording(with_gaps(), SourceOptions(chunk=chunk, speed=speed))) as run:
        items = run.to_the_end()
    assert np.array_equal(items.timeline, np.column_stack(with_gaps().columns), equal_nan=True)
    assert items.gaps == [(100, 50), (690, 10)]
    assert items.markers == [(event.label, pytest.approx(event.t * RATE)) for event in EVENTS]


def test_chunks_come_no_sooner_than_their_time():
    player = play_recording(with_gaps(), SourceOptions(speed=4, chunk=20))
    began, count = time.monotonic(), 0
    while count < 80:
        count += sum(len(item) for item in player.read(0.01) if isinstance(item, np.ndarray))
        assert count <= (time.monotonic() - began) * 4 * RATE + 1e-6
        assert count % 20 == 0 or count > 80


def test_a_real_file_is_played_whole_with_its_annotations():
    path = recording("eegmmidb/S001R03.edf")
    with running(path, speed=None, chunk=8) as run:
        items = run.to_the_end()
    stored = open_recording(path)
    assert np.array_equal(items.samples, stored.read(0, stored.length))
    assert items.markers == [(event.label, pytest.approx(event.t * 160)) for event in stored.annotations]


def test_a_script_ends_unless_a_duration_makes_it_repeat():
    with running("sim:slowing", speed=None, seed=3) as run:
        assert np.array_equal(run.to_the_end().samples, Simulator("slowing", seed=3).read(30_000))
    with running("sim:slowing", speed=None, duration=150.1) as run:
        assert run.to_the_end().seconds == 150.1
    assert [at / 250 for _, at in run.items.markers] == [20, 62, 140]


def test_resting_does_not_end():
    with running("sim:resting", speed=None, overrides=Overrides(rate=64, labels=["oz"])) as run:
        run.until_seconds(3600)
        assert run.acquisition.take(5)
    assert (run.info.rate, run.info.labels) == (64, ("Oz",))


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        ("cyton", {}, "brainflow:BOARD, lsl, lsl:NAME, sim:SCENARIO or a file"),
        ("", {}, "no source or file"),
        ("x" * 5000, {}, "no source or file"),
        ("/dev/ttyUSB0", {}, "--serial-port /dev/ttyUSB0"),
        ("gone.edf", {}, "no such file"),
        ("sim:nothing", {}, "resting"),
        ("sim:resting", {"overrides": Overrides(rate=1)}, "give a rate from"),
        ("brainflow:synthetic", {"overrides": Overrides(rate=1e12)}, "the limit is"),
        ("sim:resting", {"speed": float("nan")}, "above 0"),
        ("sim:resting", {"chunk": 0}, "above 0"),
        ("sim:resting", {"seed": -1}, "from 0"),
        ("sim:resting", {"connection": {"port": "x"}}, "serial_port"),
        ("sim:resting", {"hardware": "cyon"}, "cyton"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_opened_is_refused_with_the_cure(spec, options, words):
    with pytest.raises(InputError, match=words):
        open_source(spec, SourceOptions(**options))
