import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.formats.timing import read_counter, read_stamps, round_rate, settle_rate
from tests.support.exports import UNIX, arrivals
from tests.support.needs import recording

MUSE_LSL = "muse/muselsl_P300_data_2017-09-13-15.55.05.csv"
rates = st.sampled_from([125, 128, 200, 250, 256, 500, 512, 1000, 2048])
seeds = st.integers(0, 1000)


def gaps(positions):
    steps = np.diff(positions)
    return [(int(i) + 1, int(steps[i]) - 1) for i in np.flatnonzero(steps > 1)]


@settings(max_examples=50)
@given(rates, st.sampled_from([1, 5, 12, 32, 125]), st.sampled_from([3, 6]), st.floats(-1e-3, 1e-3), seeds)
def test_packets_rounding_and_drift_give_the_rate_and_no_gap(rate, packet, digits, drift, seed):
    stamps = np.round(UNIX + arrivals(30 * rate + seed, rate * (1 + drift), packet, seed), digits)
    timing = read_stamps(stamps)
    assert round_rate(timing) == rate
    assert gaps(timing.positions) == []


@settings(max_examples=50)
@given(rates, st.sampled_from([1, 12, 32]), st.floats(0.3, 500), seeds)
def test_lost_packets_are_a_gap_of_their_length(rate, packet, seconds, seed):
    start, length = (5 * rate + seed) // packet * packet, int(seconds * rate) // packet * packet
    stamps = np.delete(arrivals(30 * rate + length, rate, packet, seed), range(start, start + length))
    timing = read_stamps(stamps.round(3))
    assert round_rate(timing) == rate
    assert gaps(timing.positions) == [(start, pytest.approx(length, abs=0.006 * rate + 1, rel=1e-3))]


@given(st.sampled_from([100, 173.61, 250, 256, 1000]), st.sets(st.integers(1, 2998), max_size=10))
def test_computed_stamps_show_every_missing_sample(rate, lost):
    kept = np.delete(np.arange(3000), list(lost))
    timing = read_stamps(np.round(kept / rate, 6))
    assert round_rate(timing) == pytest.approx(rate, rel=1e-5)
    assert timing.positions.tolist() == kept.tolist()


@pytest.mark.parametrize("rate", [160, 256, 300, 400, 512, 700, 900, 1024, 4096])
@pytest.mark.parametrize("digits", [0, 1, 2, 3])
def test_coarse_stamps_are_not_mistaken_for_losses(rate, digits):
    timing = read_stamps(np.round(0.37 + np.arange(60 * rate) / rate, digits))
    assert round_rate(timing) == pytest.approx(rate, rel=1e-3)
    assert gaps(timing.positions) == []


@pytest.mark.parametrize("packet", [1, 12])
@pytest.mark.parametrize("stop", [2001, 2100, 5000, None])
def test_stamps_that_step_back_keep_every_sample_in_order(packet, stop):
    stamps = arrivals(10_000, 250, packet)
    stamps[2000:stop] -= 1
    timing = read_stamps(stamps)
    assert (round_rate(timing), gaps(timing.positions)) == (250, [])
    assert "step back" in settle_rate(timing, 250, None)[1][0]


def test_one_stamp_far_ahead_is_no_gap():
    stamps = np.arange(5000) / 250
    stamps[2000] += 100
    timing = read_stamps(stamps)
    assert (round_rate(timing), gaps(timing.positions)) == (250, [])


@pytest.mark.parametrize("loss", [0.01, 0.05, 0.2])
def test_packets_lost_every_second_do_not_lower_the_rate(loss):
    stamps = np.loadtxt(recording(MUSE_LSL), delimiter=",", skiprows=1, usecols=0)
    kept = np.flatnonzero((np.random.default_rng(0).random(len(stamps)) > loss)[np.arange(len(stamps)) // 12])
    timing = read_stamps(stamps[kept])
    assert round_rate(timing) == 256
    assert [at for at, _ in gaps(timing.positions)] == [at for at, _ in gaps(kept)]


def test_a_stall_that_catches_up_is_no_gap():
    stamps = arrivals(10_000, 250, 5)
    stamps[4000:4750] = stamps[4750]
    assert gaps(read_stamps(stamps).positions) == []


@pytest.mark.parametrize("step", [1, 2])
def test_a_wrapping_counter_shows_losses(step):
    kept = np.delete(np.arange(2000), [*range(300, 305), *range(510, 514)])
    assert read_counter(kept * step % 256.0).positions.tolist() == kept.tolist()


def test_one_wrong_count_loses_nothing():
    counts = np.arange(1000) % 256.0
    counts[400] = 7
    assert gaps(read_counter(counts).positions) == []


def test_stamps_tell_how_often_a_counter_wrapped_in_a_gap():
    kept = np.delete(np.arange(9000), range(3000, 3000 + 3 * 256 + 17))
    timing = read_stamps(arrivals(9000, 250, 10)[kept], read_counter(kept % 256.0))
    assert timing.positions.tolist() == kept.tolist()


def test_a_count_within_trials_shows_no_losses():
    counts = np.concatenate([np.arange(size) for size in (500, 620, 480, 700, 555)])
    assert gaps(read_counter(counts * 1.0).positions) == []


def test_a_counter_that_jumps_while_no_time_passes_is_not_believed():
    counts = np.arange(5000.0) + 4000 * (np.arange(5000) > 2000)
    timing = read_stamps(arrivals(5000, 250, 10), read_counter(counts))
    assert (round_rate(timing), gaps(timing.positions)) == (250, [])


def test_a_stated_rate_that_the_stamps_contradict_needs_the_users_word():
    timing = read_stamps(np.arange(2000) / 125)
    with pytest.raises(InputError, match=r"250 Hz.*125 Hz.*--rate"):
        settle_rate(timing, 250, None)


@settings(max_examples=80)
@given(st.lists(st.floats() | st.integers(0, 5).map(float), max_size=40))
def test_any_stamps_give_rising_positions_or_nothing(values):
    values = np.array(values)
    timing = read_stamps(values, read_counter(values))
    assert timing is None or (timing.rate > 0 and np.all(np.diff(timing.positions) > 0))


@pytest.mark.parametrize("seconds", [2, 10])
def test_a_short_table_with_jitter_and_gaps_gives_its_rate_or_a_warning(seconds):
    unsure = 0
    for seed in range(30):
        rng, rows = np.random.default_rng(seed), np.arange(seconds * 256)
        stamps = rows // 12 * 12 / 256 + rng.uniform(0, 0.03, len(rows))[rows // 12]
        for start in rng.integers(len(rows) // 10, len(rows) * 9 // 10, 3):
            stamps[start : start + rng.integers(12, 128)] = np.nan
        rate, notes = settle_rate(read_stamps(stamps[np.isfinite(stamps)]), None, None)
        assert rate == 256 or "check it" in notes[0]
        unsure += rate != 256
    assert seconds == 2 or unsure <= 4
