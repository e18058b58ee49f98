"""The monitor, training and `iaf` find the same peaks."""

import numpy as np
import pytest
from scipy import signal

import alphamon
from alphamon.dsp.peaks import peak_heights
from alphamon.formats.opening import open_recording
from tests.support.needs import recording
from tests.support.training import RATE, eeg, info, of, protocol, run, tone


@pytest.mark.parametrize("blur", [0, 1])
def test_the_peaks_are_scipys(blur):
    density = np.random.default_rng(0).exponential(size=(1, 60))
    smooth = np.convolve(density[0], np.ones(2 * blur + 1), "same")
    heights = peak_heights(density, np.full_like(density, 2.0), 0.5, blur)[0]
    tops = [k for k in signal.find_peaks(smooth)[0] if 1 < k < 58]
    assert [k for k in np.flatnonzero(heights) if 1 < k < 58] == tops
    assert heights[tops] == pytest.approx([density[0, k - 1 : k + 2].mean() / 2 for k in tops])


def trained(samples, rate=RATE, **settings):
    chosen = protocol("alpha", (("baseline", 60), ("train", 10)), **settings)
    events = run(chosen, samples, stream=info(["Pz"], rate))
    return of(events, "calibrated")[0], {notice["name"]: notice["message"] for notice in of(events, "notice")}


def test_training_finds_no_alpha_where_iaf_finds_none():
    path = recording("eegmat/Subject13_1.edf")
    opened = open_recording(path)
    samples = opened.read(0, round(61 * opened.info.rate), [opened.info.labels.index("Pz")])
    calibrated, notices = trained(samples, opened.info.rate)
    assert calibrated["iaf_hz"] is alphamon.iaf(path, channels="Pz").iaf_hz is None
    assert calibrated["bands"]["alpha"] == [8, 12]
    assert "no_alpha_peak" in notices


@pytest.mark.parametrize("hz", [7.4, 8.3, 11.6])
def test_training_takes_iafs_peak_and_says_when_its_band_is_mostly_theta(hz):
    samples = eeg(61, channels=1) + 8 * tone(61, hz)[:, None]
    calibrated, notices = trained(samples)
    assert calibrated["iaf_hz"] == pytest.approx(alphamon.iaf(samples.T, rate=RATE).iaf_hz, abs=0.15)
    assert ("mostly below 8 Hz" in notices.get("slow_alpha", "")) == (hz < 8)


def test_a_given_alpha_frequency_that_is_so_slow_is_doubted_too():
    assert "5.2-9.2 Hz lies mostly below 8 Hz" in trained(eeg(61, channels=1), iaf=7.2)[1]["slow_alpha"]
