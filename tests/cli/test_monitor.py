import json
import os
import subprocess
import sys

import pytest

from alphamon.sessions.reader import open_session
from tests.support.needs import recording

FAST = ("--speed", "max", "--duration", 20)
BARE_MACHINE = """
import ctypes.util, sys

find = ctypes.util.find_library
ctypes.util.find_library = lambda name: None if "portaudio" in name else find(name)

class Missing:
    def find_spec(self, name, *_):
        if name == "PySide6.QtWidgets":
            raise ImportError("libEGL.so.1: cannot open shared object file: No such file or directory")
        if name == "pylsl":
            raise RuntimeError("LSL binary library file was not found.")

sys.meta_path.insert(0, Missing())
"""


def test_the_demo_reads_10_hz_on_a_bare_machine_and_says_what_is_missing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(BARE_MACHINE)
    command = [sys.executable, "-m", "alphamon", "demo", "--duration", "9", "--lsl-out"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "0:09  alpha 10.0 Hz" in done.stdout
    assert "Gaps: none. Alarms: none.\nAlpha frequency: 10.0 Hz" in done.stdout
    for words in ("Reading C3", "libEGL.so.1", "apt install libportaudio2", "liblsl cannot be loaded"):
        assert words in done.stderr
    assert all(line.startswith("alphamon: ") for line in done.stderr.splitlines())


def test_the_slowing_demo_raises_and_clears_the_low_alarm_within_two_minutes(alphamon, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    outcome = alphamon("demo", "slowing", "--speed", "max")
    first, second = [line.split() for line in outcome.out.splitlines() if line.split()[1].lower() == "alarm"]
    assert (first[1:3], second[2:4]) == (["ALARM", "alpha_low"], ["alpha_low", "cleared;"])
    assert "0:20" < first[0] < "1:02" < second[0] < "2:00"
    assert sys.platform != "linux" or "There is no display" in outcome.err


def test_a_real_recording_ends_with_its_alpha_frequency(alphamon):
    outcome = alphamon("monitor", recording("eegmmidb/S001R02.edf"), "--speed", "max", "--headless")
    assert float(outcome.out.splitlines()[-1].split()[2]) == pytest.approx(10, abs=0.3)
    assert "O1, Oz, O2 (chosen by default" in outcome.err


def test_the_events_depend_on_the_seed_and_on_neither_speed_nor_chunk(alphamon):
    def printed(*flags):
        return alphamon("monitor", "sim:artefacts", "--jsonl", "--duration", 30, *flags).events()

    usual = printed("--speed", "max")
    assert usual == printed("--speed", "max", "--chunk", 7) == printed("--speed", 300, "--chunk", 1000)
    assert usual != printed("--speed", "max", "--seed", 1)


def test_the_flags_reach_the_protocol_that_is_recorded(alphamon, tmp_path):
    flags = "--channels o2,c3 --reference Average --mains 60 --low 7 --high 12 --adr-low 0.5 --rate 200"
    start = alphamon("demo", "eyes", *FAST, "--jsonl", *flags.split(), "--record", tmp_path / "s").events()[0]
    assert (start["channels"], start["rate"], start["session"]) == (["O2", "C3"], 200, str(tmp_path / "s"))
    protocol = open_session(tmp_path / "s").manifest.protocol
    assert (protocol["montage"]["reference"], protocol["montage"]["mains"]) == ("average", 60)
    assert {key: value for key, value in protocol["limits"].items() if value} == {
        "low": 7,
        "high": 12,
        "adr_low": 0.5,
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nothing", "give brainflow:BOARD"),
        ("sim:dozing", "resting"),
        ("brainflow:cytn", "cyton"),
        ("sim: --channels O3", "O1, O2"),
        ("sim: --reference A9", "no channel 'A9'"),
        ("sim: --protocol nothing", "bedside"),
        ("sim: --low 14", "low must be below high"),
        ("sim: --low nan", "--low"),
        ("sim: --tbr-high -1", "--tbr-high"),
        ("sim: --speed 0", "'max'"),
        ("sim: --speed inf", "'max'"),
        ("sim: --duration 0", "--duration"),
        ("sim: --chunk 0", "--chunk"),
        ("sim: --mains 55", "--mains"),
        ("sim: --rate 40", "64"),
        ("sim: --unit furlong", "uV"),
        ("sim: --name=", "printable"),
        ("sim: --record=", "empty"),
        ("sim: --record s --no-record", "contradict"),
        ("sim: --record .", "never overwritten"),
        ("sim: --record kept/s", "cannot record"),
        ("sim: --record s --channels O3", "O1, O2"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing_behind(
    alphamon, tmp_path, monkeypatch, home, arguments, words
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").write_text("mine")
    outcome = alphamon("monitor", *FAST, "--headless", *arguments.split())
    assert words in outcome.refusal()
    assert (outcome.out, [path.name for path in tmp_path.iterdir()]) == ("", ["kept"])
    assert list(home.glob("*/*")) == []


def test_the_control_commands_import_neither_numpy_nor_rich():
    code = "import json, sys, alphamon.cli.main, alphamon.cli.control; print(json.dumps(list(sys.modules)))"
    assert not {"numpy", "rich"} & set(json.loads(subprocess.check_output([sys.executable, "-c", code])))


def test_the_help_of_the_live_commands_loads_no_heavy_library():
    code = "import json, sys, alphamon.cli.train; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert not {"numba", "scipy", "rich"} & set(loaded)


def test_a_bad_limit_says_that_it_can_be_off(alphamon):
    assert "nor 'off'" in alphamon("monitor", "sim:", "--tbr-high", "x").refusal()


@pytest.mark.parametrize(("flags", "protocol"), [([], "overnight"), (["--protocol", "bedside"], "bedside")])
def test_the_night_demo_runs_under_overnight_unless_told_otherwise(alphamon, flags, protocol):
    assert alphamon("demo", "night", *FAST, "--jsonl", *flags).events()[0]["protocol"] == protocol
