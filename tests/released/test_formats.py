"""What users stored with each release opens whole, and means the same. test_surface.py says how to add one.

The protocols and the profile in a release's `files` have, between them, every key that it knew. The other
files are as it wrote them, from the planted recording of inputs.py.
"""

import json
import shutil
import tomllib

import numpy as np
import pytest

import alphamon as api
from tests.released import inputs, listing

FAST = ("--speed", "max", "--jsonl")
TRIALS = ("--event", "go", "--resamples", 100)


@pytest.fixture(params=listing.RELEASES, ids=lambda release: release.name)
def files(request, alphamon, tmp_path, monkeypatch):
    """A release's files. The working folder has the recording, as planted.edf."""
    monkeypatch.chdir(tmp_path)
    inputs.write_recording(tmp_path / "planted.edf")
    folder = request.param / "files"
    if request.param == listing.PINNING and not (folder / "iaf.json").exists():
        write_files(alphamon, folder)
    return folder


def write_files(alphamon, folder):
    (folder / "iaf.json").write_text(alphamon("iaf", "planted.edf", "--json").out)
    fit = ("--spatial", "erdmax", "--components", 2, "--save-filter", folder / "filter.toml")
    assert alphamon("erd", "curve", "planted.edf", *TRIALS, *fit).code == 0
    made = (folder / "allocation.toml", "s1", "s2", "s3", "Zoë 4", "--key", folder / "allocation-key.toml")
    assert alphamon("allocation", "make", *made).code == 0


def toml(path):
    return tomllib.loads(path.read_text("utf-8"))


def part_like(whole, model):
    """As much of `whole` as `model` has keys for."""
    if isinstance(whole, dict) and isinstance(model, dict):
        return {key: part_like(whole[key], model[key]) for key in model if key in whole}
    if isinstance(whole, list) and isinstance(model, list) and len(whole) == len(model):
        return list(map(part_like, whole, model))
    return whole


@pytest.mark.parametrize("name", ["protocol-monitor", "protocol-training"])
def test_a_protocol_keeps_every_value_by_path_and_by_name(alphamon, files, home, name):
    written = toml(files / f"{name}.toml")
    shown = alphamon("protocols", "show", files / f"{name}.toml", "--json").json()
    assert part_like(shown, written) == written
    (home / "protocols").mkdir()
    shutil.copy(files / f"{name}.toml", home / "protocols")
    assert alphamon("protocols", "show", name, "--json").json() == shown


def test_a_monitoring_protocol_sets_the_limits_and_the_alarms(alphamon, files):
    path = files / "protocol-monitor.toml"
    run = alphamon("monitor", "sim:slowing", "--protocol", path, "--duration", 70, *FAST)
    (start,) = run.events("start")
    assert start["channels"] == ["O2"]
    assert toml(path)["limits"].items() <= start["limits"].items()
    alarm = next(event for event in run.events("alarm") if event["name"] == "alpha_low")
    slow = next(event for event in run.events("window") if (event["alpha_hz"] or 10) < 8.5)
    assert (alarm["state"], alarm["priority"]) == ("raised", "medium")
    assert alarm["t"] - slow["t"] == pytest.approx(12, abs=1)


def test_a_training_protocol_sets_the_bands_the_rules_and_the_blocks(alphamon, files):
    run = alphamon("train", "sim:learner", "--protocol", files / "protocol-training.toml", *FAST)
    (calibrated,) = run.events("calibrated")
    assert calibrated["bands"] == {"upper": [9.5, 11.5], "theta": [4, 7]}
    assert calibrated["thresholds"]["theta"] == 40
    blocks = [(block["kind"], block["duration"]) for block in run.events("block")]
    assert blocks == [("baseline", 25), ("train", 10), ("rest", 2), ("transfer", 5)]
    assert run.events("end")[0]["training"]["outcome"] == "complete"


def test_a_protocol_finds_the_saved_filter_beside_it(alphamon, files):
    path = files / "protocol-filter.toml"
    weights = alphamon("protocols", "show", path, "--json").json()["montage"]["weights"]
    assert weights == {"1": toml(files / "filter.toml")["weights"]["1"]}
    run = alphamon("train", "planted.edf", "--protocol", path, *FAST)
    assert run.events("start")[0]["channels"] == ["1"]
    values = [trial["value"] for trial in run.events("trial") if not trial["why"]]
    assert np.median(values) == pytest.approx(-75, abs=8)


def test_a_saved_filter_gives_its_components_and_knows_what_it_was_fitted_to(files):
    shutil.copy("planted.edf", "other.edf")
    options = {"event": "go", "filter": files / "filter.toml", "resamples": 100}
    same, other = api.erd_curve("planted.edf", **options), api.erd_curve("other.edf", **options)
    assert same.weights == toml(files / "filter.toml")["weights"]
    assert same.channels["1"].intervals["A"].erd == pytest.approx(-75, abs=8)
    (warning,) = set(same.notes) - set(other.notes)
    assert "planted.edf" in warning


def test_a_profile_says_what_a_bare_file_does_not(alphamon, files, home):
    planted = inputs.recording()
    microvolts = planted.data + 30 * np.sin(2 * np.pi * 50 * planted.times)
    np.save("bare.npy", microvolts[:, : 30 * 128] / 1000)
    (home / "hardware").mkdir()
    shutil.copy(files / "profile.toml", home / "hardware" / "mine.toml")
    source = ("bare.npy", "--rate", 128, "--hardware", "mine")

    signals = alphamon("info", *source, "--json").json()["signals"]
    assert [signal["label"] for signal in signals] == list(inputs.LABELS)
    assert {(s["unit"], s["rail_low_uv"], s["rail_high_uv"]) for s in signals} == {("mV", -5000, 5000)}
    run = alphamon("monitor", *source, *FAST)
    assert run.events("start")[0]["channels"] == ["O2"]
    at_50, at_60 = (alphamon("monitor", *source, "--mains", hz, *FAST).events("window") for hz in (50, 60))
    assert at_50 != run.events("window") == at_60
    slow = ("train", "bare.npy", "--rate", 128, "--protocol", "scp", "--channels", "C3", *FAST)
    assert alphamon(*slow, "--labels", ",".join(inputs.LABELS)).events("start")
    assert alphamon(*slow, "--hardware", files / "profile.toml").refusal()  # it is not DC-coupled


def test_an_iaf_result_sets_the_bands(alphamon, files):
    path = files / "iaf.json"
    hz = json.loads(path.read_text())["iaf_hz"]
    assert hz == pytest.approx(inputs.ALPHA_HZ, abs=0.2)
    words = ("--protocol", "alpha", "--iaf", path, "--baseline", 20, "--duration", 22)
    (calibrated,) = alphamon("train", "sim:learner", *words, *FAST).events("calibrated")
    assert calibrated["iaf_hz"] == hz
    assert calibrated["bands"]["alpha"] == pytest.approx([hz - 2, hz + 2], abs=0.01)
    curves = api.erd_curve("planted.edf", event="go", channels="C3", iaf=path, resamples=100)
    assert curves.channels["C3"].band == pytest.approx((hz, hz + 2), abs=0.01)


def test_an_allocation_gives_each_subject_the_arm_in_its_key(alphamon, files, tmp_path):
    allocation, key = files / "allocation.toml", files / "allocation-key.toml"
    protocol = inputs.write_protocol(tmp_path / "short.toml", [("baseline", 20), ("train", 15)])

    def levels(*words):
        run = alphamon("train", "sim:learner", "--protocol", protocol, *words, *FAST)
        return [event["level"] for event in run.events("feedback")]

    levels("--seed", 1, "--record", "donor")
    own, blinded = levels(), ("--allocation", allocation, "--sham", "donor")
    arms = toml(key)["arms"]
    assert {s: "real" if levels(*blinded, "--subject", s) == own else "sham" for s in arms} == arms
    opened = alphamon("allocation", "unblind", allocation, "--key", key, "--json").json()
    assert (opened["trial"], opened["arms"]) == (toml(allocation)["trial"], arms)
