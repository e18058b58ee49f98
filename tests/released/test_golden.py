"""The engine's events change only with its revision, or old sessions would be compared byte for byte in vain.

After raising `EDITION.revision`, write the new digests with ``python -m tests.released.test_golden``.
"""

import hashlib
import json
import tempfile
from pathlib import Path

import pytest

from alphamon.analysis.sessions.replay import Replay
from alphamon.engine.engine import EDITION, Engine
from alphamon.engine.protocol import amend, load_protocol
from alphamon.sessions.reader import open_session
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import to_json
from tests.support.released import RELEASED, SESSIONS, unpack
from tests.support.training import protocol
from tests.support.wire import last_events

GOLDEN = RELEASED / "golden.json"
SIMULATED = {
    "artefacts at 1 kHz": lambda: (
        amend(load_protocol("bedside"), montage={"reference": "average"}),
        1000,
        110,
    ),
    "chin1977": lambda: (load_protocol("chin1977"), 250, 40),
    "spindles": lambda: (protocol("spindles", montage={"channels": ["O2"]}), 250, 70),
    "smr at 500 Hz": lambda: (protocol("smr", montage={"channels": ["C3"], "reference": "average"}), 500, 70),
}


def lines_of(name, folder):
    if name in SESSIONS:
        return [line for _, line in Replay(open_session(unpack(folder, name))).events()]
    chosen, rate, seconds = SIMULATED[name]()
    source = Simulator("artefacts", rate=rate)
    engine = Engine(chosen, source.info)
    return map(to_json, [*engine.start(), *engine.feed(source.read(rate * seconds)), *last_events(engine)])


def digest(name, folder):
    """To five figures, which machines that round otherwise agree on, and which any real change shows in."""
    events = [
        json.loads(line, parse_float=lambda text: f"{float(text):.5g}") for line in lines_of(name, folder)
    ]
    events[0].pop("replayed_by", None)
    return hashlib.sha256(json.dumps(events).encode()).hexdigest()[:16]


@pytest.mark.parametrize("name", [*SESSIONS, *SIMULATED])
def test_the_events_are_those_of_this_revision(name, tmp_path):
    golden = json.loads(GOLDEN.read_text())
    assert (EDITION.revision, digest(name, tmp_path)) == (golden["revision"], golden["digests"][name]), (
        __doc__
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        new = {name: digest(name, Path(scratch)) for name in [*SESSIONS, *SIMULATED]}
    old = json.loads(GOLDEN.read_text())
    if EDITION.revision <= old["revision"] and any(new[name] != was for name, was in old["digests"].items()):
        raise SystemExit("The events have changed, so raise the engine's revision first.")
    GOLDEN.write_text(json.dumps({"revision": EDITION.revision, "digests": new}, indent=1) + "\n")
