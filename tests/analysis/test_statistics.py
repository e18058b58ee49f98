import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from alphamon.analysis.erd.significance import t_test
from alphamon.analysis.statistics import corrected, grand_mean, mean_of, paired_test, welch_test

FIRST, SECOND = np.random.default_rng(0).normal([[1], [0]], [[1], [2]], (2, 12))


def test_groups_sessions_and_erd_bands_have_one_t_interval():
    expected = pytest.approx(stats.ttest_1samp(FIRST, 0).confidence_interval())
    for found in (grand_mean(FIRST), paired_test(FIRST), mean_of(FIRST)):
        assert (found.low, found.high) == expected
    (mean,), (margin,), _ = t_test(FIRST[:, None], alpha=0.05, widening=1)
    assert (mean - margin, mean + margin) == expected


def test_the_tests_are_scipys():
    for ours, theirs in [
        (welch_test(FIRST, SECOND[:7]), stats.ttest_ind(FIRST, SECOND[:7], equal_var=False)),
        (paired_test(FIRST - SECOND), stats.ttest_rel(FIRST, SECOND)),
    ]:
        expected = theirs.statistic, theirs.df, theirs.pvalue, *theirs.confidence_interval()
        assert (ours.t, ours.df, ours.p, ours.low, ours.high) == pytest.approx(expected)


def test_the_effect_size_is_unbiased_and_its_interval_covers_the_truth():
    rng = np.random.default_rng(1)
    tests = [welch_test(rng.normal(0.8, 1, 4), rng.normal(0, 1, 7)) for _ in range(2000)]
    assert np.mean([test.effect for test in tests]) == pytest.approx(0.8, abs=0.04)
    assert np.mean([test.effect_low < 0.8 < test.effect_high for test in tests]) == pytest.approx(
        0.95, abs=0.015
    )


def test_too_few_or_equal_values_allow_no_test():
    assert welch_test(FIRST[:1], SECOND).p is None
    assert welch_test(np.full(3, 0.1), np.full(3, 0.2)).p is None
    assert paired_test(np.zeros(4)).p is None
    assert grand_mean(FIRST[:1]).low is None


@pytest.mark.filterwarnings("error")
def test_one_group_without_spread_is_tested_without_a_warning():
    assert welch_test(np.full(3, 0.1), SECOND).df == pytest.approx(len(SECOND) - 1)


def test_holm():
    assert corrected([0.04, 0.01, 0.03, 0.6], "holm") == pytest.approx([0.09, 0.04, 0.09, 0.6])


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_the_false_discovery_rate_is_scipys(p):
    assert corrected(p, "fdr") == pytest.approx(np.atleast_1d(stats.false_discovery_control(p)))
