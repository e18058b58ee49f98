import numpy as np
import pytest
from scipy import signal

import alphamon
from tests.support.needs import recording
from tests.support.rhythms import RATE, background, bursts, resting, tone


@pytest.mark.parametrize("rate", [64, 173.61, 500])
def test_planted_spindles_are_found_with_their_values(rate):
    result = alphamon.spindles(resting(150, hz=10.4, rate=rate), rate=rate)
    planted = np.arange(1, 148, 3)
    assert result.count == len(planted)
    for spindle, start in zip(result.spindles, planted, strict=True):
        assert spindle.t == pytest.approx(start, abs=0.12)
        assert spindle.duration == pytest.approx(1, abs=0.15)
        assert (spindle.hz, spindle.spectral_hz) == pytest.approx((10.4, 10.4), abs=0.2)
        assert spindle.amplitude == pytest.approx(45, abs=8)
        assert spindle.energy == pytest.approx(40**2 / 2, rel=0.3)
    assert [spindle.interval for spindle in result.spindles] == [None, *[pytest.approx(3, abs=0.15)] * 48]
    assert result.channels["Ch1"].fraction == pytest.approx(1 / 3, abs=0.03)


def test_two_spindles_split_the_peak_while_zero_crossings_read_10_hz():
    """Chin's figure 3.14: two 10 Hz spindles in opposite phase."""
    spindle = tone(1, 10, 50) * np.sin(np.pi * np.arange(RATE) / RATE)
    x = background(8, rms=0.5)
    x[round(2.5 * RATE) :][:RATE] += spindle
    x[round(4.5 * RATE) :][:RATE] -= spindle
    spectrum = alphamon.spectrum(x, rate=RATE, record_length=8, mode="single")
    density = spectrum.channels["Ch1"]
    peaks = signal.find_peaks(density, height=density.max() / 2)[0]
    assert spectrum.freqs[peaks].tolist() == [9.75, 10.25]
    assert density[spectrum.freqs == 10] < density.max() / 100
    assert [spindle.hz for spindle in alphamon.spindles(x, rate=RATE).spindles] == pytest.approx(
        [10, 10], abs=0.03
    )


def test_the_two_frequencies_agree_on_real_recordings():
    files = [recording(f"eegmat/Subject{number}_1.edf") for number in ("00", "01", "04", "07", "13")]
    *results, without_alpha = (alphamon.spindles(file, channels="O2") for file in files)
    assert min(result.correlation for result in results) >= 0.95
    assert [result.mean_hz for result in results] == pytest.approx([10.86, 10.90, 9.97, 8.29], abs=0.3)
    assert (without_alpha.count, without_alpha.mean_hz) == (0, None)
    assert "no alpha peak" in without_alpha.reason


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_noise_has_spindles_only_by_the_letter(exponent):
    noise = background(300, seed=exponent, exponent=exponent)
    assert alphamon.spindles(noise, rate=RATE).count == 0
    assert alphamon.spindles(noise, rate=RATE, literal=True).count > 10


def test_a_rhythm_outside_8_to_13_hz():
    slowed = resting(hz=6.5)
    assert alphamon.spindles(slowed, rate=RATE).mean_hz == pytest.approx(6.5, abs=0.1)
    fixed = alphamon.spindles(slowed, rate=RATE, band=(8, 13))
    assert fixed.count == 0
    assert "--band 4.5 9.5" in fixed.reason
    assert alphamon.spindles(resting(hz=20), rate=RATE, band=(17, 23)).mean_hz == pytest.approx(20, abs=0.1)


def test_minutes_in_which_the_rhythm_has_left_the_band_are_not_searched():
    result = alphamon.spindles(np.concatenate([resting(120, 10.5), resting(60, 7.3)]), rate=RATE)
    assert result.spindles[-1].t < 120
    assert "outside the band" in result.notes[0]


def test_alpha_in_a_few_minutes_of_a_long_recording():
    x = background(3600, rms=15)
    x[600 * RATE : 780 * RATE] += bursts(180, range(1, 178, 3), amplitude=15)
    times = np.array([spindle.t for spindle in alphamon.spindles(x, rate=RATE).spindles])
    assert len(times) > 40
    assert ((times > 600) & (times < 780)).all()


def test_a_steady_rhythm_is_one_spindle():
    (spindle,) = alphamon.spindles(tone(240, 9.7, 30) + background(240, rms=2), rate=RATE).spindles
    assert spindle.duration > 239
    assert (spindle.hz, spindle.spectral_hz) == pytest.approx((9.7, 9.7), abs=0.01)
    assert not spindle.whole


def test_nothing_is_measured_across_a_gap():
    x = resting(30)
    x[round(4.7 * RATE) : 6 * RATE] = np.nan
    before, cut, after = alphamon.spindles(x, rate=RATE).spindles[:3]
    assert (before.whole, cut.whole, after.whole) == (True, False, True)
    assert cut.t + cut.duration <= 4.71
    assert after.interval is None


def test_the_statistics_are_those_of_the_table():
    result = alphamon.spindles(recording("eegmat/Subject00_1.edf"))
    crossing, spectral = np.array([(spindle.hz, spindle.spectral_hz) for spindle in result.spindles]).T
    assert (result.mean_hz, result.sd_hz) == pytest.approx((crossing.mean(), crossing.std(ddof=1)))
    assert result.correlation == pytest.approx(np.corrcoef(crossing, spectral)[0, 1])
    whole = [spindle for spindle in result.spindles if spindle.whole]
    first = result.by_duration[0]
    assert (first.shortest, first.longest) == (0.4, 0.5)
    assert first.mean_energy == pytest.approx(np.mean([s.energy for s in whole if s.duration < 0.5]))
    assert sum(each.count for each in result.by_duration) == len(whole)
    assert result.distributions["energy"].counts.sum() == len(whole)
    assert result.distributions["interval"].counts.sum() == sum(
        s.interval is not None for s in result.spindles
    )
    assert result.distributions["envelope_peak"].counts[4:].sum() >= result.count
