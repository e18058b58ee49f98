import errno
import os
import random
import shutil
import stat
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import pyxdf

from alphamon import files
from alphamon.errors import InputError
from alphamon.sessions import recorder as recording
from alphamon.sessions.reader import open_session
from alphamon.sessions.recorder import Recorder
from alphamon.terms.events import MarkEvent
from alphamon.terms.stream import Command, Edition, Gap, StreamInfo, span
from tests.support import events as made
from tests.support.audio import wait_for
from tests.support.needs import ROOT
from tests.support.sessions import eventful, merged, store, stream

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and signals")


def counting(start, count):
    return np.arange(start, start + count, dtype=float)[:, None].repeat(2, axis=1)


@pytest.fixture
def disk(monkeypatch):
    """A disk that takes `room` more bytes, and only while `moving` is set."""

    class Disk:
        room, moving = 10**12, threading.Event()

        def __getattr__(self, name):
            return getattr(os, name)

        def write(self, descriptor, data):
            self.moving.wait()
            if not self.room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return (
                os.write(descriptor, data[: self.room])
                if len(data) <= self.room
                else self.fill(descriptor, data)
            )

        def fill(self, descriptor, data):
            room, self.room = self.room, 0
            return os.write(descriptor, data[:room])

    monkeypatch.setattr(files, "os", disk := Disk())
    for name, value in {"WRITE_EVERY": 0.01, "BATCH_BYTES": 2000, "BACKLOG_BYTES": 50_000}.items():
        monkeypatch.setattr(recording, name, value)
    disk.moving.set()
    yield disk
    disk.moving.set()


@pytest.fixture
def safe_from_a_power_cut(monkeypatch, tmp_path):
    """Says whether all that has been written in `tmp_path` has also been synced."""
    synced = {}

    def fsync(descriptor):
        status = os.fstat(descriptor)
        synced[status.st_ino] = status.st_size

    def safe():
        return all(synced.get(path.stat().st_ino) == path.stat().st_size for path in tmp_path.iterdir())

    monkeypatch.setattr(os, "fsync", fsync)
    return safe


def test_every_item_comes_back_in_its_place_with_every_bit(tmp_path):
    info, items = eventful()
    odd = np.array([[np.nan, np.inf], [-0.0, 5e-324], [-np.inf, 1.7e308]])
    items = [*items, odd, np.empty((0, 2)), Command("mark", {"text": "\udcff\0\n"})]
    session = open_session(store(tmp_path, info, items))
    assert merged(session.items()) == merged(items)
    assert session.info == info
    assert session.closed
    assert not session.shortfalls()


def test_pyxdf_reads_it_with_its_defaults_and_sees_a_short_gap(tmp_path, caplog):
    info = stream(labels=("O1 <&>\x01", "AUX"), kinds=("eeg", "other"))
    store(tmp_path, info, [counting(0, 250), Gap(0.05), counting(255, 145)])
    (signal, items), _ = pyxdf.load_xdf(tmp_path / "signal.xdf")
    np.testing.assert_allclose(signal["time_stamps"], signal["time_series"][:, 0] / 100, atol=1e-9)
    assert len(signal["time_stamps"]) == 395
    channel = signal["info"]["desc"][0]["channels"][0]["channel"][0]
    assert (channel["label"], channel["unit"]) == (["O1 <&>\\x01"], ["microvolts"])
    assert items["time_stamps"].tolist() == [2.5]
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@posix
def test_only_its_user_can_read_it(tmp_path):
    tmp_path.chmod(0o755)
    store(tmp_path, stream(), [])
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()] == [0o600] * 3


def test_it_never_overwrites(tmp_path):
    store(tmp_path, stream(), [counting(0, 10)])
    before = (tmp_path / "signal.xdf").read_bytes()
    for taken, words in ((tmp_path, "not empty"), (tmp_path / "signal.xdf", "is a file")):
        with pytest.raises(InputError, match=words):
            store(taken, stream(), [])
    assert (tmp_path / "signal.xdf").read_bytes() == before


@pytest.mark.parametrize("subject", ["../x", "<b>Zoë</b>", "=1+1", "\udcff"])
def test_a_subject_stays_data_and_two_sessions_never_share_a_folder(home, subject):
    recorders = [
        Recorder(None, stream(), {}, Edition(), subject=subject, extras={"n": np.int64(3)}) for _ in range(2)
    ]
    assert len({recorder.folder for recorder in recorders}) == 2
    for recorder in recorders:
        recorder.close()
        assert recorder.folder.resolve().parents[1] == (home / "sessions").resolve()
        manifest = open_session(recorder.folder).manifest
        assert (manifest.subject, manifest.extras) == (subject, {"n": 3})


def test_data_reaches_the_file_without_a_close(tmp_path):
    recorder = Recorder(tmp_path, stream(), {}, Edition())
    recorder.add(counting(0, 3), [MarkEvent(0.03, "\udcff")])
    session = open_session(tmp_path)
    assert wait_for(lambda: list(session.events())) == [MarkEvent(0.03, "?")]
    assert merged(session.items()) == [counting(0, 3).tobytes()]
    assert "cut short" in session.shortfalls()[0]
    recorder.close()


def test_the_files_are_synced_again_and_again_while_it_records(tmp_path, monkeypatch, safe_from_a_power_cut):
    monkeypatch.setattr(recording, "SYNC_EVERY", 0.01)
    recorder = Recorder(tmp_path, stream(), {}, Edition())
    for t in (1, 2):
        recorder.add(counting(0, 100), [MarkEvent(t, "x")])
        wait_for(lambda t=t: len(list(open_session(tmp_path).events())) == t)
        wait_for(safe_from_a_power_cut, 20)
    recorder.close()


def test_closing_syncs_the_files_to_their_ends(tmp_path, safe_from_a_power_cut):
    store(tmp_path, stream(), [counting(0, 100)])
    assert safe_from_a_power_cut()


def test_a_disk_that_is_briefly_full_loses_nothing(tmp_path, disk):
    recorder = Recorder(tmp_path, stream(), {}, Edition())
    disk.room = 4000
    recorder.add(counting(0, 1000), [MarkEvent(10, "x")])
    assert "disk is full" in wait_for(lambda: recorder.failure)
    assert (
        len(pyxdf.load_xdf(tmp_path / "signal.xdf")[0][0]["time_series"]) == 200
    )  # the whole seconds that fit
    assert not list(open_session(tmp_path).events())
    disk.room = 10**9
    wait_for(lambda: recorder.failure is None)
    assert recorder.close() is None
    assert merged(open_session(tmp_path).items()) == [counting(0, 1000).tobytes()]


@pytest.mark.parametrize("trouble", ["full", "full at full speed", "stuck"])
def test_a_long_failure_becomes_a_gap_that_keeps_time_and_marks(tmp_path, disk, monkeypatch, trouble):
    monkeypatch.setattr(recording, "STUCK_AFTER", 0.05)
    recorder = Recorder(tmp_path, stream(), {}, Edition(), wait="speed" in trouble)
    disk.moving.clear() if trouble == "stuck" else setattr(disk, "room", 0)
    for second in range(100):
        recorder.add(counting(100 * second, 100), [made.window(t=second + 1)])
        if second == 79:
            recorder.add(Command("mark", {"text": "x"}), [MarkEvent(80, "x")])
    assert wait_for(lambda: recorder.failure).startswith("Not recording: the disk")
    monkeypatch.setattr(recording, "STUCK_AFTER", 60)
    disk.room = 10**9
    disk.moving.set()
    session = open_session(tmp_path)
    wait_for(lambda: list(session.of(MarkEvent)))
    recorder.add(counting(10_000, 100))
    assert recorder.failure is None
    assert "not recorded" in recorder.close()
    position = 0
    for item in session.items():
        if isinstance(item, np.ndarray):
            np.testing.assert_array_equal(item, counting(position, len(item)))
        assert not isinstance(item, Command) or position == 8000
        position += span(item, 100)
    assert position == 10_100
    assert 70 < session.unrecorded < 90


def test_a_file_at_full_speed_waits_for_a_slow_disk(tmp_path, disk):
    recorder = Recorder(tmp_path, stream(), {}, Edition(), wait=True)
    disk.moving.clear()
    threading.Timer(0.2, disk.moving.set).start()
    for second in range(200):
        recorder.add(counting(100 * second, 100))
    assert disk.moving.is_set()
    assert recorder.close() is None
    assert merged(open_session(tmp_path).items()) == [counting(0, 20_000).tobytes()]


def test_closing_on_a_full_or_stuck_disk_returns_and_says_so(tmp_path, disk, monkeypatch):
    monkeypatch.setattr(recording, "STUCK_AFTER", 0.2)
    disk.room = 0
    assert "disk is full" in Recorder(tmp_path / "a", stream(), {}, Edition()).close()
    recorder = Recorder(tmp_path / "b", stream(), {}, Edition())
    disk.room = 10**9
    wait_for(lambda: recorder.failure is None)
    disk.moving.clear()
    assert "does not keep up" in recorder.close()


@posix
def test_a_deleted_folder_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "SYNC_EVERY", 0.01)
    recorder = Recorder(tmp_path / "s", StreamInfo(rate=1, labels=("a",), kinds=("eeg",)), {}, Edition())
    shutil.rmtree(tmp_path / "s")
    assert "deleted" in wait_for(lambda: recorder.failure)
    recorder.close()


WRITER = """
import itertools, os, sys, time
from pathlib import Path
import numpy as np
from alphamon.sessions.recorder import Recorder
from alphamon.terms.stream import Edition, Marker, StreamInfo
from alphamon.terms.events import MarkEvent

for folder in sys.argv[1:]:
    if os.fork() == 0:
        recorder = Recorder(Path(folder), StreamInfo(rate=100, labels=("O1",), kinds=("eeg",)), {}, Edition())
        os.write(1, f"{os.getpid()} {folder}\\n".encode())
        for n in range(6000):
            recorder.add(np.full((1, 1), float(n)), [MarkEvent(n, "x")])
            recorder.add(Marker("m"))
            time.sleep(0.01)
        os._exit(0)
"""


@posix
def test_after_kill_9_the_file_opens_and_no_event_lacks_its_samples(tmp_path):
    folders = [str(tmp_path / str(n)) for n in range(20)]
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, *folders], stdout=subprocess.PIPE, cwd=ROOT
    ) as parent:
        writers = [parent.stdout.readline().decode().split(maxsplit=1) for _ in folders]
        chance = random.Random(0)
        for pid, folder in writers:
            wait_for(lambda folder=folder: next(open_session(folder.strip()).lines(), None))
            time.sleep(chance.uniform(0, 0.05))
            os.kill(int(pid), 9)
    for folder in folders:
        values = pyxdf.load_xdf(f"{folder}/signal.xdf")[0][0]["time_series"][:, 0]
        logged = [event.t for event in open_session(folder).events()]
        assert values.tolist() == list(range(len(values)))
        assert logged == values.tolist()[: len(logged)]
