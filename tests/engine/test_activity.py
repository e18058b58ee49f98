"""The measures that are given with or without alpha, against scipy and planted truths."""

import numpy as np
import pytest
from scipy import signal

from alphamon.terms.stream import Gap
from tests.support.signals import alpha, noise, of, run, wavering


def last(*items, **settings):
    return of(run(*items, **settings), "window")[-1]


@pytest.mark.parametrize("rate", [64, 250, 1000.5])
def test_amplitude_and_edge_are_those_of_scipys_spectrum(rate):
    x = noise(60, rate, size=20)
    freqs, density = signal.welch(x[:, 0], rate, nperseg=int(rate))
    windows = of(run(x, rate=rate), "window")[10:]
    assert np.mean([w["amplitude"] for w in windows]) == pytest.approx(density[2:25].sum() ** 0.5, rel=0.06)
    shares = np.cumsum(density[1:31]) / density[1:31].sum()
    edge = np.interp(0.95, shares, freqs[1:31] + 0.5)
    assert np.mean([w["edge_hz"] for w in windows]) == pytest.approx(edge, abs=1)


@pytest.mark.parametrize("hz", [1.2, 2.4, 3, 5.5, 10.3, 21])
def test_the_dominant_frequency_is_found_down_to_1_hz(hz):
    assert last(noise(20) + wavering(20, hz, 40))["dominant_hz"] == pytest.approx(hz, abs=0.3)


def test_suppression_is_the_share_of_silent_seconds():
    bursts = np.arange(40 * 250)[:, None] % 2500 < 750
    window = last(np.where(bursts, alpha(40), noise(40, exponent=0, size=0.5)))
    assert window["suppression"] == pytest.approx(0.7, abs=0.04)
    assert window["dominant_hz"] is window["edge_hz"] is None
    assert last(alpha(40))["suppression"] == 0


def test_symmetry_needs_both_sides_and_is_signed():
    x = alpha(20, channels=2) * [1, 0.5]
    assert last(x, labels=["O1", "O2"])["symmetry"] == pytest.approx(1 / 3, abs=0.04)
    assert last(x, labels=["P4", "P3"])["symmetry"] == pytest.approx(-1 / 3, abs=0.04)
    assert last(x, labels=["O1", "Oz"])["symmetry"] is last(x, labels=["a", "b"])["symmetry"] is None


def test_a_brief_artefact_moves_nothing_and_no_signal_gives_null():
    x = alpha(20)
    spoiled = x + wavering(20, 1.5, 300) * (np.arange(len(x))[:, None] // 250 == 17)
    assert last(spoiled)["amplitude"] == pytest.approx(last(x)["amplitude"], rel=0.15)
    assert last(spoiled)["dominant_hz"] == pytest.approx(10, abs=0.2)
    gone = last(x, Gap(10))
    assert [gone[key] for key in ("amplitude", "suppression", "dominant_hz", "edge_hz")] == [None] * 4
