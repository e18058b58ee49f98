import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.terms.events import MarkEvent
from alphamon.terms.stream import Command, Gap, Notice
from alphamon.text import time_of_day
from alphamon.ui import headline
from alphamon.ui.bedside.dial import beside_limits
from alphamon.ui.bedside.trend import time_ticks
from alphamon.ui.state import SPECTRUM_HZ, Series, State
from tests.support.bench import BEGAN, Bench


def test_the_windows_import_neither_numba_nor_the_engine():
    code = "import sys, alphamon.ui.app, alphamon.ui.chooser.window; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "alphamon.ui.bedside.window" in modules
    assert not {"numba", "alphamon.engine", "scipy.signal", "brainflow", "pylsl"} & set(modules)


def test_a_heartbeat_that_stops_takes_every_present_value_away(bench):
    bench.run(15)
    state = bench.state
    bench.wait(1.9)
    assert state.window.alpha_hz == pytest.approx(10, abs=0.3)
    bench.wait(0.2)
    assert (state.phase, state.window, state.current) == ("frozen", None, None)
    bench.beat()
    assert state.live
    assert not state.break_unheeded


def test_a_status_that_waited_in_the_socket_is_no_sign_of_life(bench):
    bench.state.feed(bench.state.status, bench.now + 60, BEGAN + bench.now + 60)
    assert bench.state.phase == "frozen"


@pytest.mark.parametrize(("reason", "loud"), [("finished", False), ("stopped", False), ("failed", True)])
def test_only_a_clean_end_is_quiet(bench, reason, loud):
    bench.run(12)
    bench.finish(reason, "the port vanished" * loud)
    bench.wait(60)
    news = headline.trouble(bench.state)
    assert bool(news) == loud == bench.state.break_unheeded
    assert ("The port vanished" in news.detail) if loud else ("0:12" in headline.calm(bench.state).detail)
    assert bench.state.window is None


def test_a_daemon_that_never_comes_is_told_from_one_that_is_slow_to_start():
    never, slow = State("a", 0), State("b", 0)
    slow.connected()
    for state in (never, slow):
        state.tick(100)
    assert (never.phase, slow.phase) == ("absent", "starting")


def test_a_window_opened_late_knows_what_one_opened_at_once_does():
    bench = Bench("slowing")
    bench.run(50)
    for item in (Command("mark", {"text": "turned"}), Command("limits", {"low": 7.5}), Gap(5.0)):
        bench.feed(item)
    bench.run(100)
    early, late = bench.state, State("late", bench.now)
    bench.attach(late)
    np.testing.assert_array_equal(late.trend.between(0, 999)[1], early.trend.between(0, 999)[1])
    assert late.limit_steps() == early.limit_steps() == [(0, 8, 13), (50, 7.5, 13)]
    assert late.gap_spans() == early.gap_spans() == [(50, 55)]
    assert late.alarm_spans() == early.alarm_spans()
    assert "high" in [priority for *_, priority in late.alarm_spans()]
    assert late.last(MarkEvent).text == "turned"
    assert list(late.traces) == list(early.traces)
    for state in (early, late):  # the first 20 s are older than the traces in a history
        assert SPECTRUM_HZ[np.argmax(state.spectra.binned(0, 20, 1)[1][0, 5:]) + 5] == 10


def test_the_notice_about_sound_comes_first_and_then_the_newest(bench):
    bench.feed(Notice("assumed_1", "unit"))
    bench.feed(Notice("sound", "no device"))
    bench.feed(Notice("connection", "unplugged"))
    assert bench.state.notices() == ["no device", "unplugged", "unit"]


@pytest.mark.parametrize(("priority", "flashes"), [("high", 20), ("medium", 5), ("low", 0)])
def test_flashes_in_ten_seconds(priority, flashes):
    news = headline.Headline("", priority=priority)
    lit = np.array([news.lit(t) for t in np.arange(0.3, 10.3, 0.04)], int)
    assert np.count_nonzero(np.diff(lit) == 1) == flashes
    assert lit.mean() == pytest.approx(0.5 if flashes else 1, abs=0.05)


@given(st.floats(4, 20), st.integers(400, 1000), st.integers(30, 800))
def test_the_digits_are_on_the_same_side_of_a_limit_as_the_reading(hz, low, width):
    low, high = low / 100, (low + width) / 100
    for value in (hz, low - 0.001, low + 0.001, high - 0.001, high + 0.001):
        digits, side = beside_limits(value, low, high)
        assert side == (float(digits) > high) - (float(digits) < low) == (value > high) - (value < low)
        assert abs(float(digits) - value) <= 0.1 + 1e-9


def test_a_dip_of_one_second_shows_in_a_whole_day():
    series, hz = Series(1), np.full(86400, 10.0)
    hz[40000], hz[:1440] = 6, np.nan
    series.extend(np.arange(1, 86401), hz)
    least, mean, greatest = (values[:, 0] for values in series.binned(0, 144, 600))
    assert np.flatnonzero(least == 6).tolist() == [40000 // 144]
    assert np.isnan(mean).tolist() == [True] * 10 + [False] * 590
    assert np.nanmax(greatest) == 10


@given(st.lists(st.integers(0, 40), max_size=20))
def test_a_series_keeps_its_newest_rows_however_they_come(sizes):
    series, count = Series(2, most=16), 0
    for size in sizes:
        times = np.arange(count + 1, (count := count + size) + 1)
        series.extend(times, np.column_stack([times, -times]))
    times, rows = series.between(count - 16, count)
    assert times.tolist() == rows[:, 0].tolist() == list(range(max(count - 16, 0) + 1, count + 1))


def test_the_time_axis_has_round_times_of_day_only_in_real_time(bench):
    ticks = time_ticks(bench.state, 0, 3600)
    assert len(ticks) >= 5
    assert all(text == time_of_day(BEGAN + t) and text.endswith("0") for t, text in ticks)
    bench.facts["speed"] = None
    bench.beat()
    assert time_ticks(bench.state, -60, 70) == [(0, "0:00"), (30, "0:30"), (60, "1:00")]
