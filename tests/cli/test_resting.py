import csv
import json
import subprocess
import sys

import pytest

from tests.support.rhythms import background, resting, write_edf

COMMANDS = ["spectrum", "spindles", "ratios", "iaf"]
HOSTILE = "=$a_$[red]<b>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(tmp_path / "rest.edf", {"O1": resting(24), "O2": resting(24, seed=1), "Fz": background(24)})
    return tmp_path


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_json_has_the_promised_keys(alphamon):
    spectrum, spindles, ratios, iaf = (alphamon(command, "rest.edf", "--json").json() for command in COMMANDS)
    assert len(spectrum["freqs"]) == len(spectrum["channels"]["Fz"])
    assert spindles["count"] == len(spindles["spindles"]) == 14
    assert spindles["mean_hz"] == pytest.approx(10, abs=0.1)
    assert -1 <= spindles["correlation"] <= 1
    assert {"t", "channel", "duration", "hz", "amplitude", "energy", "spectral_hz"} <= set(
        spindles["spindles"][0]
    )
    assert {"tbr", "tlbr", "thbr", "tar", "adr", "dar"} <= set(ratios["channels"]["O1"])
    assert (iaf["format"], iaf["version"]) == ("alphamon-iaf", 1)
    assert iaf["iaf_hz"] == iaf["peak_hz"] == pytest.approx(iaf["gravity_hz"], abs=0.1)
    assert iaf["bands"]["upper_alpha"] == [iaf["iaf_hz"], iaf["iaf_hz"] + 2]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_users_label_stays_text_in_the_table_the_csv_and_the_figure(alphamon, folder, command):
    labels = ["--labels", f"{HOSTILE},O2,Fz", "--channels", f"{HOSTILE},O2"]
    table = ["--csv-table", "channels"]
    outcome = alphamon(command, "rest.edf", *labels, "--csv", "out.csv", *table, "--plot", "out.svg")
    assert outcome.code == 0, outcome.err
    assert HOSTILE in outcome.out
    assert [row["channel"] for row in read_csv(folder / "out.csv")] == [f"'{HOSTILE}", "O2"]
    assert "=$a_$" in (folder / "out.svg").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_flat_signal_gives_a_reason_and_a_figure(alphamon, folder, command):
    write_edf(folder / "flat.edf", {"O1": 0 * resting(10)})
    outcome = alphamon(command, "flat.edf", "--plot", "out.pdf")
    assert outcome.code == 0, outcome.err
    assert "100% flat" in outcome.out
    assert (folder / "out.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("command", "table", "column", "rows"),
    [
        ("spectrum", "spectra", "density", 3 * 257),
        ("spectrum", "stack", "density", 2 * 129),
        ("spectrum", "track", "mean_hz", 2),
        ("spindles", "spindles", "spectral_hz", 14),
        ("spindles", "durations", "mean_energy", None),
        ("spindles", "distributions", "count", None),
        ("ratios", "channels", "alpha_relative", 3),
        ("ratios", "epochs", "tbr", 6),
        ("iaf", "summary", "upper_alpha_high", 1),
    ],
)
def test_each_csv_table(alphamon, folder, command, table, column, rows):
    assert alphamon(command, "rest.edf", "--csv", "out.csv", "--csv-table", table).code == 0
    values = [float(row[column]) for row in read_csv(folder / "out.csv")]
    assert max(values) > 0
    assert rows in (None, len(values))


def test_a_part_of_a_file_keeps_the_files_times(alphamon):
    found = alphamon(
        "spindles", "rest.edf", "--channels", "o1", "--start", 6, "--duration", 12, "--json"
    ).json()
    assert [round(spindle["t"]) for spindle in found["spindles"]] == [7, 10, 13, 16]


def test_a_hardware_profile_names_the_channels(alphamon, folder):
    write_edf(folder / "bare.edf", {"one": resting(10), "two": resting(10)})
    (folder / "mine.toml").write_text('name = "Mine"\nelectrodes = ["Cz", "Oz"]\n')
    assert list(alphamon("iaf", "bare.edf", "--hardware", "mine.toml", "--json").json()["channels"]) == ["Oz"]


def test_a_folder_with_one_bad_file(alphamon, folder):
    (folder / "study" / "later").mkdir(parents=True)
    for name, hz in [("s10.edf", 11), ("s2.edf", 9), ("later/s2.edf", 10)]:
        write_edf(folder / "study" / name, {"O1": resting(20, hz)})
    for name in ("s3.edf", "README.txt", "notes.docx", "._s2.edf"):
        (folder / "study" / name).write_bytes(b"\0\1" * 99)
    arguments = ["iaf", "study", "--jobs", 1, "--csv", "study/all.csv"]
    assert "study/s10.edf" in alphamon(*arguments, "--plot", "iaf.svg").out
    assert sorted(path.name for path in folder.glob("*.svg")) == [
        "iaf-1-s2.svg",
        "iaf-2-s2.svg",
        "iaf-4-s10.svg",
    ]
    again = alphamon(*arguments, "--json")
    assert again.code == 2
    assert "study/s3.edf: " in again.err
    assert "notes.docx" in again.err
    files = json.loads(again.out)["files"]
    assert [entry.get("iaf_hz", "error" in entry) for entry in files] == pytest.approx(
        [10, 9, True, 11], abs=0.1
    )
    assert [row["file"] for row in read_csv(folder / "study" / "all.csv")] == [
        files[k]["file"] for k in (0, 1, 3)
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("ratios rest.edf --csv ./rest.edf", "is an input"),
        ("iaf other.edf --eyes-open rest.edf --csv rest.edf", "is an input"),
        ("ratios rest.edf --csv a.png --plot a.png", "two outputs"),
        ("ratios rest.edf --csv nowhere/a.csv", "no folder"),
        ("ratios rest.edf --plot a.docx", "png, svg"),
        ("ratios rest.edf --csv .", "is a folder"),
        ("ratios lost.edf", "lost.edf: there is no such file"),
        ("spectrum rest.edf --record-length 1", "2 to 16"),
        ("spindles rest.edf lost.edf --band 13 8 --jobs 1", "low and a high edge"),
        ("spindles rest.edf --band 8 nan", "finite"),
        ("iaf . --eyes-open rest.edf", "one person"),
        ("compare rest.edf", "rest.edf: "),
    ],
)
def test_refusals_lose_nothing(alphamon, folder, arguments, words):
    before = (folder / "rest.edf").read_bytes()
    assert words in alphamon(*arguments.split()).refusal()
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"rest.edf": before}


def test_compare_writes_a_report_and_values_that_it_reads_again(alphamon, folder):
    rows = [["file", "subject", "group"], ["lost.edf", "x", "calm"]]
    for k in range(4):
        sites = {
            site: resting(10, seed=10 * k + n, amplitude=20 + 20 * (k % 2))
            for n, site in enumerate(["Cz", "O1"])
        }
        rows.append([write_edf(folder / f"{k}.edf", sites).name, f"<script>{k}", ["calm", HOSTILE][k % 2]])
    (folder / "study.csv").write_text("\n".join(map(",".join, rows)))
    options = ["--measures", "adr,alpha_power", "--jobs", 1]
    outcome = alphamon("compare", "study.csv", *options, "--csv", "people.csv", "--csv-table", "people")
    assert outcome.code == 2
    assert "no diagnosis" in outcome.out
    page = (folder / "study-report.html").read_text(encoding="utf-8")
    assert "lost.edf: there is no such file" in page
    assert "&lt;script&gt;3" in page
    assert "<script" not in page
    assert page.count('src="data:image/') == page.count("src=") == 2
    direct = json.loads(alphamon("compare", "study.csv", *options, "--json").out)
    again = alphamon("compare", "people.csv", *options, "--json").json()
    assert (again["groups"], again["tests"]) == (direct["groups"], direct["tests"])
    assert "is an input" in alphamon("compare", "study.csv", "--out", "0.edf").refusal()


def test_importing_the_package_loads_no_library():
    code = "import alphamon, sys; assert 'numpy' not in sys.modules; assert 'spindles' in dir(alphamon)"
    subprocess.run([sys.executable, "-c", code], check=True)
