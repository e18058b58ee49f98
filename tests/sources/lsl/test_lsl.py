"""Real LSL, with each sender in a process of its own. Cases that only wait run side by side."""

import signal
import subprocess
import sys
import uuid
from functools import partial

import numpy as np
import pytest

from alphamon.errors import InputError
from alphamon.sources.lsl import streams
from alphamon.sources.lsl.markers import marker_labels
from alphamon.sources.opening import open_source
from alphamon.sources.source import GATHER, SourceOptions
from alphamon.terms.stream import Failure, Gap, Notice, Overrides
from tests.support.audio import wait_for
from tests.support.items import Items, running, side_by_side
from tests.support.senders import CYTON_LABELS, LslSender, rhythm

UNITS = {
    "power of ten": {"unit": "0", "gain": 1e-6, "kind": "eeg"},
    "no unit": {"unit": None, "gain": 1e-3},
}
STAMPS = ("shared", "milliseconds", "backward")


def unique():
    return f"test-{uuid.uuid4().hex[:10]}"


@pytest.fixture(scope="module")
def received(tmp_path_factory):
    """Case to (sender, run): what seven seconds of each kind of sender came as."""
    folder = tmp_path_factory.mktemp("lsl")
    cases = {
        **{name: (settings, {}) for name, settings in UNITS.items()},
        **{stamps: ({"stamps": stamps, "markers_from": 0}, {"gather": GATHER}) for stamps in STAMPS},
        "gaps": (
            {"drop": [(800, 1), (1100, 100)], "markers_from": 1, "name": f"Bob's {unique()}"},
            {"gather": GATHER},
        ),
        "half the rate": (
            {"rate": 125, "declared": 250, "chunk": 25, "stamps": "pushed"},
            {"gather": GATHER},
        ),
        "rate given": ({"rate": 125, "declared": 0}, {"overrides": Overrides(rate=125)}),
        "bare": ({"labels": None, "chunk": 125}, {"hardware": "cyton", "gather": GATHER}),
        "mute": ({"silent": True}, {}),
        "mixed": ({"labels": ["EEG O1-Ref", "Right AUX", "Counter", "ECG", "TRIGGER"]}, {}),
    }

    def receive(settings, options):
        with LslSender(folder, **settings) as sender, running(f"lsl:{sender.name}", **options) as run:
            run.until(lambda items: items.length >= 7 * sender.settings["rate"])
        return sender, run

    return dict(zip(cases, side_by_side([partial(receive, *case) for case in cases.values()]), strict=True))


def own_markers(sender, run):
    """(the sample that the sender meant, where it fell). Other tests' markers are heard too."""
    return [(int(label.split()[-1]), at) for label, at in run.items.markers if label.startswith(sender.name)]


@pytest.mark.parametrize("case", [*UNITS, *STAMPS, "rate given", "bare"])
def test_every_sample_comes_in_order_and_in_microvolts(received, case):
    sender, run = received[case]
    assert run.info.labels == CYTON_LABELS
    assert run.items.of(Gap | Failure) == []
    assert np.allclose(run.items.samples, sender.samples[: run.items.length], atol=1e-4)


def test_only_an_assumed_unit_is_shown(received):
    assert "mV was assumed" in received["no unit"][1].items.of(Notice, "unit")[0].message
    assert received["power of ten"][1].items.of(Notice) == received["bare"][1].items.of(Notice, "unit") == []


@pytest.mark.parametrize("case", ["milliseconds", "backward"])
def test_odd_stamps_give_one_warning_and_markers_stay_aligned(received, case):
    sender, run = received[case]
    assert len(run.items.of(Notice, "stamps")) == 1
    assert np.median([abs(at - meant) for meant, at in own_markers(sender, run)]) < 12


def test_losses_are_gaps_and_a_late_marker_stream_is_followed(received):
    sender, run = received["gaps"]
    assert run.items.gaps == [(800, 1), (1100, 100)]
    assert max(abs(at - meant) for meant, at in own_markers(sender, run)) < 0.5


def test_half_the_declared_rate_is_a_fault_and_no_gap(received):
    [fault] = received["half the rate"][1].items.of(Gap | Failure)
    assert (fault.name, fault.active) == ("rate_mismatch", True)
    assert "declares 250 samples a second and sends 12" in fault.message


def test_a_stream_that_is_found_but_sends_nothing_is_a_gap_and_says_so(received):
    items = received["mute"][1].items
    assert items.gaps == [(0, items.length)]
    assert "found but sends nothing" in items.of(Notice, "mute")[0].message


def test_large_chunks_are_warned_of(received):
    assert "smaller chunks" in received["bare"][1].items.of(Notice, "bursts")[0].message


def test_channels_that_are_not_eeg_are_known_as_such(received):
    info = received["mixed"][1].info
    assert [info.labels[i] for i in info.eeg] == ["O1"]


def test_a_stream_that_comes_back_changed_is_never_mixed_with_the_old(tmp_path):
    with (
        LslSender(tmp_path, rhythm(250, 2), labels=["O1", "O2"]) as sender,
        running(f"lsl:{sender.name}") as run,
    ):
        run.until_seconds(0.5)
        sender.kill()
        sender.start(rate=500, labels=["F3", "F4"], gain=1000)
        run.until(lambda items: items.of(Failure))
        run.until_seconds(run.items.seconds + 1)
        sender.kill()
        sender.start(source_id="as pylsl makes one up for each process")
        run.until(lambda items: len(items.of(Failure)) == 2 and isinstance(items[-1], np.ndarray))
    raised, cleared = run.items.of(Failure, "stream_changed")
    assert "500 Hz instead of 250 Hz and the channels F3, F4 instead of O1, O2" in raised.message
    assert not cleared.active
    assert "same person" in run.items.of(Notice, "connection")[0].message
    assert len(run.items.gaps) == 1
    assert abs(run.items.samples).max() < 100


@pytest.mark.parametrize("away", [0, 10_000])
def test_even_the_quickest_reconnection_leaves_a_gap_as_long_as_the_clock_says(tmp_path, monkeypatch, away):
    import pylsl

    clock = pylsl.local_clock
    with LslSender(tmp_path, np.full((250, 8), 20.0)) as sender:
        source, items = open_source(f"lsl:{sender.name}"), Items(250)
        wait_for(lambda: items.extend(source.read(0.1)) or items.of(np.ndarray))
        sender.kill()
        while more := source.read(0.1):
            items += more
        monkeypatch.setattr(pylsl, "local_clock", lambda: clock() + away)
        sender.start(gain=-1)
        wait_for(lambda: items.extend(source.read(0.1)) or items.samples.min() < 0)
        source.close()
    [(first, count)] = items.gaps
    assert (items.timeline[:first] == 20).all()
    assert (items.timeline[first + count :] == -20).all()
    assert count > 0
    assert round(count / 250, -3) == away


def test_of_two_streams_with_one_name_both_are_listed_and_the_one_that_sends_is_taken(tmp_path, alphamon):
    name = unique()
    with (
        LslSender(tmp_path, name=name, source_id=f"{name}-idle", silent=True),
        LslSender(tmp_path, name=name, source_id=f"{name}-busy"),
    ):
        listed = [
            stream for stream in alphamon("devices", "--json").json()["streams"] if stream["name"] == name
        ]
        assert [(s["source"], s["state"]) for s in listed] == [
            (f"lsl:{name}-busy", "receiving"),
            (f"lsl:{name}-idle", "found"),
        ]
        with running(f"lsl:{name}") as run:
            assert run.info.device["source_id"] == f"{name}-busy"


def test_the_monitor_never_passes_to_another_persons_stream_of_the_same_name(tmp_path):
    name = unique()
    with (
        LslSender(tmp_path, name=name, source_id=f"{name}-1") as ours,
        LslSender(tmp_path, name=name, source_id=f"{name}-2", gain=1000),
    ):
        with pytest.raises(InputError, match=r"several.*-1'\) is receiving.*-2'\) is receiving.*lsl:ID"):
            open_source(f"lsl:{name}")
        with running(f"lsl:{name}-1") as run:
            run.until_seconds(0.2)
            ours.kill()
            run.until(lambda items: sum(count for _, count in items.gaps) > 500)
    assert abs(run.items.samples).max() < 100


def test_a_wrong_name_lists_the_streams_and_an_irregular_one_asks_for_the_rate(tmp_path):
    with LslSender(tmp_path, declared=0, name=f"0-{unique()}") as sender:
        with pytest.raises(InputError, match=f"no LSL stream 'nothing'.*{sender.name}"):
            open_source("lsl:nothing", SourceOptions(connection={"timeout": 1}))
        with pytest.raises(InputError, match=r"declares no rate.*--rate"):
            open_source(f"lsl:{sender.name}")


def test_with_no_name_the_only_eeg_stream_is_taken(monkeypatch):
    def found(name, kind, text=False):
        return streams.Stream(name, kind, 1, 0 if text else 250, text, "", "", name, None)

    visible = [found("head", "Accelerometer"), found("head", "eeg"), found("cues", "Markers", True)]
    monkeypatch.setattr(streams, "find_streams", lambda: visible)
    assert streams.choose_stream("", 0)[0] is streams.choose_stream("HEAD", 0)[0] is visible[1]
    assert [stream.is_markers for stream in visible] == [False, False, True]
    assert not found("alphamon-events", "Markers", True).is_markers


def test_ctrl_c_ends_a_search():
    script = (
        "from alphamon.sources.lsl.streams import *; load_pylsl(); print(flush=True); choose_stream('?', 99)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=20)[1]


def test_marker_samples_become_labels():
    assert marker_labels([b"caf\xe9"], [""]) == ["caf\ufffd"]
    assert marker_labels([b""], [""]) == []
    assert marker_labels([12.0], ["code"]) == ["12"]
    assert marker_labels([0.0, 4.1, -1.0], ["T0", "T1", "T2"]) == ["T1", "T2"]
