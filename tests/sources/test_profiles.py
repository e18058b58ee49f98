import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from alphamon import paths
from alphamon.errors import InputError
from alphamon.sources.brainflow.boards import find_board
from alphamon.sources.opening import open_source
from alphamon.sources.profiles import load_profile, profile_for_board, shipped_profiles, with_profile
from alphamon.sources.source import SourceOptions
from alphamon.terms.stream import StreamInfo
from alphamon.terms.units import assumed_unit_note
from tests.support.needs import recording
from tests.support.sessions import store


def stream(*labels):
    kinds = tuple("other" if "AUX" in label else "eeg" for label in labels)
    return StreamInfo(rate=256, labels=labels, kinds=kinds, name="the stream")


def test_the_shipped_profiles_agree_with_brainflow():
    profiles = shipped_profiles()
    assert {"cyton", "cyton_daisy", "ganglion", "muse_2", "muse_s", "unicorn", "crown", "lsl"} <= set(
        profiles
    )
    for profile in profiles.values():
        assert profile.tried != "device"
        for board in map(find_board, profile.boards):
            assert profile_for_board(board.name) == profile
            assert len(profile.electrodes) in (0, len(board.eeg_rows))
            assert not (profile.electrodes and board.eeg_names) or board.eeg_names == list(profile.electrodes)


def test_a_profile_fills_in_what_a_stream_leaves_out():
    info = with_profile(stream("Ch1", "Ch2", "Ch3", "Ch4", "AUX"), load_profile("muse_2"), None)
    assert info.labels == ("TP9", "AF7", "AF8", "TP10", "AUX")
    assert info.preferred == ("TP9", "TP10")
    assert info.rails == ((-1000, 999.5),) * 4 + (None,)


def test_real_labels_and_the_users_outrank_the_profiles():
    muse = load_profile("muse_2")
    assert with_profile(stream("O2", "O1", "Cz", "Fz"), muse, None).labels == ("O2", "O1", "Cz", "Fz")
    relabelled = with_profile(stream("Ch1", "Ch2", "Ch3", "Ch4"), muse, ["tp9", "Oz", "Cz", "Fz"])
    assert (relabelled.labels, relabelled.preferred) == (("TP9", "Oz", "Cz", "Fz"), ())


def test_a_profile_for_another_amplifier_is_refused():
    with pytest.raises(InputError, match="8 electrodes, and the stream has 2"):
        with_profile(stream("Ch1", "Ch2"), load_profile("cyton"), None)


def test_a_profile_applies_to_a_file(tmp_path):
    (tmp_path / "mine.toml").write_text('name = "Mine"\nmonitor = ["pz"]\nmains = 60')
    source = open_source(
        str(recording("eegmmidb/S001R02.edf")), SourceOptions(hardware=str(tmp_path / "mine.toml"))
    )
    assert (source.info.preferred, source.info.mains) == (("Pz",), 60)


def test_a_profiles_unit_replaces_a_guess(tmp_path):
    (tmp_path / "mine.toml").write_text('name = "Mine"\nunit = "mV"')
    (tmp_path / "a.csv").write_text("time,O1\n" + "".join(f"{n / 250},{n * 7 % 10}\n" for n in range(1000)))
    source = open_source(
        str(tmp_path / "a.csv"), SourceOptions(hardware=str(tmp_path / "mine.toml"), speed=None)
    )
    assert source.read(1)[0].max() == 9000


def test_a_profiles_unit_does_not_scale_a_session_of_a_guess_again(tmp_path):
    (tmp_path / "mine.toml").write_text('name = "Mine"\nunit = "mV"')
    info = replace(stream("O1"), notes=(assumed_unit_note("mV"),))
    folder = store(tmp_path / "session", info, [np.full((500, 1), 9.0)])
    source = open_source(str(folder), SourceOptions(hardware=str(tmp_path / "mine.toml"), speed=None))
    assert source.read(1)[0].max() == 9


def test_a_users_profile_is_found_by_name_and_stands_in_for_the_shipped_one(home):
    (home / "hardware").mkdir()
    (home / "hardware" / "cyton.toml").write_text('name = "Ward 3"')
    assert load_profile("cyton").name == profile_for_board("cyton").name == "Ward 3"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = 2\nfuture = 1", "later release"),
        ("electrode = []", "unknown key 'electrode'"),
        ("rails = [5, -5]", "lower one first"),
        ("rails = [nan, 5]", "rails"),
        ("mains = 55", "50, 60"),
        ('unit = "furlong"', "'mV'"),
        ('electrodes = ["O1", "o1"]', "twice"),
        ('electrodes = ["O1"]\nmonitor = ["O2"]', "O2 is not among"),
        ("[connection]\nport = 1", "serial_port"),
        ('[connection]\nip_port = "x"', "whole number"),
        ("[connection]\nserial_port = 3", "text in quotes"),
    ],
)
def test_a_mistake_names_the_file_and_the_cure(tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(f'name = "Mine"\n{text}')
    with pytest.raises(InputError, match=f"mine.toml: .*{words}"):
        load_profile(str(tmp_path / "mine.toml"))


def test_systemd_accepts_the_unit_and_alphamon_its_command(tmp_path):
    from alphamon.cli.live import monitor_command

    unit = (paths.shipped("hardware") / "alphamon.service").read_text()
    [start] = [line.split() for line in unit.splitlines() if line.startswith("ExecStart=")]
    assert start[1] == "monitor"
    monitor_command.make_context("monitor", start[2:])
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    (tmp_path / "alphamon.service").write_text(
        unit.replace("%h/.local/bin", str(Path(sys.executable).parent))
    )
    verified = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "alphamon.service"], capture_output=True
    )
    assert verified.returncode == 0
    assert b"alphamon" not in verified.stderr
