import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.sessions.episodes import alarm_episodes, block_spans
from alphamon.sessions.reader import open_session
from alphamon.terms.events import GapEvent, LimitsEvent, MarkerEvent, MarkEvent, UpdateEvent, type_name
from alphamon.terms.stream import Command, Gap, Marker
from tests.support import events as made
from tests.support.sessions import merged, store, stream
from tests.support.wire import stored

FORMAT_1 = Path(__file__).parent / "format-1"
ITEMS = [np.arange(6.0).reshape(3, 2), Gap(0.5, "x"), Marker("é"), np.ones((2, 2)), Command("ack")]


def one_by_one(items):
    return [part for item in items for part in (item.tolist() if isinstance(item, np.ndarray) else [item])]


def test_a_file_cut_at_any_byte_is_read_up_to_the_cut(tmp_path):
    session = open_session(store(tmp_path, stream(), ITEMS))
    whole, counts = one_by_one(ITEMS), []
    with session.signal.open("r+b", buffering=0) as file:
        for size in reversed(range(session.signal.stat().st_size)):
            file.truncate(size)
            found = one_by_one(session.items())
            assert found == whole[: len(found)]
            assert not any("damaged" in sentence for sentence in session.shortfalls())
            counts.append(len(found))
    assert counts == sorted(counts, reverse=True)
    assert set(counts) == set(range(len(whole) + 1))


@given(st.lists(st.tuples(st.integers(1, 700), st.integers(0, 255)), min_size=1, max_size=3))
def test_damage_gives_a_refusal_or_some_items_and_never_a_crash(tmp_path_factory, changes):
    folder = store(tmp_path_factory.mktemp("damaged"), stream(), ITEMS)
    content = bytearray((folder / "signal.xdf").read_bytes())
    for place, value in changes:
        content[-place] = value
    (folder / "signal.xdf").write_bytes(content)
    try:
        found = one_by_one(open_session(folder).items())
    except InputError as error:
        found = [error]
    assert len(found) <= len(one_by_one(ITEMS))


def test_zeros_after_a_power_cut_are_told_and_not_read(tmp_path):
    session = open_session(store(tmp_path, stream(), ITEMS))
    session.signal.write_bytes(session.signal.read_bytes() + bytes(4096))
    assert merged(session.items()) == merged(ITEMS)
    assert "damaged at byte" in session.shortfalls()[0]


def edited(**changes):
    def edit(folder):
        fields = json.loads((folder / "session.json").read_text())
        stream_changes = changes.get("stream", {})
        (folder / "session.json").write_text(
            json.dumps(fields | changes | {"stream": fields["stream"] | stream_changes})
        )

    return edit


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (shutil.rmtree, "no such session"),
        (lambda folder: (folder / "session.json").unlink(), "no session"),
        (lambda folder: (folder / "session.json").write_text("[" * 100_000), "damaged"),
        (lambda folder: (folder / "session.json").write_text('{"tabs": []}'), "another program's"),
        (lambda folder: (folder / "signal.xdf").unlink(), "missing"),
        (lambda folder: (folder / "signal.xdf").write_text("no XDF at all"), "damaged"),
        (edited(version=2), "version 2.*upgrade"),
        (edited(version="1"), "damaged"),
        (edited(stream={"rate": 0}), "damaged"),
        (edited(stream={"labels": ["a"], "kinds": ["eeg"]}), "another session's"),
        (edited(protocol=3), "damaged"),
    ],
)
def test_what_is_no_sound_session_is_refused(tmp_path, harm, words):
    harm(store(tmp_path / "s", stream(), ITEMS))
    with pytest.raises(InputError, match=words):
        open_session(tmp_path / "s")


def test_damaged_lines_of_the_log_are_left_out(tmp_path):
    session = open_session(store(tmp_path, stream(), []))
    good = [{"type": "mark", "t": 1, "text": "a"}, {"t": 2, "text": "b", "type": "mark"}]
    bad = ["", "[]", '{"type":"mark","t":1}', '{"type":"mark","t":-1,"text":""}', '{"type":[]}', "\0\0"]
    (tmp_path / "events.jsonl").write_text("\n".join([*bad, *map(json.dumps, good), '{"type":"mark","t":3,']))
    assert list(session.events()) == list(session.of(MarkEvent)) == [MarkEvent(1, "a"), MarkEvent(2, "b")]
    assert session.shortfalls() == ["Damaged lines of events.jsonl were left out: 6."]


def assert_still_says(now, then, where=""):
    """Keys may have been added, a message reworded, a number rounded otherwise, and a rhythm found later."""
    for key, old in then.items():
        if key in ("reason", "alpha_fraction") or (key == "alpha_hz" and None in (old, now[key])):
            continue
        if isinstance(old, dict):
            assert_still_says(now[key], old, f"{where}{key}.")
        elif isinstance(old, float):
            slack = {"alpha_hz": 0.1, "t": 2 if then.get("type") == "alarm" else 0}.get(key, 2e-3)
            assert now[key] == pytest.approx(old, rel=1e-4, abs=slack), where + key
        elif key != "message":
            assert now[key] == old, where + key


def test_format_1_opens_for_ever(alphamon, tmp_path):
    """Never write format-1/ anew. It holds `tests.support.sessions.eventful`, as release 0.1 stored it."""
    session = open_session(FORMAT_1)
    items = list(session.items())
    samples = np.concatenate([item for item in items if isinstance(item, np.ndarray)])
    assert hashlib.sha256(samples.tobytes()).hexdigest()[:16] == "53b93a63599a0d8b"
    assert {type(item).__name__ for item in items} == {
        "ndarray",
        "Gap",
        "Marker",
        "Failure",
        "Notice",
        "Command",
    }
    replayed = alphamon("replay", FORMAT_1, "--jsonl").events()
    for kind in (GapEvent, MarkEvent, MarkerEvent, LimitsEvent):
        times = [event["t"] for event in replayed if event["type"] == type_name(kind)]
        assert times == [event.t for event in session.of(kind)] != []
    alarms, windows = ([e for e in replayed if e["type"] == kind] for kind in ("alarm", "window"))
    assert (len(alarms), len(windows)) == (7, 60)
    assert (len(list(session.events())), session.shortfalls()) == (len(stored(session)), [])
    for now, then in zip(alarms + windows, stored(session, "alarm") + stored(session, "window"), strict=True):
        assert_still_says(now, then)
    assert replayed[-1]["alpha_hz"] == pytest.approx(7, abs=0.2)
    assert alphamon("export", FORMAT_1, tmp_path / "a.bdf").code == 0
    assert alphamon("report", FORMAT_1, "--out", tmp_path / "a.html").code == 0
    assert "alpha_low" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_an_acknowledgement_belongs_to_the_alarms_that_show():
    states = [
        ("raised", 0),
        ("cleared", 1),
        ("raised", 0),
        ("acknowledged", 0),
        ("acknowledged", 0),
        ("cleared", 0),
    ]
    states += [("raised", 0), ("cleared", 0), ("raised", 0), ("acknowledged", 0)]
    events = [
        made.alarm(t=t, state=state, latched=bool(latched)) for t, (state, latched) in enumerate(states)
    ]
    found = [(e.raised, e.duration(20), e.acknowledged) for e in alarm_episodes(events)]
    assert found == [(0, 1, 3), (2, 3, 3), (6, 1, None), (8, 12, 9)]


def test_an_alarm_that_is_raised_again_begins_a_new_episode_with_its_own_words_and_side():
    events = [made.alarm(t=1, state="raised", side="left"), made.alarm(t=2, state="acknowledged")]
    events += [made.alarm(t=5, state="raised", side="right"), UpdateEvent(6, events[0].name, "New words.")]
    first, second = alarm_episodes(events)
    assert (first.duration(20), first.acknowledged, first.raised_again, first.updates) == (4, 2, True, [])
    assert (second.duration(20), second.acknowledged, second.updates) == (15, None, events[-1:])
    assert (first.sided_name, second.side) == (f"{first.name} (left)", "right")


def test_a_block_lasts_until_its_end_or_the_sessions():
    events = [made.block(t=1, name="a"), made.block_end(t=4), made.block(t=6, name="b")]
    assert block_spans(events, 10) == [(1, 3, "a"), (6, 4, "b")]
