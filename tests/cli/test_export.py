import csv

import edfio
import mne
import numpy as np
import pytest

from alphamon.formats.edf import scaling
from alphamon.formats.opening import open_recording
from alphamon.terms.stream import Command, Gap, Marker
from tests.support.sessions import MARK, eventful, monitor, store, stream

both = pytest.mark.parametrize("kind", ["edf", "bdf"])


def noise(*shape):
    return np.random.default_rng(0).normal(0, 20, shape)


@pytest.fixture
def export(alphamon, tmp_path):
    """Exports these items, and gives what MNE reads, and stderr."""

    def run(kind, info, items, record=store):
        record(tmp_path / "s", info, items)
        outcome = alphamon("export", tmp_path / "s", tmp_path / f"out.{kind}")
        assert outcome.code == 0, outcome.err
        return mne.io.read_raw(tmp_path / f"out.{kind}", preload=True, verbose="error"), outcome.err

    return run


def annotations(raw):
    return {a["description"]: (round(a["onset"], 4), round(a["duration"], 4)) for a in raw.annotations}


@both
def test_mne_reads_the_signal_and_every_annotation(export, kind, tmp_path):
    raw, _ = export(kind, *eventful(), record=monitor)
    truth = open_recording(tmp_path / "s").read(0, 6000)
    kept = np.isfinite(truth)
    assert np.abs(raw.get_data(units="uV").T - truth)[kept].max() < {"edf": 0.005, "bdf": 0.00005}[kind]
    found = annotations(raw)
    assert (found["BAD_gap"], found["T1"], found[MARK]) == ((40, 3), (9.75, 0), (30, 0))
    assert (found["alarm: signal_lost"], found["acknowledged: alpha_low"]) == ((41, 2), (30, 0))
    assert found["alarm: alpha_low"][0] < 30


@both
def test_offsets_rails_and_triggers_cost_no_precision(export, kind, tmp_path):
    data = np.column_stack(
        [noise(500) + 75_000, np.full(500, -187_500.0), np.arange(500) % 256, noise(500) / 1e3]
    )
    info = stream(labels=("O1", "O2", "counter", "accel"), kinds=("eeg", "eeg", "other", "other"))
    raw, said = export(kind, info, [data])
    np.testing.assert_allclose(raw.get_data()[:2].T * 1e6, data[:, :2], rtol=0, atol=0.002)
    signals = getattr(edfio, f"read_{kind}")(tmp_path / f"out.{kind}").signals
    assert signals[2].data.tolist() == data[:, 2].tolist()
    np.testing.assert_allclose(signals[3].data, data[:, 3], atol=2e-6)
    assert "no stored events" in said
    assert len(said.splitlines()) == 1


def test_each_loss_is_told(export):
    data = noise(300, 4)
    data[100, 0], data[5, 1], data[:, 2] = 187_500, 1e300, 1.7e9
    info = stream(
        labels=("O1", "Zoë's very long label", "stamp", "Zoe's very long label"),
        kinds=("eeg", "eeg", "other", "eeg"),
    )
    raw, said = export("edf", info, [data])
    for words in ("Precision was lost: the range of O1", "clipped: Zoë", "left out: stamp", "16 ASCII"):
        assert words in said
    assert raw.ch_names == ["O1", "Zoe's very long", "Zoe's very -2"]


@both
def test_what_is_missing_holds_the_last_value_and_is_annotated(export, kind, monkeypatch):
    monkeypatch.setattr(scaling, "BLOCK_VALUES", 300)
    data = noise(950, 3) + 5000
    data[:20, 0], data[290:420, 1], data[:, 2] = np.nan, np.inf, np.nan
    raw, said = export(kind, stream(labels=("O1", "O2", "Oz")), [data])
    read = raw.get_data(units="uV")
    np.testing.assert_allclose(read[0, :20], data[20, 0], atol=0.01)
    np.testing.assert_allclose(read[1, 290:420], data[289, 1], atol=0.01)
    expected = {
        "BAD_nan: O1": (0, 0.2),
        "BAD_nan: O2": (2.9, 1.3),
        "nan: Oz": (0, 9.5),
        "BAD_ACQ_SKIP": (9.5, 0.5),
    }
    assert annotations(raw) == expected
    assert "hold the last value" in said


@pytest.mark.parametrize("rate", [173.61, 250.5, 1000 / 3, 255.98713])
def test_a_rate_that_is_not_whole_is_kept(export, rate):
    raw, _ = export("bdf", stream(rate), [noise(3000, 2)])
    assert raw.info["sfreq"] == pytest.approx(rate, rel=2e-9)
    np.testing.assert_allclose(raw.get_data(units="uV").T[:3000], noise(3000, 2), atol=1e-4)


@both
@pytest.mark.parametrize("rate", [1000, 2048])
def test_a_record_keeps_to_the_size_that_the_format_allows(export, kind, rate, tmp_path):
    raw, _ = export(kind, stream(rate, [f"E{n}" for n in range(64)]), [noise(rate, 64), Marker("T1", -0.3)])
    header = (tmp_path / f"out.{kind}").read_bytes()
    assert (len(header) - int(header[184:192])) / int(header[236:244]) <= 61440
    assert (raw.info["sfreq"], annotations(raw)) == (rate, {"T1": (0.7, 0)})
    np.testing.assert_allclose(raw.get_data(units="uV").T, noise(rate, 64), atol=0.01)


def test_many_long_annotations_all_fit(export):
    texts = [f"{n} " + "ü" * (7 * n) for n in range(60)]
    items = [noise(300, 2), *(Command("mark", {"text": text}) for text in texts), Marker("a\x14b\0")]
    raw, _ = export("edf", stream(), items)
    assert set(raw.annotations.description) == {*texts, "a\\x14b\\x00"}


def test_csv_keeps_every_digit_and_no_formula(alphamon, tmp_path):
    data = noise(300, 2) + 75_000
    data[7, 1] = np.nan
    items = [data[:100], Gap(0.5), Command("mark", {"text": MARK}), data[100:]]
    store(tmp_path / "s", stream(labels=("O1", "=x")), items)
    assert alphamon("export", tmp_path / "s", tmp_path / "a.CSV").code == 0
    header, *rows = csv.reader((tmp_path / "a.CSV").read_text(encoding="utf-8").splitlines())
    assert header == ["time", "O1", "'=x", "annotation"]
    numbers = np.array([[float(cell or "nan") for cell in row[:3]] for row in rows])
    np.testing.assert_array_equal(numbers[:, 0], np.arange(350) / 100)
    np.testing.assert_array_equal(numbers[:, 1:], np.insert(data, [100] * 50, np.nan, axis=0))
    assert {row[0]: row[3] for row in rows if row[3]} == {"1.0": "BAD_gap (0.5 s)", "1.5": f"'{MARK}"}


def test_refusals_leave_nothing_behind(alphamon, tmp_path):
    store(tmp_path / "s", stream(), [Gap(1)])
    assert ".edf, .bdf or .csv" in alphamon("export", tmp_path / "s", tmp_path / "a.txt").refusal()
    assert "no folder" in alphamon("export", tmp_path / "s", tmp_path / "x" / "a.edf").refusal()
    assert "no samples" in alphamon("export", tmp_path / "s", tmp_path / "a.edf").refusal()
    assert [path.name for path in tmp_path.iterdir()] == ["s"]
