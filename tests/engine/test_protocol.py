import numpy as np
import pytest

import alphamon as package
from alphamon.engine.protocol import load_protocol, protocol_from_dict, protocol_to_dict
from alphamon.errors import InputError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[limits]\nlo = 7", r"limits: unknown key 'lo'; allowed is .*low, high"),
        ("[limits]\nlow = 'seven'", r"limits\.low: got 'seven'; allowed is a number from 4 up to 20"),
        ("[limits]\nlow = nan", r"limits\.low: got nan"),
        ("[limits]\nlow = 14", r"limits: .*low must be below high"),
        ("[alarms.alpha_low]\npriority = 'red'", r"alarms\.alpha_low\.priority: .*'high', 'low', 'medium'"),
        ("[alarms.alpha_slow]\ndelay = 3", r"alarms: unknown key 'alpha_slow'; allowed are alpha_low"),
        ("version = 2", r"version: got 2"),
        ("[limits\n", r"not valid TOML.*line 1"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_is_allowed(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml: {message}"):
        load_protocol(tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_protocol_in_the_users_folder_is_found_by_name(home, encoding):
    (home / "protocols").mkdir()
    (home / "protocols" / "Ward.toml").write_text("# µV\r\n[limits]\r\nlow = 7\r\n", encoding, newline="")
    assert load_protocol("Ward").limits.low == 7
    with pytest.raises(InputError, match=r"no protocol 'wart'.*Ward.*bedside"):
        load_protocol("wart")


def test_a_saved_filter_is_copied_into_the_protocol(tmp_path):
    (tmp_path / "f.toml").write_text("version = 1\n[weights.1]\nC3 = 1\n[weights.2]\nC4 = -1")
    (tmp_path / "p.toml").write_text("[montage]\nfilter = 'f.toml'\nchannels = ['2']")
    stored = protocol_to_dict(load_protocol(tmp_path / "p.toml"))
    (tmp_path / "f.toml").unlink()
    assert protocol_from_dict(stored, "session").montage.weights == {"2": {"C4": -1}}


@pytest.mark.parametrize("file", ["bedside.toml", "Bedside.toml"])
def test_the_users_own_protocol_stands_in_for_the_shipped_one_and_is_named(alphamon, home, file):
    (home / "protocols").mkdir()
    (home / "protocols" / file).touch()  # as a shell does first, for `protocols show bedside > bedside.toml`
    assert "[limits]" in alphamon("protocols", "show", "bedside").out
    (home / "protocols" / file).write_text("[limits]\nlow = 6.5")
    outcome = alphamon("monitor", "sim", "--duration", 1, "--speed", "max", "--jsonl")
    assert outcome.events("start")[0]["limits"]["low"] == 6.5
    assert str(home / "protocols" / file) in outcome.err
    listed = alphamon("protocols", "--json").json()["protocols"]
    assert [row["file"] for row in listed if row["name"].lower() == "bedside"] == [
        str(home / "protocols" / file)
    ]


def test_named_channels_replace_a_spatial_filter_from_python_as_from_the_command_line(alphamon, tmp_path):
    (path := tmp_path / "weights.toml").write_text("[montage]\nweights = { mix = { O1 = 1, O2 = -1 } }")
    flags = "--protocol", path, "--channels", "O2", "--duration", 1, "--speed", "max", "--jsonl"
    events = package.monitor(np.zeros((2, 250)), rate=250, labels=["O1", "O2"], protocol=path, channels="O2")
    assert next(events)["channels"] == alphamon("monitor", "sim", *flags).events()[0]["channels"] == ["O2"]


def test_the_shipped_bedside_protocol_shows_the_defaults(tmp_path):
    (tmp_path / "empty.toml").touch()
    shipped, bare = (protocol_to_dict(load_protocol(name)) for name in ("bedside", tmp_path / "empty.toml"))
    assert [key for key in shipped if shipped[key] != bare[key]] == ["name", "description"]
