"""Today's code offers all that each release did. Each release has a folder of lists; see listing.py.

To pin a release, first add its new outputs to the tests below, and its new keys to copies of the last folder's
protocols and profile in a folder named for its version. Then run this, which overwrites nothing:

    PIN_RELEASE=1 python -m pytest tests/released/test_surface.py tests/released/test_formats.py

A released folder is never edited. The code is reached only as its users reach it.
"""

import contextlib
import importlib
import inspect
import json
import socket
import threading
import tomllib
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

import alphamon as api
from alphamon.cli.main import cli
from tests.released import describe, inputs, listing
from tests.support.audio import wait_for
from tests.support.daemons import start  # noqa: F401
from tests.support.needs import need

FAST = ("--speed", "max", "--jsonl")
COMPONENTS = ("1", "2")
NAMES = {*inputs.LABELS, *COMPONENTS, "patients", "controls", "missing.edf", "go", "press", "mu", "s1", "s2"}
"""Keys that come from the input."""
SCENARIOS = ("resting", "eyes", "slowing", "artefacts", "learner", "nonlearner", "mover")
FEW = {"resamples": 200}


def hold(part, today):
    """Hold today's facts to each release's list of this part."""
    if listing.PINNING and not (path := listing.PINNING / f"{part}.txt").exists():
        listing.write(path, today)
    paths = sorted(listing.HERE.glob(f"[0-9]*/{part}.txt"))
    assert paths, f"no release lists its {part}"
    broken = [f"{p.parent.name}: {text}" for p in paths for text in listing.breaches(listing.read(p), today)]
    assert not broken, "\n".join(broken)


@pytest.fixture
def recordings(tmp_path, monkeypatch):
    """A working folder with 0.edf to 3.edf, and a table of them that names a missing file too."""
    monkeypatch.chdir(tmp_path)
    for seed in range(4):
        inputs.write_recording(tmp_path / f"{seed}.edf", seed)
    rows = [f"{k}.edf,s{k},{'patients' if k < 2 else 'controls'}" for k in range(4)]
    Path("study.csv").write_text("\n".join(["file,subject,group", *rows, "missing.edf,s9,controls"]))


def header(path):
    return describe.order(Path(path).read_text("utf-8-sig").splitlines()[0].split(","))


def test_commands_and_flags():
    hold("commands", describe.commands(cli))


def test_functions_and_their_arguments():
    public = {name: getattr(api, name) for name in dir(api) if not name.startswith("_")}
    today = {"alphamon": {"__version__": [f"is={type(api.__version__).__name__}"]}}
    for name, thing in public.items():
        if inspect.isclass(thing):
            bases = (Exception, ValueError, api.AlphamonError)
            today["alphamon"][name] = [
                f"caught as {base.__name__}" for base in bases if issubclass(thing, base)
            ]
        elif callable(thing):
            today[f"alphamon.{name}"] = describe.arguments(thing)
    hold("functions", today)


@pytest.mark.usefixtures("recordings")
def test_keywords_that_are_handed_on_are_still_accepted():
    """A declared keyword can be lost on its way to the code that reads it."""
    planted = inputs.recording()
    source = {"rate": planted.rate, "labels": inputs.LABELS, "unit": "uV", "start": 5, "duration": 200}
    resting = source | {"channels": "O1", "hardware": None, "reject": True, "limit": 400}
    for analysis in (api.spectrum, api.spindles, api.ratios, api.iaf):
        assert list(analysis(planted.data, **resting).channels) == ["O1"]
    assert list(api.compare([(planted.data, "s1", "controls")], **resting).channels) == ["O1"]

    events = [(t + delay, label) for t in planted.onsets for delay, label in ((0, "go"), (0.4, "press"))]
    options = {
        **{"event": ["go"], "after": ["go"], "stimuli": ["go"], "response": ["press"], "within": 0.8},
        **{"keep": "answered", "lock": "response", "window": [-3, 3], "reference": [-2.5, -1]},
        **{"active": {"early": [0.5, 2]}, "reject": [200, 400], "channels": ["C3", "C4"], "exclude": ["O2"]},
        **{"spatial": "erdmax", "components": 1, "maximize": "ers", "fit_band": [9, 12], "band": [8, 14]},
        **{"method": "hilbert", "induced": True, "smooth": 0.5, "cycles": 5, "ar_order": 8, "ar_segment": 2},
        **{"alpha": 0.1, "resamples": 100, "correction": "none", "seed": 3},
    }
    for analysis in (api.erd_curve, api.erd_map, api.erd_bands):
        settings = analysis(planted.data, events=events, **source, **options).settings
        assert json.loads(json.dumps({key: settings[key] for key in options})) == options
    assert api.erd_curve("0.edf", event="go", hardware="lsl", **FEW).trials


@pytest.mark.usefixtures("recordings")
def test_attributes_of_results():
    trials = {"event": "go", "response": "press", "spatial": "erdmax", "components": 2, **FEW}
    results = {
        "spectrum": [api.spectrum("0.edf")],
        "spindles": [api.spindles("0.edf")],
        "ratios": [api.ratios("0.edf")],
        "iaf": [api.iaf("0.edf", eyes_open="1.edf"), api.iaf("0.edf", procedure="reference", event="go")],
        "compare": [api.compare("study.csv", measures="tbr")],
    }
    today = {"compare: defaults": describe.defaults(results["compare"][0].settings)}
    for name in ("erd_curve", "erd_map", "erd_bands"):
        plain = getattr(api, name)("0.edf", event="go", channels="C3")
        today[f"{name}: defaults"] = describe.defaults(plain.settings)
        results[name] = [plain, getattr(api, name)("0.edf", **trials)]
    today |= {name: describe.attributes(*found, names=NAMES) for name, found in results.items()}
    events = api.monitor("0.edf")
    today["monitor"] = {f"yields {type(event).__name__}": [] for event in [next(events), *events]}
    hold("results", today)


@pytest.mark.usefixtures("recordings")
def test_json_and_csv_of_the_analyses(alphamon):
    today, headers = {}, {}

    def run(command, *words, code=0):
        outcome = alphamon(*command.split(), *words, "--json", "--csv", "out.csv")
        assert outcome.code == code, outcome.err
        headers[command] = header("out.csv")
        return json.loads(outcome.out)

    def pin(command, *documents, closed=()):
        today[f"{command} --json"] = describe.json_keys(*documents, names=NAMES, closed=closed)

    tables = {
        "spectrum 0.edf": ("spectra", "channels", "stack", "track"),
        "spindles 0.edf": ("spindles", "channels", "durations", "distributions"),
        "ratios 0.edf": ("channels", "epochs"),
        "iaf 0.edf --eyes-open 1.edf": ("summary", "channels"),
        "iaf 0.edf --procedure reference --event go": (),
        "compare study.csv --measures tbr --jobs 1": ("tests", "groups", "people"),
    }
    documents = defaultdict(list)
    for command, names in tables.items():
        code = 2 if command.startswith("compare") else 0  # for the missing file
        documents[command.split()[0]].append(run(command, code=code))
        for name in names:
            run(f"{command} --csv-table {name}", code=code)
    for name, found in documents.items():
        pin(name, *found)
    run("ratios 0.edf --magnitude")
    run("compare study.csv --measures all --jobs 1 --csv-table people", code=2)
    pin(
        "ratios 0.edf missing.edf",
        run("ratios 0.edf missing.edf --jobs 1", code=2),
        closed={"channels", "epochs"},
    )
    for kind in ("curve", "map", "bands"):
        trials = ("--event", "go", "--response", "press", "--resamples", 200)
        pin(f"erd {kind}", run(f"erd {kind} 0.edf", *trials, "--spatial", "erdmax", "--components", 2))

    times = np.delete(np.arange(2000) / 100, np.s_[900:1100])
    noise = np.random.default_rng(0).normal(0, 20, len(times))
    np.savetxt("hole.csv", np.column_stack([times, noise]), "%.2f", ",", header="time,O1", comments="")
    pin("info", run("info 0.edf"), run("info hole.csv"))
    hold("analyses", today | {"--csv": headers})


def test_json_and_csv_of_training(alphamon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = (("baseline", 20), ("train", 60), ("transfer", 15), ("baseline", 15))
    protocol = inputs.write_protocol(tmp_path / "short.toml", blocks)
    for seed in range(5):
        words = ("--protocol", protocol, "--subject", "s1", "--seed", seed, "--record", f"day{seed}")
        assert alphamon("train", "sim:learner", *words, "--speed", "max", "--headless").code == 0
    progress = alphamon("progress", "s1", "--json", "--csv", "progress.csv").json()
    assert alphamon("export", "day0", "export.csv").code == 0
    assert alphamon("allocation", "make", "trial.toml", "s1", "s2", "--key", "key.toml").code == 0
    arms = alphamon("allocation", "unblind", "trial.toml", "--key", "key.toml", "--json", "--csv", "arms.csv")

    spoiled = inputs.recording()
    spoiled.data[:, ::100] += 2000
    refused = alphamon("train", spoiled.write_edf(tmp_path / "spoiled.edf"), "--protocol", protocol, *FAST)
    events = {event["type"]: event for event in map(json.loads, refused.out.splitlines())}
    today = {
        "progress --json": describe.json_keys(progress),
        "allocation unblind --json": describe.json_keys(arms.json(), names=NAMES),
        "event refused": describe.json_keys(events["refused"]) | {"exit code": [str(refused.code)]},
        "--csv": {
            "progress": header("progress.csv"),
            "allocation unblind": header("arms.csv"),
            "export": header("export.csv"),
        },
    }
    hold("training", today)


def test_what_ships_and_the_keys_of_settings_files(alphamon, tmp_path):
    def starts(*words):
        outcome = alphamon(*words, "--duration", 0.2, *FAST)
        return outcome.code == 0 and outcome.events("start")

    listed = alphamon("protocols", "--json").json()
    assert alphamon("protocols", "list", "--json").json() == listed
    files = [path for release in listing.RELEASES for path in release.glob("files/protocol-*.toml")]
    shown = [alphamon("protocols", "show", path, "--json").json() for path in files]
    profiles = [tomllib.loads(path.read_text("utf-8")) for path in listing.HERE.glob("*/files/profile.toml")]
    (empty := tmp_path / "empty.toml").touch()
    least = inputs.write_protocol(tmp_path / "least.toml", [("baseline", 20), ("train", 20)])
    demos = [f"demo {name}".strip() for name in ("", *SCENARIOS, "training")]
    today = {
        "protocols": {row["name"]: [f"for {row['command']}"] for row in listed["protocols"]},
        "scenarios": {f"sim:{name}": [] for name in SCENARIOS if starts("monitor", f"sim:{name}")},
        "demos": {demo: [] for demo in demos if starts(*demo.split())},
        "protocols --json": describe.json_keys(listed),
        "protocols show --json": describe.json_keys(
            *shown, names={*NAMES, "upper", "theta", "share", "bursts"}
        ),
        "a protocol's defaults": describe.defaults(alphamon("protocols", "show", empty, "--json").json()),
        "a training protocol's defaults": describe.defaults(
            alphamon("protocols", "show", least, "--json").json()["training"]
        ),
        "a profile's keys, which test_formats.py gives to the code": describe.json_keys(*profiles),
    }
    hold("settings", today)


def test_json_of_doctor(alphamon):
    hold("doctor", {"doctor --json": describe.json_keys(alphamon("doctor", "--json").json())})


class Client:
    """Talks to a daemon as docs/control.md says, and keeps all that it hears."""

    def __init__(self, home, daemon):
        daemon.wait_for()
        self._path = home / "run" / f"{daemon.name}.sock"
        self.replies, self.heard = {}, defaultdict(list)
        self._subscription = self._send("subscribe")

    def _send(self, command, **arguments):
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(60)
            connection.connect(str(self._path))
            connection.sendall(json.dumps({"command": command, "arguments": arguments}).encode() + b"\n")
            return connection.makefile("rb")

    def ask(self, command, **arguments):
        with self._send(command, **arguments) as answer:
            reply = json.loads(answer.readline())
        self.replies[" ".join([command, *arguments])] = reply

    def until(self, kind, condition=lambda message: True):
        """Listen up to the next such message."""
        for message in map(json.loads, self._subscription):
            self.heard[message["type"]].append(message)
            if message["type"] == kind and condition(message):
                return
            assert message.get("t", 0) < 3000, f"the awaited {kind} never came"
        pytest.fail(f"the daemon left before the awaited {kind}")

    def finish(self):
        """Hear the history as a latecomer would, and stop the daemon."""
        with self._send("subscribe") as late:
            self.heard["history"].append(json.loads(late.readline()))
        self.ask("stop")
        self.until("bye")
        self._subscription.close()

    def facts(self, *kinds):
        """Events within messages are left to the stored recordings, as is whatever chance decides."""
        closed = {"events", "start", "spindles", "traces", "notices", "window", "block", "cue"}
        today = {}
        for kind in kinds:
            today[kind] = describe.json_keys(*self.heard[kind], names=NAMES, closed=closed)
        today["replies"] = describe.json_keys(*self.replies.values(), closed={"events", "status"})
        today["requests"] = {name: ["obeyed" if r["ok"] else "refused"] for name, r in self.replies.items()}
        return today


def test_the_socket_of_a_monitor(alphamon, home, start):  # noqa: F811
    daemon = start("monitor", "sim:resting", "--low", 12, "--speed", 200, "--headless")
    client = Client(home, daemon)
    client.until("status", lambda status: status["sounding"])
    client.ask("status")
    client.ask("ack")
    client.until("reminder")
    client.ask("silence")
    client.ask("mark", text="turned over")
    client.ask("limits", low=12.5, high=14, tbr_low=0.01, tbr_high=90, adr_low=0.01, adr_high=900)
    client.ask("limits", low=15)
    client.until("status", lambda status: status["limits"]["tbr_low"])
    client.until("trace", lambda trace: trace["envelope"])
    printed = {name: alphamon(name, "--name", daemon.name, "--json").json() for name in ("status", "limits")}
    client.until("trace", lambda _: len(client.heard["trace"]) > 5)  # the history's spectra come from them
    client.finish()
    assert printed["status"].keys() == client.heard["status"][-1].keys()
    assert printed["status"]["window"].keys() == client.heard["window"][-1].keys()
    today = client.facts("status", "history", "trace", "bye", "reminder")
    hold("socket-monitor", today | {"limits --json": describe.json_keys(printed["limits"])})


@contextlib.contextmanager
def osc_listener():
    """Gives its port, and each address that is heard there with the types of its arguments."""
    addresses = {}

    def listen():
        while data := game.recv(4096):
            message = OscMessage(data)
            addresses[message.address] = describe.order(type(value).__name__ for value in message.params)

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as game:
        game.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        game.bind(("127.0.0.1", 0))
        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        try:
            yield game.getsockname()[1], addresses
        finally:
            game.sendto(b"", game.getsockname())
            listener.join(10)


def test_the_socket_and_osc_of_training(home, start, tmp_path):  # noqa: F811
    blocks = (("baseline", 20), ("train", 3600), ("train", 3600))
    protocol = inputs.write_protocol(tmp_path / "trials.toml", blocks, "erd")
    with osc_listener() as (port, addresses):
        words = ("--protocol", protocol, "--subject", "s1", "--osc", port)
        client = Client(home, start("train", "sim:mover", *words, "--speed", 50, "--headless"))
        client.until("erd", lambda event: event["low"])
        client.until("status", lambda status: status["training"]["cue"] and status["training"]["erd"]["low"])
        client.ask("threshold", rule="mu", value=-5)
        client.ask("threshold", easier=1)
        client.until("reward")
        client.ask("pause")
        client.ask("resume")
        client.ask("skip")
        client.finish()
    today = client.facts("status", "history", "trace", "bye", "erd", "cue", "trial", "threshold", "pause")
    hold("socket-training", today | {"OSC": dict(sorted(addresses.items()))})


def test_the_electrode_check(home, start):  # noqa: F811
    """There is one only where a window can end it."""
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError:
        need(False, "needs the system libraries of Qt")
    client = Client(home, start("train", "sim:learner", "--protocol", "tbr", "--speed", 2, "--no-sound"))
    client.until("status")
    client.finish()
    checks = [event for event in client.heard["history"][0]["events"] if event["type"] == "check"]
    phase = client.heard["status"][0]["training"]["phase"]
    hold("check", {"event check": describe.json_keys(*checks), "status": {"training.phase": [phase]}})


def test_lsl_streams_and_json_of_devices(alphamon, start):  # noqa: F811
    import pylsl

    daemon = start("train", "sim:learner", "--protocol", "tbr", "--lsl-out", "--headless", "--no-sound")
    daemon.wait_for()
    resolver = pylsl.ContinuousResolver()
    devices = alphamon("devices", "--json").json()

    def ours():
        found = [info for info in resolver.results() if info.source_id().endswith(daemon.name)]
        return len(found) >= 3 and found

    today = {"LSL output": {}}
    for found in sorted(wait_for(ours), key=lambda info: info.name()):
        info = pylsl.StreamInlet(found, recover=False).info(30)
        kind = [f"type={info.type()}", f"rate={info.nominal_srate():g}", f"format={info.channel_format()}"]
        today["LSL output"][info.name()] = kind + describe.order(info.get_channel_labels())
    today["devices --json"] = describe.json_keys(devices, closed={"ports", "problems"})
    today["profiles"] = {name: [] for name in devices["profiles"]}
    hold("devices", today)
