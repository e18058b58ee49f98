import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from alphamon import erd_bands, erd_curve, erd_map
from alphamon.analysis.erd.settings import make_settings
from alphamon.analysis.erd.significance import Bootstrap, corrected, log_differences, percent_change, wilcoxon
from tests.support.erd import Planted

DEFAULT = make_settings({})


def names(count):
    return tuple(f"E{number}" for number in range(count))


def skewed(rng, rows, trials, ratio=1.0, spread=0.0):
    """Exponential power against a steadier reference, with a log-normal gain for each trial."""
    gain = np.exp(spread * rng.standard_normal((rows, trials)))
    values = ratio * gain * rng.exponential(size=(rows, trials))
    return values[..., None].astype(np.float32), (gain * rng.gamma(3, 1 / 3, (rows, trials))).astype(
        np.float32
    )


def test_limits_equal_a_bootstrap_done_draw_by_draw():
    values, reference = skewed(np.random.default_rng(1), 4, 25, 0.5, 0.5)
    bootstrap = Bootstrap(25, make_settings({"alpha": 0.05, "resamples": 399}))
    low, high = bootstrap.limits(values, reference)

    def estimate(y, r):
        return np.log(y.mean() / r.mean()), stats.sem(y / y.mean() - r / r.mean())

    draws = [np.repeat(np.arange(25), np.round(25 * column).astype(int)) for column in bootstrap.weights.T]
    student = stats.t.ppf(0.975, 24)
    for row, (y, r) in enumerate(zip(values[..., 0].astype(float), reference, strict=True)):
        centre, error = estimate(y, r)
        t = sorted((own - centre) / spread for own, spread in (estimate(y[i], r[i]) for i in draws))
        assert low[row, 0] == pytest.approx(100 * np.expm1(centre - max(t[-10], student) * error), abs=0.01)
        assert high[row, 0] == pytest.approx(100 * np.expm1(centre - min(t[9], -student) * error), abs=0.01)


@pytest.mark.parametrize("trials", [8, 20, 45])
@pytest.mark.parametrize(("ratio", "spread"), [(1, 0), (0.25, 0.5), (3, 0.5)])
def test_limits_cover_the_truth(trials, ratio, spread):
    values, reference = skewed(np.random.default_rng(trials), 3000, trials, ratio, spread)
    low, high = Bootstrap(trials, DEFAULT).limits(values, reference)
    truth = 100 * (ratio - 1)
    assert 0.002 < ((low > truth) | (high < truth)).mean() < 0.022


@given(st.integers(8, 60), st.floats(0.2, 3), st.sampled_from([0.01, 0.05, 0.2]), st.integers(200, 700))
def test_a_cell_is_significant_when_its_limits_exclude_zero(trials, ratio, alpha, resamples):
    values, reference = skewed(np.random.default_rng(trials), 50, trials, ratio)
    bootstrap = Bootstrap(trials, make_settings({"alpha": alpha, "resamples": resamples}))
    low, high = bootstrap.limits(values, reference)
    assert ((bootstrap.p_values(values, reference) <= alpha) == ((low > 0) | (high < 0))).all()
    assert (low >= -100).all()
    assert (low < percent_change(values, reference)).all()


@given(st.lists(st.sampled_from([1.0, np.nan]) | st.floats(0, 1), min_size=1, max_size=40))
def test_the_correction_is_scipys(values):
    p = np.array([*values, 0.5])
    adjusted = corrected(p, DEFAULT)
    assert np.isnan(adjusted[np.isnan(p)]).all()
    assert adjusted[~np.isnan(p)] == pytest.approx(stats.false_discovery_control(p[~np.isnan(p)]))


@pytest.mark.parametrize("method", ["variance", "wavelet", "hilbert", "ar"])
def test_maps_of_noise(method):
    planted = Planted(45, names(6), noise=10, rate=80)
    result = planted.run(erd_map, method=method, correction="none")
    assert 0.002 < np.mean([own.significant for own in result.channels.values()]) < 0.02


def test_nearly_no_map_of_noise_keeps_a_cell():
    found = [
        Planted(45, rate=80, seed=seed).run(erd_map).channels["C3"].significant.any() for seed in range(40)
    ]
    assert sum(found) <= 1


@pytest.fixture(scope="module")
def curves_of_noise():
    """The same channels' curves without the correction, and with it. One mark in ten is false without."""
    planted = Planted(20, names(24), rate=64)
    options = {"alpha": 0.1, "active": [(0.5, 1.5), (1.5, 2.5), (2.5, 3.5)]}
    results = planted.run(erd_curve, correction="none", **options), planted.run(erd_curve, **options)
    return [list(result.channels.values()) for result in results]


def of_intervals(curves, key):
    return np.array([getattr(interval, key) for curve in curves for interval in curve.intervals.values()])


def test_the_marks_on_curves_are_corrected(curves_of_noise):
    plain, adjusted = (np.array([curve.significant for curve in curves]) for curves in curves_of_noise)
    assert plain.mean() > 0.04
    assert adjusted.sum() < plain.sum() / 5


def test_the_marks_on_intervals_are_corrected(curves_of_noise):
    plain, adjusted = (of_intervals(curves, "significant") for curves in curves_of_noise)
    assert plain.sum() >= 3
    assert not adjusted.any()


def test_wilcoxons_p_is_corrected_over_all_channels_and_intervals(curves_of_noise):
    plain, adjusted = (of_intervals(curves, "wilcoxon_p") for curves in curves_of_noise)
    assert plain.min() < 0.1 < adjusted.min()
    assert adjusted == pytest.approx(stats.false_discovery_control(plain))


def test_a_patch_is_found_among_channels_of_noise():
    planted = Planted(45, names(8), noise=10).rhythm(hz=20, amplitude=8, during=(1, 2), pattern=np.eye(8)[3])
    result = planted.run(erd_map)
    marks = np.array([own.significant for own in result.channels.values()])
    near = np.outer(np.abs(result.freqs - 20) <= 2, np.abs(result.times - 1.5) < 0.9)
    assert marks[3, result.freqs == 20][0, np.abs(result.times - 1.5) < 0.3].all()
    assert marks.sum() - marks[3][near].sum() <= 1


def test_a_seed_repeats_and_another_differs():
    planted = Planted(20, noise=10).rhythm()
    first, again, other = (planted.run(erd_curve, seed=seed).channels["C3"] for seed in (5, 5, 6))
    assert np.array_equal(first.low, again.low)
    assert not np.array_equal(first.low, other.low)
    assert np.array_equal(first.erd, other.erd)


def test_few_trials_give_a_value_and_no_test():
    planted = Planted(5).rhythm()
    result = planted.run(erd_curve)
    curve = result.channels["C3"]
    assert curve.intervals["A"].erd == pytest.approx(-75, abs=3)
    assert np.isnan([*curve.low, *curve.high, curve.intervals["A"].wilcoxon_p]).all()
    assert not curve.significant.any()
    assert not planted.run(erd_map).channels["C3"].significant.any()
    assert not planted.run(erd_bands).channels["C3"].intervals["A"].bands
    assert "Only 5 trials" in result.notes[0]


def test_too_few_resamples_are_raised():
    result = Planted(30).rhythm().run(erd_curve, resamples=20)
    assert result.settings["resamples"] == 199
    assert "199 resamples" in result.notes[0]


def test_wilcoxon_is_scipys_and_fair_to_intervals_of_unequal_length():
    rng = np.random.default_rng(0)
    differences = np.round(rng.normal(0.4, 1, 30), 4)
    assert wilcoxon(differences, 1.0) == pytest.approx(stats.wilcoxon(differences).pvalue)
    logs = log_differences(rng.exponential(size=(500, 45, 2)), rng.exponential(size=(500, 45, 12)))
    assert abs(logs.mean()) < 0.02
    assert np.mean(stats.wilcoxon(logs, axis=1).pvalue < 0.05) < 0.09


def test_reactive_bands_of_both_kinds():
    planted = Planted(40, ("C3", "C4"), noise=10)
    planted.rhythm(hz=11, amplitude=10, pattern=[1, 0]).rhythm(hz=21, amplitude=5, factor=2, pattern=[1, 0])
    result = planted.run(erd_bands, active=[(0.5, 1.5), (1.5, 2.5)])
    own = result.channels["C3"]
    assert list(own.intervals) == ["A", "B", "mean"]
    found = own.intervals["mean"].bands
    found = sorted(found, key=lambda band: -abs(band.peak_db))[:2]
    found.sort(key=lambda band: band.band)
    assert [band.kind for band in found] == ["erd", "ers"]
    assert [band.peak_hz for band in found] == pytest.approx([11, 21], abs=1)
    assert found[0].peak_db == pytest.approx(-6, abs=1)
    assert found[0].band == pytest.approx((9.5, 12.5), abs=0.8)
    assert own.peak_hz == 11
    assert own.reference[result.freqs > 25].mean() == pytest.approx(100 / 64, rel=0.15)
    assert own.most_reactive["alpha"].band == (10, 12)
    assert own.most_reactive["beta"].band == (20, 22)
    assert own.most_reactive["beta"].significant
    assert not result.channels["C4"].intervals["mean"].bands
    assert result.channels["C4"].peak_hz is None


def test_bands_of_noise_are_not_flattered_by_their_choice():
    planted = Planted(30, names(24), rate=64)
    result = planted.run(erd_bands, correction="none", active=(0.5, 3.5))
    comparisons = [own.intervals["A"] for own in result.channels.values()]
    assert abs(np.mean([each.difference for each in comparisons])) < 0.1
    assert 0.02 < np.mean([each.significant for each in comparisons]) < 0.08
    chosen = [band for own in result.channels.values() for band in own.most_reactive.values()]
    assert np.mean([band.significant for band in chosen]) < 0.08


def test_a_curve_in_each_contacts_own_band():
    planted = Planted(30, ("P'8", "P'9"), noise=10).rhythm(hz=8, pattern=[1, 0]).rhythm(hz=13, pattern=[0, 1])
    result = planted.run(erd_curve, reactive="alpha", method="demodulation")
    assert result.cross_validated
    assert [own.band for own in result.channels.values()] == [(7, 9), (12, 14)]
    assert [own.intervals["A"].erd for own in result.channels.values()] == pytest.approx([-74, -74], abs=3)
