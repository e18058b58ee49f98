"""Faults of the samples: each is named, and none enters a reading."""

import numpy as np
import pytest
from scipy import signal

from alphamon.errors import InputError
from alphamon.terms.stream import Failure, Gap
from tests.support.signals import alarms, alpha, make_engine, noise, of, readings, run, tone

SECOND = slice(20 * 250, 21 * 250)
BLINK = 200 * np.sin(np.linspace(0, np.pi, 250))[:, None] ** 20
MUSCLE = signal.sosfilt(
    signal.butter(4, [20, 110], "bandpass", fs=250, output="sos"), noise(1, exponent=0, size=40), axis=0
)


def qualities(events, channel=None):
    return [(w["channels"][channel] if channel else w)["quality"] for w in of(events, "window")]


@pytest.mark.parametrize(
    ("name", "label", "spoil"),
    [
        ("nan", "O2", lambda x: np.where(np.arange(250)[:, None] == 99, np.nan, x)),
        ("nan", "O2", lambda x: x + np.inf),
        ("flat", "O2", lambda x: 0 * x),
        ("railed", "O2", lambda x: 0 * x - 187_500),
        ("railed", "O2", lambda x: np.clip(40 * x, -300, 300)),
        ("muscle", "O2", lambda x: x + MUSCLE),
        ("blink", "Fp1", lambda x: x + BLINK),
        ("movement", "O2", lambda x: x + BLINK),
        ("movement", "O2", lambda x: x + tone(1, 7, 900)),
    ],
)
def test_a_spoiled_second_is_named_and_left_out(name, label, spoil):
    clean = alpha(40)
    x = clean.copy()
    x[SECOND] = spoil(x[SECOND])
    events, expected = run(x, labels=[label]), run(clean, labels=[label])
    window = of(events, "window")[20]
    assert window["quality"] == name
    assert set(qualities(events)[:20] + qualities(events)[23:]) == {"good"}
    assert [window["tbr"], window["adr"], *window["power"].values()] == [None] * 9
    np.testing.assert_allclose(readings(events)[23:], 10, atol=0.05)
    assert of(events, "window")[30]["average"]["tbr"] == pytest.approx(
        of(expected, "window")[30]["average"]["tbr"], rel=0.2
    )
    assert not [s for s in of(events, "spindle") if s["t"] < 20.99 and s["t"] + s["duration"] > 20.01]
    assert alarms(events) == {}


def test_a_known_rail_is_found_even_where_the_signal_is_small():
    events = run(np.minimum(alpha(5) + 985, 1000), rails=((-1000.0, 1000.0),))
    assert set(qualities(events)) == {"railed"}


def test_a_lasting_rise_in_the_noise_is_accepted_in_the_end():
    found = qualities(run(tone(20, 10), tone(200, 10) + noise(200, exponent=0, size=14)))
    assert (set(found[21:40]), set(found[-20:])) == ({"muscle"}, {"good"})


def test_large_alpha_is_no_artefact():
    events = run(8 * alpha(30, 6.5))
    assert set(qualities(events)) == {"good"}


@pytest.mark.parametrize("reference", ["none", "average"])
def test_an_offset_has_no_transient_and_a_railed_channel_is_left_out(reference):
    x = np.hstack([alpha(20), noise(20, channels=2, seed=1)])
    settings = {"montage": {"channels": ["O1", "O2"], "reference": reference}}
    faulty = np.hstack([x + 75_000, np.full((len(x), 1), -187_500.0)])
    events = run(faulty, labels=["O1", "Cz", "Fz", "O2"], **settings)
    expected = run(x, labels=["O1", "Cz", "Fz"], montage={"channels": ["O1"], "reference": reference})
    assert (set(qualities(events)), set(qualities(events, "O2"))) == ({"good"}, {"railed"})
    np.testing.assert_allclose(readings(events), readings(expected), atol=0.002)
    for window, clean in zip(of(events, "window"), of(expected, "window"), strict=True):
        assert window["power"] == pytest.approx(clean["power"], rel=1e-4)


def test_an_electrode_that_returns_at_another_offset_is_soon_read_again():
    x = alpha(40)
    x[5100:] += 50_000
    assert set(qualities(run(x))[23:]) == {"good"}


@pytest.mark.parametrize("rate", [125, 250, 1000])
@pytest.mark.parametrize(("mains", "size"), [(50, 25), (60, 25), (49.9, 300)])
def test_hum_is_shown_and_changes_no_reading(rate, mains, size):
    x = alpha(30, rate=rate)
    events = run(x + tone(30, mains, size, rate), rate=rate)
    assert set(qualities(events)[2:]) == {"hum"}
    np.testing.assert_allclose(readings(events)[18:], readings(run(x, rate=rate))[18:], atol=0.01)
    assert alarms(events) == {}


def test_other_channels_are_neither_chosen_nor_in_the_average():
    eeg = np.hstack([alpha(12), noise(12, seed=1)])
    others = np.hstack(
        [np.arange(len(eeg))[:, None] % 256, tone(12, 7, 300), tone(12, 1.2, 400), 0 * eeg[:, :1]]
    )
    montage = {"reference": "average"}
    events = run(
        np.hstack([others, eeg]), labels=["Counter", "Right AUX", "ECG", "Trigger", "a", "b"], montage=montage
    )
    assert events == run(eeg, labels="ab", montage=montage)


def test_a_named_reference_is_subtracted_and_passes_on_its_fault():
    common = tone(20, 6, 60) + noise(20, seed=3)
    x = np.hstack([alpha(20) + common, common])
    x[-250:, 1] = 0
    events = run(x, labels=["O1", "A1"], montage={"reference": ["a1"]})
    assert readings(events)[-2] == pytest.approx(10, abs=0.05)
    assert qualities(events)[-1] == "flat"


def test_a_spatial_filter_is_measured_in_place_of_channels():
    x = np.hstack([alpha(12) + tone(12, 6, 60), tone(12, 6, 120)])
    events = run(x, labels=["C3", "C4"], montage={"weights": {"1": {"c3": 1, "c4": -0.5}}})
    assert readings(events, "1")[-1] == pytest.approx(10, abs=0.05)


def test_a_wrong_channel_lists_those_that_there_are():
    with pytest.raises(InputError, match=r"no channel 'O3'.*O1, O2"):
        make_engine(["O1", "O2"], montage={"channels": ["O3"]})


def test_lost_packets_are_gaps_that_end_spindles_but_not_the_reading():
    x = alpha(30)
    items = [item for start in range(0, len(x), 200) for item in (x[start : start + 195], Gap(5 / 250))]
    events = run(*items[:-1])
    assert [(gap["t"], gap["duration"]) for gap in of(events, "gap")[:2]] == [(0.78, 0.02), (1.58, 0.02)]
    for spindle in of(events, "spindle"):
        assert not [
            g for g in of(events, "gap") if spindle["t"] < g["t"] < spindle["t"] + spindle["duration"] - 0.01
        ]
    np.testing.assert_allclose(readings(events)[10:], 10, atol=0.1)
    assert alarms(events) == {}


def test_there_is_no_reading_while_the_rate_is_in_doubt():
    x = alpha(20)
    events = run(
        x, Failure("rate_mismatch", True, "250 declared, 125 sent"), x, x, Failure("rate_mismatch", False), x
    )
    doubted = of(events, "window")[20:60]
    assert {(w["alpha_hz"], w["reason"], w["tbr"], w["average"]["tbr"]) for w in doubted} == {
        (None, "rate_mismatch", None, None)
    }
    assert alarms(events) == {"rate_mismatch": 20}
    assert readings(events)[-1] == pytest.approx(10, abs=0.05)
