import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alphamon
from alphamon.analysis.resting import signal as signal_module
from alphamon.analysis.resting.screening import screen
from alphamon.analysis.resting.signal import zero_crossing_cut
from alphamon.errors import InputError
from tests.support.needs import recording
from tests.support.rhythms import RATE, background, bursts, resting, tone


def spoiled_seconds(signal):
    return set(np.flatnonzero(signal.spoiled(0, signal.span.stop)[:, 0]) // RATE)


def test_the_cut_runs_from_one_zero_crossing_before_to_the_second_after():
    wave = np.array([1, -1, -1, 1, 2, 9, 2, -1, -2, 1, 1, -1.0])[:, None]
    assert np.flatnonzero(zero_crossing_cut(wave, wave > 5, 0)).tolist() == [3, 4, 5, 6, 7, 8]


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=60), st.integers(0, 3))
def test_the_cut_equals_its_definition(values, guard):
    wave = np.array(values, float)[:, None]
    crossings = [i for i in range(1, len(values)) if (values[i] < 0) != (values[i - 1] < 0)]
    expected = np.zeros(len(values), bool)
    for i in np.flatnonzero(np.abs(wave) > 7):
        first = max([0, *(k for k in crossings if k <= i)])
        stop = [*(k for k in crossings if k > i), len(values), len(values)][1]
        expected[max(first - guard, 0) : stop + guard] = True
    assert (zero_crossing_cut(wave, np.abs(wave) > 7, guard)[:, 0] == expected).all()


def test_each_kind_of_fault_is_found_and_counted():
    x = resting(100)
    x[10 * RATE : 20 * RATE] = np.nan
    x[30 * RATE : 35 * RATE] = -187_500
    x[50 * RATE + 64] = 2000
    x[70 * RATE] = np.inf
    signal = screen(x + 75_000, rate=RATE)
    quality = signal.quality[0]
    assert quality.missing == pytest.approx(0.10, abs=0.001)
    assert quality.flat == pytest.approx(0.05)
    assert 0.005 < quality.artefact < 0.03
    assert quality.clean + quality.missing + quality.flat + quality.artefact == pytest.approx(1)
    certain = {*range(10, 20), *range(30, 35), 50, 70}
    assert certain <= spoiled_seconds(signal) <= certain | {49, 51}


def test_clipped_signal_is_found():
    x = np.clip(tone(20, 3, 60) + background(20), -40, 40)
    assert len(spoiled_seconds(screen(x, rate=RATE))) == 20


def test_large_alpha_in_a_quiet_recording_is_no_artefact():
    x = background(60, rms=5) + bursts(60, [40], amplitude=220, length=10)
    assert screen(x, rate=RATE).quality[0].artefact == 0
    assert screen(x, rate=RATE, limit=100).quality[0].artefact > 0.15


def test_real_large_alpha_is_kept_and_the_flat_end_is_not():
    quality = screen(recording("eegmmidb/S001R02.edf"), channels="O2").quality[0]
    assert quality.artefact == 0
    assert 0.01 < quality.flat < 0.02


@pytest.mark.parametrize(("rate", "mains"), [(250, 50), (250, 60), (125, 60)])
def test_hum_is_no_artefact(rate, mains):
    assert screen(resting(20, rate=rate) + tone(20, mains, 300, rate), rate=rate).quality[0].clean > 0.97


def test_blinks_clenches_and_movement_are_cut_from_a_real_recording():
    signal = screen(recording("openbci/OpenBCI_GUI-v5-blinks-jawClench-alpha.txt"), channels="Fp1,C3")
    spoiled = signal.spoiled(0, signal.span.stop)
    for channel, times in enumerate([(5.5, 16, 87), (9, 12, 82.5, 84.5, 87)]):
        assert all(spoiled[round(t * 250), channel] for t in times)
    assert spoiled[20 * 250 : 75 * 250].mean() < 0.02


def test_time_annotated_as_bad_is_left_out():
    raw = mne.io.RawArray(resting(30)[None] * 1e-6, mne.create_info(["O1"], RATE, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([5, 20], [2.5, 3], ["BAD_muscle", "not bad"]))
    assert spoiled_seconds(screen(raw)) == {5, 6, 7}
    assert spoiled_seconds(screen(raw, reject=False)) == set()


def test_the_size_of_the_blocks_changes_nothing(monkeypatch):
    x = resting(130)
    x[[1024, 5000, 9000]] += 900
    x[2040:2060] = np.nan
    whole = alphamon.ratios(x, rate=RATE, start=0.3), alphamon.spindles(x, rate=RATE, start=0.3)
    monkeypatch.setattr(signal_module, "_BLOCK_VALUES", 1)
    assert alphamon.ratios(x, rate=RATE, start=0.3).channels["Ch1"].power == whole[0].channels["Ch1"].power
    assert [s.t for s in alphamon.spindles(x, rate=RATE, start=0.3).spindles] == [
        s.t for s in whole[1].spindles
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "x",
    [
        np.zeros(30 * RATE),
        np.full(30 * RATE, np.nan),
        np.full(30 * RATE, 1e300),
        background(30, rms=3000),
        resting()[:99],
    ],
    ids=["flat", "nan", "absurd", "huge", "short"],
)
def test_useless_signal_gives_no_number_and_a_reason(x):
    ratios, iaf = alphamon.ratios(x, rate=RATE).channels["Ch1"], alphamon.iaf(x, rate=RATE)
    spindles, spectrum = alphamon.spindles(x, rate=RATE), alphamon.spectrum(x, rate=RATE)
    assert {ratios.tbr, iaf.iaf_hz, iaf.gravity_hz, spindles.mean_hz, spectrum.channels["Ch1"]} == {None}
    assert np.isnan(spectrum.stack.mean_hz).all()
    for reason in (ratios.reason, iaf.reason, spindles.reason, spectrum.summary["Ch1"].reason):
        assert "too little clean signal" in reason


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.tuples(
            st.integers(0, 30 * RATE),
            st.integers(1, 3 * RATE),
            st.sampled_from([np.nan, np.inf, 0, 3e4, -1e9]),
        ),
        max_size=4,
    ),
    st.sampled_from([0, -4200, 75_000]),
)
def test_spoiled_signal_gives_the_right_frequency_or_none(faults, offset):
    x = resting(30, hz=10.5) + offset
    for start, length, value in faults:
        x[start : start + length] = value
    for hz in (alphamon.iaf(x, rate=RATE).iaf_hz, alphamon.spindles(x, rate=RATE).mean_hz):
        assert hz == pytest.approx(10.5, abs=0.3) or (faults and hz is None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": 61}, "lasts 60 s"),
        ({"duration": float("nan")}, "duration"),
        ({"channels": "Oz"}, "no channel 'Oz'"),
        ({"channels": []}, "no channel is named"),
        ({"limit": 50, "reject": False}, "--no-reject"),
        ({"rate": 10}, "32 or more"),
        ({"hardware": "cyton"}, "describes a file"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        screen(resting(), **{"rate": RATE, **options})
