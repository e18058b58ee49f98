import csv
import html.parser
import re

import numpy as np
import pytest

from alphamon.engine.protocol import load_protocol
from tests.support.binary import xdf, xdf_stream
from tests.support.erd import Planted
from tests.support.needs import recording

LABELS = ("C3", "Cz", "C4", "Pz")


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    planted = Planted(30, LABELS, noise=4).rhythm(pattern=[1, 0, 0, 0])
    planted.data[3] = np.where(planted.times < 1, planted.data[3], 0)
    events = [(t, "go") for t in planted.onsets] + [(t + 0.4, "press") for t in planted.onsets[2:]]
    return planted.write_edf(tmp_path_factory.mktemp("erd") / "task.edf", events)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_curve_as_json_and_csv(alphamon, task, tmp_path):
    outcome = alphamon("erd", "curve", task, "--event", "go", "--json", "--csv", tmp_path / "c.csv")
    result = outcome.json()
    assert (result["format"], result["version"], result["trials"]) == ("alphamon-erd-curve", 1, 30)
    assert "Kept 30 of 30 trials" in outcome.err
    for key in ("erd", "low", "high", "significant"):
        assert len(result["channels"]["C3"][key]) == len(result["times"]) == 112
    assert set(result["channels"]["Pz"]["erd"]) == {None}
    table = rows(tmp_path / "c.csv")
    assert [float(row["erd"]) for row in table if row["channel"] == "C3"] == result["channels"]["C3"]["erd"]
    assert {row["erd"] for row in table if row["channel"] == "Pz"} == {""}


def test_a_curve_locked_to_the_response(alphamon, task):
    flags = "--event go --response press --lock response --channels c3 --active 0.5 2 --interval before -3 -2"
    out = alphamon("erd", "curve", task, *flags.split()).out
    assert "30 targets: 28 hits, 2 misses, 0 false presses; median reaction time 0.400 s" in out
    assert re.search(r"C3 +A +0.5 to 2 +-7\d\.\d .* yes", out)
    assert re.search(r"C3 +before +-3 to -2 .* no", out)


def test_a_map_and_bands(alphamon, task, tmp_path):
    flags = ("erd", "map", task, "--event", "go", "--band", 8, 20)
    result = alphamon(*flags, "--json", "--csv", tmp_path / "m.csv").json()
    assert (
        np.shape(result["channels"]["C3"]["significant"])
        == (len(result["freqs"]), len(result["times"]))
        == (13, 56)
    )
    assert len(rows(tmp_path / "m.csv")) == 4 * 13 * 56
    assert re.search(r"C3 +\d\d+ +-[789]\d +(9|1[012]) ", alphamon(*flags).out)
    out = alphamon("erd", "bands", task, "--event", "go", "--csv", tmp_path / "b.csv").out
    assert re.search(r"C3 +A +ERD +[89]\.\d+-1[12]\.\d+", out)
    assert "test a band on others" in out
    assert len(rows(tmp_path / "b.csv")) == 4 * 57


def test_an_event_table(alphamon, task, tmp_path):
    (tmp_path / "e.csv").write_text("onset,label\n" + "".join(f"{10 * k},cue\n" for k in range(1, 11)))
    assert (
        alphamon("erd", "curve", task, "--event-table", tmp_path / "e.csv", "--json").json()["trials"] == 10
    )


def test_ica_leaves_stdout_to_the_results(alphamon, task):
    flags = "--event go --spatial ica --channels C3,Cz --window -0.3 0.3 --reference -0.3 0 --json"
    assert list(alphamon("erd", "curve", task, *flags.split()).json()["channels"]) == ["1", "2"]


def test_a_trigger_channel(alphamon):
    flags = "--window -0.5 0.5 --reference -0.5 -0.1 --no-reject --json"
    path = recording("bdf/Newtest17-256.bdf")
    label, count = max(alphamon("info", path, "--json").json()["events"].items(), key=lambda item: item[1])
    assert (
        alphamon("erd", "curve", path, "--event", label, *flags.split()).json()["trials_found"] == count > 10
    )


def test_a_saved_filter_serves_a_protocol_and_a_later_analysis(alphamon, task, tmp_path):
    saved = tmp_path / "mu.toml"
    fitted = alphamon(
        "erd", "curve", task, "--event", "go", "--spatial", "erdmax", "--save-filter", saved, "--json"
    )
    (tmp_path / "p.toml").write_text('version = 1\n[montage]\nfilter = "mu.toml"\nchannels = ["1"]\n')
    assert load_protocol(str(tmp_path / "p.toml")).montage.weights == {"1": fitted.json()["weights"]["1"]}
    later = alphamon(
        "erd", "curve", task, "--event", "go", "--filter", saved, "--channels", "1", "--json"
    ).json()
    assert later["channels"]["1"]["intervals"]["A"]["erd"] == pytest.approx(-75, abs=3)
    assert "fitted to task.edf" in later["notes"][-1]


@pytest.mark.parametrize(
    "flags",
    [
        "curve --scale z --reactive alpha",
        "map --spatial erdmax --components 1",
        "bands --active 0 1 --active 1 2",
    ],
)
def test_figures(alphamon, task, tmp_path, flags):
    command, *rest = flags.split()
    assert alphamon("erd", command, task, "--event", "go", *rest, "--plot", tmp_path / "f.svg").code == 0
    assert "30 trials" in (tmp_path / "f.svg").read_text()


def test_the_report_keeps_labels_as_text(alphamon, tmp_path):
    labels = ("<script>$x^$", "F3", "F4", "C3", "Cz", "C4", "P3", "P4")
    path = Planted(16, labels).rhythm().write_edf(tmp_path / "<i>&.edf")
    assert alphamon("erd", "report", path, "--range", 7, 14, "--out", tmp_path / "r.html").code == 0
    tags, texts = [], []
    parser = html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "r.html").read_text())
    assert tags.count("img") == 7
    assert not {"script", "i"} & set(tags)
    assert "<script>$x^$" in texts
    assert any("Only 16 trials" in text for text in texts)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("curve --event T9", "choose from go (30), press (28)"),
        ("curve --event go --band nan 13", "the band"),
        ("curve --event go --no-reject --reject 1 2", "give one of them"),
        ("curve --event go --save-filter f.toml", "--spatial"),
        ("curve --event go --csv FILE", "would be overwritten"),
        ("curve --event go --event-table FILE --event-table FILE", "one for each"),
        ("curve --event go --filter FILE", "task.edf"),
        ("report --event go --out FILE", "would be overwritten"),
        ("map --event go --band 4 70", "64 Hz"),
        ("map --event go --resamples 1000000000", "up to 100000"),
        ("bands --event go --active 0 0.1", "0.25 s"),
        ("bands --event go" + " --active 0 1" * 6, "at most 5"),
    ],
)
def test_refusals(alphamon, task, flags, message):
    command, *rest = (task if word == "FILE" else word for word in flags.split())
    assert message in alphamon("erd", command, task, *rest).refusal()


def test_a_part_a_profile_and_an_iaf_file(alphamon, task, tmp_path):
    (tmp_path / "iaf.json").write_text('{"iaf_hz": 9.5}')
    (tmp_path / "amp.toml").write_text('name = "amp"')
    flags = ("erd", "curve", task, "--event", "go", "--channels", "C3", "--iaf", tmp_path / "iaf.json")
    result = alphamon(
        *flags, "--start", 45, "--duration", 107, "--hardware", tmp_path / "amp.toml", "--json"
    ).json()
    assert (result["trials_found"], result["trials"], result["dropped"]["edge"]) == (11, 10, 1)
    assert result["channels"]["C3"]["band"] == [9.5, 11.5]
    assert "no event lies in the part" in alphamon(*flags, "--duration", 5).refusal()
    assert "is an input" in alphamon(*flags, "--csv", tmp_path / "iaf.json").refusal()


def test_the_limits_that_a_refusal_offers_keep_most_trials(alphamon):
    flags = ("erd", "curve", recording("eegmmidb/S001R03.edf"), "--event", "T1,T2", "--channels", "C3")
    offer = re.search(r"as blinks give; give (--reject \d+ \d+)", alphamon(*flags).refusal())[1]
    assert 9 <= alphamon(*flags, *offer.split(), "--json").json()["trials"] < 14


def test_an_xdf_marker_stream_and_a_rhythm_that_is_locked_to_it(alphamon, tmp_path):
    planted = Planted(10)
    wave = np.sin(2 * np.pi * 10 * planted.times) * np.where(
        (planted.since >= 0) & (planted.since < 3), 10, 20
    )
    signal = xdf_stream(1, "amp", "EEG", 128, planted.times, planted.data.T + wave[:, None], ["C3"])
    path = xdf(
        tmp_path / "r.xdf",
        signal,
        xdf_stream(2, "task", "Markers", 0, planted.onsets, ["go"] * 10, offset=70),
    )
    classic = alphamon("erd", "curve", path, "--method", "classic", "--json")
    assert classic.json()["channels"]["C3"]["intervals"]["A"]["erd"] == pytest.approx(-75, abs=2)
    assert "same phase" not in classic.err
    assert "at C3 has the same phase in every trial" in alphamon("erd", "curve", path).err


def test_a_filter_that_lacks_channels_names_the_dead_ones(alphamon, task):
    refusal = alphamon("erd", "curve", task, "--event", "go", "--spatial", "laplacian").refusal()
    assert "no signal in most trials on Pz, and a Laplacian needs four" in refusal
