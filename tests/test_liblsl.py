import sys
from types import SimpleNamespace

import pytest

from alphamon.errors import AlphamonError, InputError
from alphamon.liblsl import load_pylsl

load = load_pylsl.__wrapped__


@pytest.fixture
def configured(monkeypatch, tmp_path):
    """What is set as liblsl's configuration. pylsl is a stand-in: the real one must stay on loopback."""
    contents = []
    monkeypatch.setitem(sys.modules, "pylsl", SimpleNamespace(set_config_content=contents.append))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    return contents


def test_lslapicfg_is_never_overridden(configured):
    load()
    assert configured == []


@pytest.mark.parametrize("config", ["lsl_api.cfg", "lsl_api/lsl_api.cfg", None])
def test_logs_are_quieted_only_without_a_users_config(configured, monkeypatch, tmp_path, config):
    monkeypatch.delenv("LSLAPICFG")
    (tmp_path / "lsl_api").mkdir()
    if config:
        (tmp_path / config).touch()
    load()
    assert configured == ([] if config else ["[log]\nlevel = -3\n"])


def test_a_missing_config_is_refused_rather_than_the_network_searched(configured, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "gone.cfg")
    with pytest.raises(InputError, match=r"LSLAPICFG names gone\.cfg"):
        load()


def test_a_missing_liblsl_is_one_line_with_the_cure(monkeypatch, tmp_path):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('The library was not found.\\nA second line.')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    with pytest.raises(AlphamonError, match=r"^[^\n]*PYLSL_LIB[^\n]*$"):
        load()
