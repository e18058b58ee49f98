import numpy as np
import pytest

from alphamon.sources.watchdog import Watchdog
from alphamon.terms.stream import Gap, Marker
from tests.support.items import Items

RATE = 250


def numbered(start, stop):
    return np.arange(round(start * RATE), round(stop * RATE), dtype=float)[:, None]


def steady(start, stop):
    """A delivery each 20 ms, of samples that hold their own number."""
    return [
        (k / 50, [numbered((k - 1) / 50, k / 50)]) for k in range(round(start * 50) + 1, round(stop * 50) + 1)
    ]


def play(deliveries, until, awake=lambda now: True):
    """Returns the items, and the time at which each gap was told."""
    watchdog, items, told = Watchdog(RATE, 0.0), Items(RATE), []
    deliveries = sorted(deliveries, key=lambda delivery: delivery[0])
    for now in np.arange(0, until, 0.002):
        if awake(now):
            new = watchdog.tick(now)
            while deliveries and deliveries[0][0] <= now:
                new += watchdog.hear(deliveries.pop(0)[1], now)
            items += new
            told += [now for item in new if isinstance(item, Gap)]
    return items, told


def assert_true_to_time(items, tolerance=0):
    timeline = items.timeline[:, 0]
    assert np.nanmax(abs(timeline - np.arange(len(timeline)))) <= tolerance


def test_silence_is_told_after_a_second_and_a_quarter_and_then_each_half_second():
    items, told = play(steady(0, 1), 5)
    assert told == pytest.approx(np.arange(2.25, 5, 0.5), abs=0.02)
    assert items.of(Gap)[0].duration >= 1
    assert 4.5 < items.seconds < 4.75


def test_a_source_that_never_sends_is_told_too():
    items, told = play([], 3.4)
    assert told == [pytest.approx(3, abs=0.01)]
    assert items.seconds > 2.5


@pytest.mark.parametrize("back", [2.3, 3.0, 7.46, 30])
def test_an_outage_that_the_source_cannot_measure_gets_its_length_from_the_clock(back):
    items, _ = play(steady(0, 1) + steady(back, back + 1), back + 1.1)
    assert len(items.gaps) == 1
    assert_true_to_time(items, tolerance=1)
    assert len(items.samples) == 2 * RATE


def test_an_outage_that_the_source_reports_too_is_counted_once_and_exactly():
    late = [(at + 0.13, items) for at, items in [(4.02, [Gap(3.0)]), *steady(4, 5)]]
    items, _ = play(steady(0, 1) + late, 5.2)
    assert items.gaps == [(250, 750)]
    assert_true_to_time(items)


def test_a_report_that_the_clock_belies_is_not_believed():
    items, _ = play([*steady(0, 1), (4.02, [Gap(86400.0)]), *steady(4, 5)], 5.1)
    assert_true_to_time(items, tolerance=1)


def test_a_backlog_for_time_that_was_told_as_lost_is_not_counted_twice():
    items, _ = play(
        [*steady(0, 1), (4.0, [numbered(1, 2.5)]), (4.01, [numbered(2.5, 4)]), *steady(4, 5)], 5.1
    )
    assert items.seconds == 5
    assert_true_to_time(items)


def test_bursts_and_stalls_under_the_limit_are_no_gap():
    items, told = play([(k * 1.2, [numbered((k - 1) * 1.2, k * 1.2)]) for k in range(1, 6)], 6.1)
    assert not told
    assert items.seconds == 6


def test_nothing_is_lost_when_it_is_we_who_stood_still():
    items, told = play(steady(0, 8), 8.1, awake=lambda now: not 2 < now < 6)
    assert not told
    assert items.seconds == 8


def test_markers_keep_their_time_during_and_after_an_outage():
    during, after = (3.0, [Marker("during", 2.0)]), (4.11, [Marker("after", -0.05)])
    items, _ = play([*steady(0, 1), during, (4.01, [Gap(3.0)]), *steady(4, 5), after], 5.1)
    assert items.markers == [("during", pytest.approx(750)), ("after", pytest.approx(4.05 * RATE))]


@pytest.mark.parametrize("every", [1.5, 2, 3])
def test_a_sender_of_long_bursts_is_waited_for_and_still_missed(every):
    bursts = [(k * every, [numbered(k * every, (k + 1) * every)]) for k in range(6)]
    items, told = play(bursts, 6 * every + 1)
    assert [at for at in told if at > 2 * every] == [pytest.approx(6 * every + 0.7, abs=0.02)]
    assert_true_to_time(items)


def test_a_backlog_does_not_slow_the_next_alarm():
    _, told = play([*steady(0, 1), (4.0, [numbered(1, 4)]), *steady(4, 5)], 6.5)
    assert told[-1] == pytest.approx(6.25, abs=0.02)
