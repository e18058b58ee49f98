import os
import stat

import pytest

from alphamon.daemon.socket import address
from alphamon.daemon.socket.client import NotRunning, find
from alphamon.errors import InputError


@pytest.fixture(params=["unix", "loopback"])
def transport(request, monkeypatch):
    monkeypatch.setattr(address, "UNIX", request.param == "unix")


@pytest.mark.parametrize("name", ["bed-3", "Bed 3", "../../etc", "Zimmer Ü/1", "CON", "x" * 100])
def test_any_name_stays_in_a_private_folder_and_is_listed_as_it_was_given(transport, home, name):
    listener = address.Listener(name)
    assert address.running() == [name]
    assert [path.name for path in home.iterdir()] == ["run"]
    assert stat.S_IMODE((home / "run").stat().st_mode) == 0o700
    (door,) = [path for path in (home / "run").iterdir() if path.suffix in (".sock", ".port")]
    assert stat.S_IMODE(door.stat().st_mode) == 0o600
    listener.close()
    assert address.running() == list((home / "run").iterdir()) == []


@pytest.mark.parametrize("name", ["", "x" * 101, "a\nb", "\x1b[2J", "\udcff"])
def test_a_name_that_cannot_be_shown_is_refused(name):
    with pytest.raises(InputError, match="printable characters"):
        address.Listener(name)


def test_a_name_is_held_by_one_at_a_time(transport):
    first = address.Listener("bed")
    with pytest.raises(InputError, match="already running"):
        address.Listener("bed")
    assert address.running() == ["bed"]
    first.close()
    address.Listener("bed").close()


def test_a_home_too_long_for_a_socket_address_works(tmp_path, monkeypatch):
    monkeypatch.setenv("ALPHAMON_HOME", str(tmp_path / ("long" * 50) / "hörn"))
    listener = address.Listener("bed")
    assert address.running() == ["bed"]
    listener.close()


def test_no_name_means_the_default_or_else_the_only_one():
    with pytest.raises(NotRunning, match="no monitor is running"):
        find()
    listeners = [address.Listener("a")]
    assert find() == "a"
    listeners.append(address.Listener("b"))
    with pytest.raises(InputError, match="--name from a, b"):
        find()
    listeners.append(address.Listener("default"))
    assert find() == "default"
    for listener in listeners:
        listener.close()


def test_what_killed_nameless_runs_left_is_swept_but_no_living_run(home):
    living = address.Listener("run-living")
    for suffix in (".lock", ".sock"):
        (home / "run" / f"run-dead{suffix}").touch()
    for path in (home / "run").iterdir():
        os.utime(path, (0, 0))
    address.Listener("bed").close()
    assert {path.stem for path in (home / "run").iterdir()} == {"run-living"}
    assert address.running() == ["run-living"]
    living.close()
