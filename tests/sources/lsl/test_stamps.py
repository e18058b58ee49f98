import numpy as np
import pytest

from alphamon.sources.lsl.markers import SenderClock
from alphamon.sources.lsl.stamps import StampGaps
from tests.support.items import Items

RATE = 250
# Each gives a chunk's stamps from its samples' true times, and the time at which it was pushed.
HABITS = {
    "exact": lambda t, pushed: t,
    "counted back from the push": lambda t, pushed: pushed - np.arange(len(t))[::-1] / RATE,
    "shared": lambda t, pushed: np.full(len(t), pushed),
    "noisy": lambda t, pushed: t + 0.008 * np.sin(t * 1e5 % 97),
    "unix": lambda t, pushed: t + 1.7e9,
    "milliseconds": lambda t, pushed: (t + 1.7e9) * 1e3,
    "whole milliseconds since boot": lambda t, pushed: np.floor(t * 1e3 + 0.37),
    "nanoseconds": lambda t, pushed: t * 1e9,
    "fast clock": lambda t, pushed: t * 1.02,
    "slow clock": lambda t, pushed: t * 0.98,
    "stepping back": lambda t, pushed: t - (t > 5) - (t > 15),
    "stepping back and forth": lambda t, pushed: t - ((t > 5) & (t < 8)),
    "set forward an hour": lambda t, pushed: t + 3600 * (t > 5),
}
USELESS = {
    "constant": lambda t, pushed: np.ones(len(t)),
    "nan": lambda t, pushed: np.full(len(t), np.nan),
    "sample numbers": lambda t, pushed: t * RATE,
}


def send(habit, chunk, *, lost=(), jitter=0.001, stall=0.0, sent=RATE, seconds=20):
    """Play a sender to StampGaps. Each sample holds its own number."""
    numbers = np.arange(seconds * sent)
    for first, count in lost:
        numbers = numbers[(numbers < first) | (numbers >= first + count)]
    gaps, items, rng, pushed = StampGaps(RATE), Items(RATE), np.random.default_rng(1), 0.0
    items.delays = []
    for block in np.split(numbers, np.flatnonzero(np.diff(numbers // chunk)) + 1):
        due = block[-1] / sent
        pushed = max(pushed + 1e-5, due + rng.exponential(jitter), 7 + stall if due > 7 else 0)
        items += gaps.release(pushed - 1e-6)  # as when a read times out
        new = gaps.push(
            block[:, None] * 1.0, (HABITS | USELESS)[habit](block / sent, pushed).tolist(), pushed
        )
        items += new
        items.delays.append(not new)
    items += gaps.flush()
    assert np.array_equal(items.samples[:, 0], numbers)
    return items


@pytest.mark.parametrize("habit", HABITS | USELESS)
@pytest.mark.parametrize("chunk", [1, 12, 125])
def test_odd_stamps_are_no_gap_and_every_sample_is_kept_in_order(habit, chunk):
    assert send(habit, chunk).gaps == []


@pytest.mark.parametrize("habit", ["exact", "counted back from the push", "shared"])
@pytest.mark.parametrize("chunk", [1, 12, 125])
@pytest.mark.parametrize("trouble", [{"jitter": 0.03}, {"stall": 0.3}, {"stall": 1.1}], ids=str)
def test_a_sender_that_is_late_and_catches_up_has_no_gap(habit, chunk, trouble):
    assert send(habit, chunk, **trouble).gaps == []


@pytest.mark.parametrize("habit", ["exact", "counted back from the push", "shared"])
@pytest.mark.parametrize("chunk", [1, 12, 125])
@pytest.mark.parametrize("sent", [125, 220, 500])
def test_a_wrong_rate_is_no_gap(habit, chunk, sent):
    assert send(habit, chunk, sent=sent).gaps == []


@pytest.mark.parametrize("habit", ["exact", "unix", "milliseconds", "stepping back"])
@pytest.mark.parametrize("chunk", [1, 12, 125])
def test_computed_stamps_show_every_missing_sample(habit, chunk):
    lost = [(900, 1), (1603, 12), (1630, 5), (2500, 200), (4000, 600)]
    assert send(habit, chunk, lost=lost).gaps == lost


@pytest.mark.parametrize("habit", HABITS)
def test_a_real_gap_is_found_whatever_the_stamps(habit):
    [(first, count)] = send(habit, 12, lost=[(3000, 120)]).gaps
    assert first == 3000
    assert count == pytest.approx(120, abs=4)


@pytest.mark.parametrize("habit", ["exact", "counted back from the push", "shared", "noisy", "fast clock"])
@pytest.mark.parametrize("chunk", [1, 125])
def test_ordinary_chunks_are_not_held_back(habit, chunk):
    assert not any(send(habit, chunk).delays)


EEG_CLOCKS = {
    "lsl": lambda t: t,
    "unix": lambda t: t + 1.7e9,
    "milliseconds": lambda t: (t + 1.7e9) * 1e3,
    "drifting": lambda t: t + (t - 100) * 0.01,
    "stepping back": lambda t: t - (t > 130),
}


@pytest.mark.parametrize("eeg", EEG_CLOCKS)
@pytest.mark.parametrize("marker", ["the same", "lsl", "a third"])
def test_a_marker_falls_at_its_sample_whatever_the_clocks(eeg, marker):
    clock, stamp = SenderClock(), EEG_CLOCKS[eeg]
    scale = 1e-3 if eeg == "milliseconds" else 1.0
    for now in np.arange(100, 160.01, 0.02):
        jumps = int(eeg == "stepping back" and now > 130)
        clock.update(stamp(now) * scale, now + 0.002, scale=scale, jumps=jumps, settled=now > 101)
    marked = {"the same": stamp, "lsl": lambda t: t, "a third": lambda t: 7.0}[marker](159.9)
    assert clock.after_newest(marked, 0.0, 159.901) == pytest.approx(-0.1, abs=0.02)
    assert bool(clock.oddity()) == (eeg != "lsl")


def test_a_marker_that_is_sent_late_keeps_its_own_stamp():
    clock = SenderClock()
    for now in np.arange(100, 110.01, 0.02):
        clock.update(now, now + 0.15, scale=1.0, jumps=0, settled=True)
    assert clock.after_newest(1002.0, -900.0, 110.2) == pytest.approx(-8)


def test_a_backlog_is_no_drift():
    clock = SenderClock()
    for stamp, now in [(100, 100), (101, 101), (101.1, 160)]:
        clock.update(stamp, now, scale=1.0, jumps=0, settled=True)
    assert clock.oddity() == ""
