"""The monitor, the gate and the offline screens give the same answer about the same signal."""

import numpy as np
import pytest

import alphamon
from alphamon.analysis.inputs import open_input
from alphamon.analysis.resting.screening import screen
from alphamon.dsp.artefacts import Inspector
from alphamon.terms.stream import Overrides
from tests.support import signals, training
from tests.support.training import RATE, band_noise, eeg, info, of, span


def monitor_says(x, label="Cz"):
    return {window["quality"] for window in of(signals.run(x, labels=[label]), "window", 21)} - {"good"}


def gate_says(x, label="Cz"):
    chosen = training.protocol(montage={"channels": [label]})
    return {event["why"] for event in of(training.run(chosen, x, stream=info([label])), "feedback")} - {None}


def trials_dropped_as_flat(data, **options):
    events = [(t, "go") for t in (6, 10, 14, 18, 25, 32)]
    return alphamon.erd_curve(data, events=events, channels="Cz", reject=False, **options).dropped["flat"]


@pytest.mark.parametrize(
    ("start", "seconds", "ripple", "flat"),
    [
        (25.4, 0.088, 0, False),
        (25.4, 0.12, 0, True),
        (25.94, 0.12, 0, True),  # across the end of a second
        (25.4, 0.12, 0.04, True),
        (25.4, 0.12, 0.2, False),
    ],
)
def test_a_flat_stretch_is_flat_to_all_or_to_none(start, seconds, ripple, flat):
    x, during = eeg(40, channels=1), span(start, start + seconds)
    x[during, 0] = x[during.start, 0] + ripple * (-1) ** np.arange(during.stop - during.start)
    assert monitor_says(x) == gate_says(x) == ({"flat"} if flat else set())
    assert (alphamon.ratios(x.T, rate=RATE, labels=["Cz"]).channels["Cz"].quality.flat > 0) == flat
    assert trials_dropped_as_flat(x.T, rate=RATE, labels=["Cz"]) == flat


@pytest.mark.parametrize("rate", [64, 100, 250])
def test_suppressed_eeg_in_coarse_steps_has_no_flat_run(rate):
    x = np.round(eeg(600, channels=1, rate=rate) / 5)
    assert not Inspector(info(["Cz"], rate), [0]).count(x, np.zeros(len(x), bool)).any()


def test_noisy_signal_at_a_known_rail_is_found_by_all():
    x = eeg(40, channels=1)
    x[span(25.4, 25.6), 0] = 999 + band_noise(0.2, 5, 100) / 3
    recording = open_input(x.T, Overrides(rate=RATE, labels=("Cz",)), None)
    recording.info = stream = info(["Cz"], rails=((-1000.0, 1000.0),))
    assert of(signals.run(x, labels=["Cz"], rails=stream.rails), "window")[25]["quality"] == "railed"
    assert of(training.run(training.protocol(), x, stream=stream), "feedback", 25.5)[0]["why"] == "railed"
    assert screen(recording).quality[0].flat == pytest.approx(0.2 / 40)
    assert trials_dropped_as_flat(recording) == 1


@pytest.mark.parametrize(
    ("band", "said"), [((40, 45), {"muscle"}), ((90, 95), {"muscle"}), ((115, 120), set())]
)
def test_muscle_has_one_band(band, said):
    x = eeg(30, channels=1)
    x[span(25, 27), 0] += 20 * band_noise(2, *band) * np.hanning(2 * RATE) ** 0.5
    assert monitor_says(x) == gate_says(x) == said


@pytest.mark.parametrize(("label", "fault"), [("Ch1", "blink"), ("Fz", "blink"), ("Cz", "movement")])
def test_a_channel_that_names_no_site_may_be_near_the_eyes(label, fault):
    x = eeg(30, channels=1)
    x[span(25.2, 25.7), 0] += 250 * np.hanning(RATE // 2)
    assert monitor_says(x, label) == gate_says(x, label) == {fault}
