import numpy as np
import pytest
from scipy import signal, stats

from alphamon.analysis.sessions.delay import best_lag, measure_delay
from alphamon.analysis.sessions.progress import CONFIDENCE, progress_of
from alphamon.analysis.sessions.training import SessionSummary
from alphamon.analysis.statistics import batch_mean, slope_of
from alphamon.report.session.progress import verdict
from alphamon.sessions.reader import open_session
from tests.support.training import band_noise, eeg, protocol, record, trainee

BLOCKS = (("baseline", 30), ("train", 60))


@pytest.mark.parametrize(("scenario", "expected"), [("learner", "improving"), ("nonlearner", "no trend")])
def test_ten_sessions_tell_who_learns(scenario, expected):
    for day in range(10):
        record(None, protocol("tbr", BLOCKS, subject="kim"), *trainee(scenario, 91, day))
    (course,) = progress_of("kim").courses
    assert [point.number for point in course.sessions] == list(range(1, 11))
    assert course.trends["training"].verdict == expected
    assert verdict(course).lower().startswith(expected)
    if scenario == "nonlearner":
        assert {trend.verdict for trend in course.trends.values()} == {"no trend", "too few sessions"}


def test_protocols_places_and_subjects_are_kept_apart_and_failures_named():
    record(None, protocol("tbr", subject="kim"), eeg(35))
    record(None, protocol("tbr", subject="kim"), eeg(35, 1))
    record(None, protocol("smr", subject="kim"), eeg(35))
    record(None, protocol("tbr", subject="kim", montage={"channels": ["C3"]}), eeg(35))
    record(None, protocol("tbr", subject="Kim"), eeg(35))
    record(None, protocol("tbr", subject="kim"), 0 * eeg(35))
    damaged = record(None, protocol("tbr", subject="kim"), eeg(35)) / "events.jsonl"
    damaged.write_bytes(damaged.read_bytes().replace(b'"clean":', b'"clan":', 1))
    progress = progress_of("kim")
    assert sorted((c.protocol, c.channels, len(c.sessions)) for c in progress.courses) == [
        ("smr", "Cz", 1), ("tbr", "C3", 1), ("tbr", "Cz", 2),
    ]  # fmt: skip
    assert all(verdict(course).startswith("Too few sessions") for course in progress.courses)
    assert "baseline was refused" in progress.left_out[0]
    assert "is damaged" in progress.left_out[1]


def wandering(alike, shape):
    return signal.lfilter([1], [1, -alike], np.random.default_rng(0).normal(size=shape))[:, 50:]


@pytest.mark.parametrize(("sessions", "alike", "most"), [(10, 0, 0.012), (10, 0.4, 0.05), (40, 0.5, 0.05)])
def test_noise_is_seldom_a_trend_even_if_neighbouring_sessions_are_alike(sessions, alike, most):
    x = np.arange(sessions, dtype=float)
    found = [slope_of(x, y, CONFIDENCE).side for y in wandering(alike, (2000, sessions + 50))]
    assert np.mean(np.abs(found)) < most  # a plain t test gives 6 and 13% in the last two


def test_a_slope_is_scipy_s_where_neighbours_are_not_alike():
    x = np.arange(12.0)
    y = 0.3 * x + (-1) ** x
    fit, found = stats.linregress(x, y), slope_of(x, y)
    assert (found.value, found.high - found.value) == pytest.approx(
        (fit.slope, stats.t.ppf(0.975, 10) * fit.stderr)
    )


def test_a_block_s_interval_allows_for_seconds_being_alike():
    series = wandering(0.8, (600, 230))
    assert np.mean([batch_mean(y, 10).side == 0 for y in series]) > 0.9
    assert np.mean(stats.ttest_1samp(series, 0, axis=1).pvalue > 0.05) < 0.6


def test_a_planted_lag_is_found_and_none_in_noise():
    ideal, t = band_noise(60, 0.1, 3), np.arange(5, 55, 0.032)
    late = np.interp(t - 0.234, np.arange(len(ideal)) / 250, ideal)
    assert best_lag(t, late, ideal, 250).seconds == pytest.approx(0.234, abs=0.003)
    assert best_lag(t, late, band_noise(60, 0.1, 3, seed=1), 250) is None


@pytest.mark.parametrize(
    ("name", "setting", "low", "high"),
    [("alpha", 0.1, 0.09, 0.14), ("tbr", 0.3, 0.28, 0.32), ("scp", 0, 0.2, 0.3)],
)
def test_the_delay_is_measured_from_the_recording(tmp_path, name, setting, low, high):
    record(tmp_path, protocol(name, BLOCKS, feedback={"delay": setting}), *trainee("nonlearner", 91))
    delay = measure_delay(SessionSummary(open_session(tmp_path)))
    assert low < delay.value.seconds < high
    assert name == "scp" or 0.015 < delay.level.seconds - delay.value.seconds < 0.06
