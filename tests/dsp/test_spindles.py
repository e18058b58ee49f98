from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.dsp.spindles import HALF_CYCLES, INSIDE, SPAN, Discriminator
from tests.support.signals import noise, tone

WAVE, ENVELOPE = noise(8, channels=2, exponent=2, seed=1), abs(noise(8, channels=2, exponent=3, seed=2))
THRESHOLD = np.array([3.0, 5.0])


def detect(wave, envelope, threshold, cuts=(), missing=None, rate=250):
    missing = np.zeros(len(wave), bool) if missing is None else missing
    detector, found, tally = Discriminator(wave.shape[1], 0.4, rate), [], 0
    edges = [0, *sorted(cuts), len(wave)]
    for a, b in pairwise(edges):
        rows, counts = detector(wave[a:b], envelope[a:b], threshold, missing[a:b], a)
        found += rows.tolist()
        tally += counts
    return sorted(found + detector.flush(len(wave)).tolist()), tally


def test_spindles_match_a_direct_computation():
    expected = []
    for c in range(2):
        edges = np.flatnonzero(np.diff(ENVELOPE[:, c] > THRESHOLD[c], prepend=False, append=False))
        for a, b in edges.reshape(-1, 2):
            x = WAVE[a:b, c]
            before = np.flatnonzero(np.diff(x < 0))
            times = before + x[before] / (x[before] - x[before + 1])
            frequency = (len(times) - 1) / (2 * np.ptp(times)) if len(times) > 1 else np.nan
            expected += [[c, a, b - a, frequency, abs(x).max(), ENVELOPE[a:b, c].sum()]] * int(b - a >= 100)
    assert len(expected) >= 4
    np.testing.assert_allclose(detect(WAVE, ENVELOPE, THRESHOLD)[0], expected)


@given(st.lists(st.integers(0, len(WAVE)), max_size=20))
def test_any_chunking_gives_the_same_spindles(cuts):
    found, tally = detect(WAVE, ENVELOPE, THRESHOLD, [0, *cuts])
    whole, total = detect(WAVE, ENVELOPE, THRESHOLD)
    np.testing.assert_array_equal(found, whole)
    np.testing.assert_allclose(tally, total)


def test_interpolated_crossings_resolve_a_short_spindle_at_64_hz():
    wave = tone(0.5, 10.3, rate=64)
    (spindle,), _ = detect(wave, np.ones_like(wave), np.zeros(1), rate=64)
    assert spindle[3] * 64 == pytest.approx(10.3, abs=0.02)


def test_an_endless_spindle_is_tallied_while_it_lasts():
    wave = tone(2, 10)
    found, tally = Discriminator(1, 0.4, 250)(wave, np.ones_like(wave), np.zeros(1), np.zeros(500, bool), 0)
    assert len(found) == 0
    assert tally[INSIDE, 0] == 500
    assert 250 * tally[HALF_CYCLES, 0] / (2 * tally[SPAN, 0]) == pytest.approx(10, abs=0.001)


def test_no_spindle_spans_a_missing_sample():
    wave = tone(2, 10)
    found, _ = detect(wave, np.ones_like(wave), np.zeros(1), missing=np.arange(500) == 200)
    assert [row[1:3] for row in found] == [[0, 200], [201, 299]]
