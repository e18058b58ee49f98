"""Sham feedback, blinding and allocation."""

import itertools
import re

import msgspec
import numpy as np
import pytest

from alphamon.analysis.sessions.allocation import make_allocation, read_allocation, token_of, unblind
from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.sham import sham_from
from alphamon.analysis.sessions.training import SessionSummary
from alphamon.engine.protocol import amend
from alphamon.errors import InputError
from alphamon.report.session.training import training_section
from alphamon.sessions.reader import open_session
from alphamon.terms.stream import Command
from tests.support.training import band_noise, column, eeg, of, protocol, record, result, run, span, trainee
from tests.support.wire import stored

BLOCKS = (("baseline", 20), ("train", 30), ("transfer", 5))


@pytest.fixture(scope="module")
def donor(tmp_path_factory):
    samples = eeg(56, 1)
    samples[span(40, 43), 0] = np.nan
    return record(tmp_path_factory.mktemp("donor"), protocol("smr", BLOCKS), samples)


@pytest.fixture
def trial(tmp_path):
    """The allocation, its key, and each arm's subject."""
    files = tmp_path / "trial.toml", tmp_path / "key.toml"
    for path, text in zip(files, make_allocation(["ann", "bob"]), strict=True):
        path.write_text(text, encoding="utf-8")
    return *files, {arm: name for name, arm in read_allocation(files[0]).arms().items()}


def controlled(chosen, donor, *entry):
    return amend(chosen, training={"control": msgspec.to_builtins(sham_from(donor, chosen.training, *entry))})


def own_eeg():
    samples = 3 * eeg(56, 2) / 2
    samples[span(30, 32), 0] += 60 * band_noise(2, 20, 100)
    return samples


def test_a_sham_shows_the_donor_under_the_trainee_s_own_artefacts(donor):
    given = stored(open_session(donor), "feedback")
    real = of(run(protocol("smr", BLOCKS), own_eeg()), "feedback")
    events = run(controlled(protocol("smr", BLOCKS), donor), own_eeg())
    shown = of(events, "feedback")
    both_clean = (column(shown, "inhibited") + column(given, "inhibited")) == 0
    assert np.array_equal(column(shown, "level")[both_clean], column(given, "level")[both_clean])
    assert [(e["why"], e["value"]) for e in shown] == [(e["why"], e["value"]) for e in real]
    assert [e["computed_level"] for e in shown[:900]] == [e["level"] for e in real[:900]]
    assert not of(events, "reward", 30.1, 32.7)
    assert column(of(events, "feedback", 40.2, 43), "level").std() > 0.1


def test_a_move_by_hand_acts_on_the_sham_too(donor):
    first, rest = np.split(own_eeg(), [span(0, 25).stop])
    events = run(
        controlled(protocol("smr", BLOCKS), donor), first, Command("threshold", {"value": 900}), rest
    )
    assert of(events, "reward", 0, 25)
    assert not of(events, "reward", 25)


def test_a_sham_of_trials_repeats_the_donor_s_results(tmp_path):
    chosen = protocol("mu-erd", (("baseline", 30), ("train", 50)))
    donor = record(tmp_path, chosen, *trainee("mover", 80))
    given = [trial["success"] for trial in stored(open_session(donor), "trial") if not trial["why"]]
    items = [
        eeg(len(item) / 250, k) if isinstance(item, np.ndarray) else item
        for k, item in enumerate(trainee("mover", 80))
    ]
    events = run(controlled(chosen, donor), *items)
    assert [trial["success"] for trial in of(events, "trial")][: len(given)] == given
    assert result(events)["reward_rate"] > 0.6
    assert not of(events, "erd")


def section(session):
    return training_section(session, Digest(session.events()))


def shape(value):
    """Everything but the numbers."""
    if isinstance(value, dict):
        return {key: len(item) if key == "data" else shape(item) for key, item in value.items()}
    return (
        [shape(item) for item in value]
        if isinstance(value, list)
        else type(value)
        if isinstance(value, int | float)
        else value
    )


def test_the_arms_of_a_blinded_trial_differ_only_in_numbers_until_unblinded(donor, trial, tmp_path):
    allocation, key, subjects = trial
    chosen = protocol("smr", BLOCKS)
    sessions = {
        arm: open_session(
            record(tmp_path / name, controlled(chosen, donor, *token_of(allocation, name)), own_eeg())
        )
        for arm, name in subjects.items()
    }
    logs = {
        arm: [e for e in stored(s) if e["type"] not in ("reward", "start")] for arm, s in sessions.items()
    }
    assert shape(logs["real"]) == shape(logs["sham"])
    for log in logs.values():  # the value gives away no more than the level does
        feedback = [e for e in of(log, "feedback") if not e["inhibited"]]
        assert all(e["value"] == e["rules"]["smr"]["value"] for e in feedback)
        assert of(log, "feedback", 31)[0]["value"] is None
        window = of(log, "window", 25)[0]
        assert (window["quality"], window["tbr"], window["channels"]["Cz"]["power"]["theta"]) == (
            "good",
            None,
            None,
        )
    pages = [re.sub(r'src="[^"]*"|\d+', "", section(session)) for session in sessions.values()]
    assert pages[0] == pages[1]
    assert "withheld" in pages[0]

    unblind(allocation, key)
    openly = run(chosen, own_eeg())
    for arm, session in sessions.items():
        summary = SessionSummary(session)
        assert f"the feedback was {arm}" in section(session)
        assert summary.overall("train").value == pytest.approx(result(openly)["value"], rel=0.01)
        values = column([e for e in of(openly, "feedback") if not e["inhibited"]], "value")
        assert summary.computed()[:, 1] == pytest.approx(values, abs=1e-4)
    levels = [column(of(log, "feedback", 0, 50), "level") for log in (openly, logs["real"], logs["sham"])]
    assert np.array_equal(levels[0], levels[1])
    assert np.corrcoef(levels[0], levels[2])[0, 1] < 0.4


def test_unfit_donors_are_refused(donor, tmp_path):
    with pytest.raises(InputError, match="it trained smr, theta"):
        sham_from(donor, protocol("tbr").training)
    with pytest.raises(InputError, match="under 5 s"):
        sham_from(record(tmp_path / "short", protocol(), eeg(22)), protocol().training)
    sham = record(tmp_path / "sham", controlled(protocol("smr"), donor), eeg(30))
    with pytest.raises(InputError, match="a sham or blinded session itself"):
        sham_from(sham, protocol("smr").training)


def test_allocations_are_even_and_unforeseen(tmp_path):
    draws = set()
    for count in itertools.islice(itertools.cycle([8, 9]), 30):
        (path := tmp_path / "a.toml").write_text(make_allocation([f"s{k}" for k in range(count)])[0])
        arms = tuple(read_allocation(path).arms().values())
        assert abs(arms.count("real") - arms.count("sham")) == count % 2
        draws.add(arms)
    assert len(draws) > 8


def test_an_edited_allocation_a_wrong_key_and_a_stranger_are_refused(trial, tmp_path):
    allocation, key, _ = trial
    with pytest.raises(InputError, match="no subject 'eve'; it has ann, bob"):
        token_of(allocation, "eve")
    with pytest.raises(InputError, match="this is the key"):
        token_of(key, "ann")
    (other := tmp_path / "other.toml").write_text(make_allocation(["ann", "bob"])[1])
    with pytest.raises(InputError, match="key of another allocation"):
        unblind(allocation, other)
    allocation.write_text(allocation.read_text().replace("ann", "eve"))
    with pytest.raises(InputError, match="changed after it was made"):
        token_of(allocation, "eve")
