import numpy as np
import pytest
from scipy import signal

from alphamon import erd_curve, erd_map
from alphamon.analysis.erd import filters
from alphamon.analysis.erd.events import open_runs
from alphamon.analysis.erd.power import Averager, FilterBank, ar_power, blocks, time_course
from alphamon.analysis.erd.settings import make_settings
from alphamon.analysis.erd.study import prepare
from alphamon.analysis.erd.trials import fade
from alphamon.terms.stream import Overrides
from tests.support.erd import Planted, mean_between
from tests.support.needs import recording

EXPECTED = {
    "classic": -75,
    "variance": -75,
    "demodulation": -75,
    "wavelet": -75,
    "ar": -75,
    "tse": -50,
    "hilbert": -50,
}


def s001():
    return [recording(f"eegmmidb/S001R{run}.edf") for run in ("03", "07", "11")]


@pytest.mark.parametrize(("method", "expected"), EXPECTED.items())
@pytest.mark.parametrize("rate", [128, 500])
def test_a_halved_amplitude(method, expected, rate):
    result = Planted(30, rate=rate).rhythm().run(erd_curve, method=method)
    curve = result.channels["C3"]
    assert result.quantity == ("power" if expected == -75 else "amplitude")
    assert curve.intervals["A"].erd == pytest.approx(expected, abs=1.5)
    assert mean_between(result, curve.erd, 0.5, 2.5) == pytest.approx(expected, abs=1.5)
    assert mean_between(result, curve.significant, 0.5, 2.5) == 1
    assert np.abs(mean_between(result, curve.erd, -3, -1)) < 2
    assert (curve.low <= curve.erd).all()
    assert (curve.erd <= curve.high).all()
    assert curve.erd_area == pytest.approx(3 * expected, rel=0.1)


@pytest.mark.parametrize(("method", "expected"), EXPECTED.items())
def test_a_halved_amplitude_in_a_map(method, expected):
    result = Planted(20).rhythm(hz=10).run(erd_map, method=method, band=(8, 20))
    assert result.freqs.tolist() == list(range(8, 21))
    means = mean_between(result, result.channels["C3"].erd, 0.6, 2.4)
    assert means[2] == pytest.approx(expected, abs=2)
    assert abs(means[-1]) < 30


@pytest.mark.parametrize(
    ("method", "size"),
    [
        ("classic", 200),
        ("variance", 200),
        ("demodulation", 200),
        ("ar", 200),
        ("hilbert", 20),
        ("tse", 40 / np.pi),
    ],
)
def test_the_reference_is_in_microvolts(method, size):
    assert Planted(20).rhythm().run(erd_curve, method=method).channels["C3"].reference == pytest.approx(
        size, rel=0.06
    )


def test_an_evoked_wave_shows_only_where_it_is_kept():
    planted = Planted().rhythm(factor=1)
    planted.data += (
        40 * np.exp(-0.5 * ((planted.since - 1) / 0.2) ** 2) * np.cos(2 * np.pi * 10 * (planted.since - 1))
    )

    def at_the_wave(**options):
        result = planted.run(erd_curve, **options)
        return mean_between(result, result.channels["C3"].erd, 0.8, 1.2)

    assert at_the_wave(method="classic") > 200
    assert abs(at_the_wave(method="variance")) < 2
    assert at_the_wave(method="demodulation") > 200
    assert abs(at_the_wave(method="demodulation", induced=True)) < 2
    result = planted.run(erd_curve)
    evoked = result.channels["C3"].evoked
    assert result.evoked_times[evoked.argmax()] == pytest.approx(1, abs=0.11)
    assert evoked.max() == pytest.approx(40, abs=6)


def test_identical_trials_have_no_variance_to_change():
    planted = Planted(11, noise=0)
    planted.data += np.where((planted.since > 0) & (planted.since < 3), 10, 20) * np.sin(
        20 * np.pi * planted.times
    )
    assert np.isnan(planted.run(erd_curve).channels["C3"].erd).all()
    assert planted.run(erd_curve, method="classic").channels["C3"].intervals["A"].erd == pytest.approx(
        -75, abs=2
    )


def three_tones(times):
    return sum(np.sin(2 * np.pi * hz * times) for hz in (3.7, 5.5, 7.1))


def test_vogels_three_tones_with_his_own_window():
    times = np.arange(512, 6 * 512) / 512
    inner = slice(512, -512)

    def error(window):
        spectrum = filters.spectra((three_tones(times) * window).astype(np.float32))
        gains = filters.gain("sharp", filters.bin_frequencies(len(spectrum), (1, 6)), (5, 6))
        found = filters.analytic(spectrum, gains, len(times)).real
        return np.std((found - np.sin(2 * np.pi * 5.5 * times))[inner])

    assert error(fade(len(times), 512)[:, 0]) < 0.06 < error(1.0)


def test_vogels_three_tones_in_a_trial():
    settings = make_settings({"window": (-1.5, 1.5), "reference": (-1, 0), "method": "classic"})
    sources = open_runs([three_tones(np.arange(8 * 512) / 512)], [[3.5]], Overrides(rate=512))
    trials = prepare(sources, settings, (5, 6)).trials
    window = trials.during(settings.window)
    tone = np.sin(2 * np.pi * 5.5 * (trials.times[window] + 3.5))
    assert np.abs(time_course(trials, 0, (5, 6), settings)[0, window] - tone**2).max() < 0.15


@pytest.mark.parametrize(("spatial", "expected"), [("none", -23), ("laplacian", -47)])
def test_the_reference_values_of_s001(spatial, expected):
    result = erd_curve(s001(), event="T1,T2", channels="C3", spatial=spatial, reject=False)
    assert result.trials == 42
    assert result.channels["C3"].intervals["A"].erd == pytest.approx(expected, abs=2)


def test_wavelet_power_is_mnes():
    from mne.time_frequency import tfr_array_morlet

    settings = make_settings({"event": "T1,T2", "channels": "C3", "method": "wavelet", "reject": False})
    sources = open_runs(s001()[:1], None, Overrides())
    trials = prepare(sources, settings, (4, 30)).trials
    freqs = np.arange(4.0, 31)
    whole = sources[0].recording.read(0, 20_000, [sources[0].recording.info.labels.index("C3")])[:, 0]
    power = tfr_array_morlet(whole[None, None], 160, freqs, n_cycles=7, output="power", verbose="error")[0, 0]
    theirs = np.array([power[:, round(160 * onset.t) - 480 :][:, :1120] for onset in trials.onsets]).swapaxes(
        0, 1
    )

    spectrum = filters.spectra(trials.data[0])
    bins = filters.bin_frequencies(spectrum.shape[-1], trials.span)
    for freq, expected in zip(freqs, theirs, strict=True):
        ours = filters.Envelope(filters.gain("morlet", bins, (freq - 1, freq + 1)), trials.data.shape[-1])(
            spectrum
        )
        # MNE's wavelets have a norm of √2, and ours a gain of 1.
        ours = ours[:, trials.during(settings.window)] * np.sqrt(np.pi) * 7 / (2 * np.pi * freq) * 160
        assert np.linalg.norm(ours - expected) / np.linalg.norm(expected) < 0.02

    cells = FilterBank(trials, freqs.tolist(), blocks(settings, 0.125), settings)(slice(None))[:, 0].mean(
        axis=1
    )
    expected = theirs.reshape(27, len(trials), 56, 20).mean(axis=(1, 3))
    difference = cells / cells.mean(axis=1, keepdims=True) - expected / expected.mean(axis=1, keepdims=True)
    assert np.sqrt((difference**2).mean()) < 0.03


def test_demodulation_is_a_shift_and_a_low_pass():
    planted = Planted(3, rate=250, noise=10)
    settings = make_settings({"method": "demodulation"})
    trials = prepare(
        open_runs([planted.data], [planted.onsets], Overrides(rate=250)), settings, (8, 13)
    ).trials
    shifted = planted.data[0] * np.exp(-2j * np.pi * 10.5 * planted.times)
    power = 2 * np.abs(signal.sosfiltfilt(signal.butter(4, 2.5, fs=250, output="sos"), shifted)) ** 2
    ours = time_course(trials, 0, (8, 13), settings)[1, trials.during((-3, 4))]
    assert np.abs(ours - power[planted.at(1, -3, 4)]).max() < 0.03 * ours.max()


def test_the_autoregressive_power_of_a_known_process():
    denominator = np.poly(0.9 * np.exp(2j * np.pi * np.array([10, -10]) / 100)).real
    data = signal.lfilter([1], denominator, np.random.default_rng(0).standard_normal((200, 1200)))
    freqs, response = signal.freqz([1], denominator, 5000, fs=100)
    bands = [(8, 13), (20, 30)]
    found = ar_power(data.astype(np.float32), 100, bands, make_settings({"ar_segment": 4, "ar_order": 6}))
    for band, values in zip(bands, found, strict=True):
        truth = (np.abs(response[(freqs >= band[0]) & (freqs < band[1])]) ** 2).sum() / 5000
        assert values[:, 15:-15].mean() == pytest.approx(truth, rel=0.12)


@pytest.mark.parametrize("samples", [97, 30_000])
def test_means_over_spans_that_cut_samples(samples):
    edges = np.linspace(-1.03, 3.3, 20)
    spans = np.column_stack([edges[:-1], edges[1:]])
    ramp = (-2 + 6 * np.arange(samples) / samples).astype(np.float32)
    assert Averager(spans, (-2, 4), samples)(ramp) == pytest.approx(spans.mean(axis=1), abs=0.003)


def test_the_ends_of_the_window_are_not_dimmed():
    result = Planted(300, labels=tuple("abcdefgh"), rate=40).run(
        erd_curve, band=(8, 10), smooth=0.25, resamples=200
    )
    ends = np.mean([curve.erd[[0, -1]] for curve in result.channels.values()])
    assert abs(ends) < 3


def test_peaks_latencies_credits_and_z_scores():
    planted = Planted(40, noise=5).rhythm(factor=0.4, during=(0.8, 1.2))
    result = planted.run(erd_curve, method="demodulation", active={"dip": (0.9, 1.1), "later": (2, 3)})
    curve = result.channels["C3"]
    troughs = [peak for peak in curve.peaks if peak.kind == "erd"]
    assert [peak.smoothing for peak in troughs] == [0.1, 0.15, 0.2]
    assert [peak.latency for peak in troughs] == pytest.approx([1, 1, 1], abs=0.04)
    assert troughs[0].erd < troughs[2].erd < -75
    assert curve.intervals["dip"].wilcoxon_p < 1e-6
    assert not curve.intervals["later"].significant

    # A tone of amplitude A in noise of variance s² has a power with deviation A s.
    noise = 5 * np.sqrt(4.5 / 64)
    assert troughs[0].credit_baseline == pytest.approx(
        troughs[0].erd * 2 * np.sqrt(40) / (20 * noise), rel=0.25
    )
    assert troughs[0].credit < 2 * troughs[0].credit_baseline
    assert curve.z.min() == pytest.approx(curve.erd.min() * 2 / (20 * noise), rel=0.2)


def test_a_band_from_the_iaf():
    planted = Planted(12).rhythm(hz=10.2).rhythm(hz=6.2, factor=2)
    upper, lower = (planted.run(erd_curve, iaf=9.2, band_name=name) for name in (None, "lower1_alpha"))
    assert upper.channels["C3"].band == pytest.approx((9.2, 11.2))
    assert upper.channels["C3"].intervals["A"].erd == pytest.approx(-75, abs=4)
    assert lower.channels["C3"].intervals["A"].erd == pytest.approx(300, abs=30)
