import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from alphamon.errors import InputError
from alphamon.sources.simulated.scenarios import SCENARIOS, Artefact, Scenario
from alphamon.sources.simulated.simulator import Simulator
from alphamon.sources.simulated.waveforms import RAIL

O1, O2, FP1 = 6, 7, 0
BUSY = Scenario(
    name="busy",
    length=3,
    blinks_per_minute=40,
    artefacts=[Artefact(kind, 0.4 * i, 1.1) for i, kind in enumerate(("muscle", "hum", "movement", "loose"))],
)


def planted(scenario, seconds, **options):
    """What a scenario adds to the background alone."""
    bare = Scenario(name="bare", amplitude=((0, 0),))
    count = round(seconds * options.get("rate", 250))
    return Simulator(scenario, **options).read(count) - Simulator(bare, **options).read(count)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 700), min_size=1, max_size=12), st.integers(0, 99))
def test_any_block_sizes_give_the_same_samples(sizes, seed):
    simulator = Simulator(BUSY, seed=seed)
    blocks = [simulator.read(size) for size in sizes]
    assert np.array_equal(np.concatenate(blocks), Simulator(BUSY, seed=seed).read(sum(sizes)))


def test_seeds_differ():
    assert abs(np.corrcoef(*(Simulator(seed=seed).read(25_000)[:, O2] for seed in (1, 2)))[0, 1]) < 0.15


@pytest.mark.parametrize("rate", [128, 250, 511.7, 8000])
def test_the_background_falls_as_one_over_f_at_its_stated_level(rate):
    samples = Simulator(Scenario(name="bare", amplitude=((0, 0),)), rate=rate, channels=2).read(
        int(200 * rate)
    )
    freqs, power = signal.welch(samples[:, 0], rate, nperseg=int(2 * rate))
    fitted = (freqs >= 2) & (freqs <= 25)
    slope, level = np.polyfit(np.log10(freqs[fitted] / 10), np.log10(power[fitted]), 1)
    assert slope == pytest.approx(-1, abs=0.12)
    assert 10**level == pytest.approx(2.0, rel=0.1)


def test_the_truth_lists_the_spindles_that_are_in_the_samples():
    wave, truth = planted("resting", 60)[:, O2], Simulator().truth(60)
    outside = np.ones(len(wave), bool)
    for spindle in truth.spindles[:-1]:
        inside = slice(round(spindle.t * 250), round((spindle.t + spindle.duration) * 250) + 1)
        outside[inside] = False
        spectrum = abs(np.fft.rfft(wave[inside], 25_000))
        assert spectrum.argmax() / 100 == pytest.approx(spindle.hz, abs=0.03)
        assert abs(wave[inside]).max() == pytest.approx(spindle.amplitude, rel=0.04)
    assert not wave[outside][: round(truth.spindles[-1].t * 250) - (~outside).sum()].any()
    assert np.std(np.diff([spindle.t for spindle in truth.spindles])) > 0.4


def test_alpha_is_strongest_at_the_back():
    sizes = planted("resting", 20, channels=["Fp1", "C3", "Pz", "O2"]).std(axis=0)
    assert list(sizes) == sorted(sizes)
    assert sizes[-1] > 5 * sizes[0]


def test_slowing_slides_to_7_hz_and_back():
    samples = Simulator("slowing").read(30_000)[:, O2]
    for start, stop, hz in ((0, 20, 10), (32, 62, 7), (74, 120, 10)):
        freqs, power = signal.welch(samples[start * 250 : stop * 250], 250, nperseg=1000)
        assert freqs[power.argmax()] == pytest.approx(hz, abs=0.26)
        assert SCENARIOS["slowing"].hz_at(start + 120) == hz


def test_open_eyes_have_no_spindles():
    spindles = Simulator("eyes").truth(120).spindles
    assert not [spindle for spindle in spindles if 41 < spindle.t < 87]
    assert spindles[0].t < 5
    assert spindles[-1].t > 110


def test_each_artefact_is_where_the_truth_says_and_nowhere_else():
    added = Simulator("artefacts").read(30_000) - Simulator("resting").read(30_000)
    spans = {
        a.kind: added[round(a.t * 250) :][: round(a.duration * 250)]
        for a in Simulator("artefacts").truth(120).artefacts
    }
    assert spans["blink"][:, FP1].max() > 150 > 10 * spans["blink"][:, O2].max()
    assert abs(np.fft.rfft(spans["hum"][:, O2])).argmax() / 12 == 50
    assert spans["muscle"][:, O2].std() > 30
    assert np.ptp(spans["movement"], axis=0).min() > 200
    assert not spans["loose"][:, O2].any()
    assert np.all(Simulator("artefacts").read(24_000)[20_000:, O1] == -RAIL)
    for artefact in Simulator("artefacts").truth(120).artefacts:
        added[round(artefact.t * 250) :][: round(artefact.duration * 250)] = 0
    assert not added.any()


@pytest.mark.parametrize(("rate", "channels"), [(64, 1), (8000, 3), (100.5, 256)])
def test_any_rate_and_channel_count(rate, channels):
    simulator = Simulator(BUSY, rate=rate, channels=channels)
    assert len(set(simulator.info.labels)) == channels
    assert np.isfinite(simulator.read(int(4 * rate))).all()


def test_memory_does_not_grow():
    simulator = Simulator(BUSY, rate=64, channels=1)
    simulator.read(6400)
    tracemalloc.start()
    for _ in range(60):
        simulator.read(640)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 100_000


def test_a_wrong_scenario_lists_the_right_ones():
    with pytest.raises(InputError, match="resting, eyes, slowing, artefacts"):
        Simulator("slow")


def sizes(samples, start, stop, band=(1, 25)):
    """Each channel's µV RMS within a band, between two times."""
    freqs, power = signal.welch(samples[start * 250 : stop * 250], 250, nperseg=500, axis=0)
    return np.sqrt(power[(freqs >= band[0]) & (freqs <= band[1])].sum(axis=0) / 2)


@pytest.mark.parametrize(("name", "gains"), [("suppression", (0.03, 0.03)), ("one-side", (0.2, 1))])
def test_a_side_shrinks_after_a_minute_and_recovers(name, gains):
    changed, usual = (Simulator(each, channels=["O1", "O2"]).read(50_000) for each in (name, "resting"))
    for start, stop, expected in ((0, 60, (1, 1)), (65, 130, gains), (140, 200, (1, 1))):
        assert sizes(changed, start, stop) / sizes(usual, start, stop) == pytest.approx(expected, abs=0.01)


def test_slow_waves_have_their_stated_size():
    samples = Simulator("slow-waves", channels=1).read(50_000)
    assert sizes(samples, 65, 130, (1, 4)) == pytest.approx(35, rel=0.15)
    assert max(sizes(samples, 0, 60, (1, 4)), sizes(samples, 140, 200, (1, 4))) < 7


def test_the_night_passes_through_its_stages():
    samples = Simulator("night", channels=1).read(3600 * 250)
    bands = {"delta": (1, 3), "theta": (4, 7), "alpha": (9, 11)}
    for start, largest in ((60, "alpha"), (600, "theta"), (2100, "delta"), (3500, "alpha")):
        assert max(bands, key=lambda name: sizes(samples, start, start + 60, bands[name])) == largest
    assert sizes(samples, 3125, 3190) < 1


@pytest.mark.parametrize("name", ["one-side", "slow-waves"])
def test_gains_and_rhythms_are_the_same_for_any_block_size(name):
    simulator = Simulator(name, channels=2)
    blocks = [simulator.read(size) for size in (15_100, 0, 1, 333, 2000)]
    assert np.array_equal(np.concatenate(blocks), Simulator(name, channels=2).read(17_434))
