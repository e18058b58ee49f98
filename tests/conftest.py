import json
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

# Before anything imports pylsl or Qt. Child processes inherit these.
os.environ["LSLAPICFG"] = str(Path(__file__).parent / "support" / "lsl-loopback.cfg")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["MPLBACKEND"] = "Agg"
os.environ.pop("DISPLAY", None)
os.environ.pop("WAYLAND_DISPLAY", None)

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(monkeypatch):
    """A private ALPHAMON_HOME, with a path short enough for a socket."""
    folder = Path(tempfile.mkdtemp(prefix="am"))
    monkeypatch.setenv("ALPHAMON_HOME", str(folder))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def events(self, kind=None):
        assert self.code == 0, self.err
        return [event for event in map(json.loads, self.out.splitlines()) if kind in (None, event["type"])]

    def refusal(self):
        """The one line with which bad input was refused."""
        assert self.code == 2, (self.code, self.err)
        assert len(self.err.splitlines()) == 1, self.err
        return self.err


@pytest.fixture
def alphamon(capfd):
    """Runs the command line in this process, which saves a second of imports per call."""
    from alphamon.cli.main import main

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        sys.stdout.flush()
        return Outcome(stop.value.code, *capfd.readouterr())

    return run
