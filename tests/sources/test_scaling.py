import numpy as np
import pytest

from alphamon.sources.scaling import Scaler
from alphamon.terms.stream import Gap, Notice, StreamInfo
from tests.support.items import Items
from tests.support.senders import rhythm

INFO = StreamInfo(rate=250, labels=("O1", "O2", "Counter"), kinds=("eeg", "eeg", "other"))
EEG = rhythm(250, 2) + 75_000


def scaled(eeg, unit):
    samples = np.column_stack([eeg, np.arange(len(eeg)) % 256])
    scaler = Scaler(INFO, [unit] * 3)
    return Items(
        250, (item for at in range(0, len(eeg), 10) for item in scaler.scale([samples[at : at + 10]]))
    )


@pytest.mark.parametrize(
    ("unit", "factor"), [("0", 1e-6), ("-6", 1), ("microvolts", 1), ("µV", 1), ("mV", 1e-3), ("V", 1e-6)]
)
def test_a_stated_unit_is_applied_to_the_eeg_alone(unit, factor):
    items = scaled(EEG * factor, unit)
    assert np.allclose(items.samples[:, :2], EEG)
    assert items.samples[:, 2].max() == 255
    assert not items.of(Notice)


@pytest.mark.parametrize(("shown", "factor"), [("V", 1e-6), ("mV", 1e-3), ("µV", 1)])
@pytest.mark.parametrize("unit", [None, "", "a.u."])
def test_an_unstated_unit_is_judged_from_the_size_and_shown(unit, shown, factor):
    items = scaled(EEG * factor, unit)
    assert np.allclose(items.samples[:, :2], EEG)
    [notice] = items.of(Notice)
    assert f"; {shown} was assumed" in notice.message


@pytest.mark.parametrize("start", [0.0, -0.1875, np.nan])
@pytest.mark.parametrize("length", [520, 560, 600, 640])
def test_a_flat_start_decides_nothing(start, length):
    items = scaled(np.vstack([np.full((length, 2), start), EEG * 1e-6]), None)
    assert np.allclose(items.samples[length + 75 :, :2], EEG[75:])


def test_a_swing_at_the_start_does_not_mislead_about_the_unit():
    volts = EEG * 1e-6 + 0.5 * np.exp(-np.arange(len(EEG)) / 250)[:, None]
    assert np.allclose(scaled(volts, None).samples[:, :2], volts * 1e6)


def test_an_implausible_size_is_warned_of_while_it_lasts():
    warning, end = scaled(np.vstack([EEG * 1e-6, EEG]), "uV").of(Notice)
    assert "unlike EEG" in warning.message
    assert end == Notice("size", "")


def test_a_swing_at_the_start_is_not_warned_of():
    assert not scaled(EEG + 5e5 * np.exp(-np.arange(len(EEG)) / 50)[:, None], "uV").of(Notice)


def test_items_keep_their_order_while_the_unit_is_judged():
    scaler, block = Scaler(INFO, [None] * 3), np.column_stack([EEG, EEG[:, 0]]).astype(np.float32)
    assert scaler.scale([block[:50]]) == scaler.scale([Gap(0.1)]) == []
    items = Items(250, scaler.scale([block[50:200]]))
    assert items.gaps == [(50, 25)]
    assert items.samples.dtype == np.float64
