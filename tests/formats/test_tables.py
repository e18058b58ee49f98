import contextlib
import gzip
import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.tables import body
from alphamon.formats.tables.cells import number
from alphamon.formats.tables.reader import read_rows
from alphamon.terms.stream import Overrides
from tests.support.exports import UNIX, clock, eeg, write_rows

X = eeg(750, 2)
T = np.arange(750) / 250
START = datetime(2024, 1, 31, 23, 59, 58)
RATE = Overrides(rate=250)


def table(header=("time", "O1", "O2"), times=None, data=X):
    times = T.round(3) if times is None else times
    return [list(header), *([t, *values] for t, values in zip(times, data, strict=True))]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def stacked(heading, names):
    return text([["time", heading, "uV"], *([T[i], names[k], X[i, k]] for i in range(750) for k in (0, 1))])


CLEAN = text(table())
BODY = CLEAN.split("\n", 1)[1]


@pytest.fixture
def opened(tmp_path):
    def run(content, overrides=None):
        path = tmp_path / "table.dat"
        content = text(content) if isinstance(content, list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_recording(path, overrides or Overrides())

    return run


def assert_clean(recording, labels=("O1", "O2"), data=X):
    info = recording.info
    assert (info.rate, [info.labels[i] for i in info.eeg], recording.gaps) == (250, list(labels), [])
    np.testing.assert_allclose(recording.read(0, recording.length, info.eeg), data, atol=1e-6)


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": ("Zeit [s];O1 [µV];O2 [µV]\n" + BODY.replace(",", ";").replace(".", ",")).encode("cp1252"),
    "another code page": ("time,O1 (μV),O2 (μV)\n" + BODY).encode("gbk"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "zero bytes at the end": CLEAN + "\0" * 5000,
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "markdown": text([["", *row, ""] for row in [table()[0], ["---"] * 3, *table()[1:]]], " | "),
    "quoted": text([[f'"{cell}"' for cell in row] for row in table()]),
    "quoted decimal commas": text([[f'"{cell}"'.replace(".", ",") for cell in row] for row in table()]),
    "typographic minus": CLEAN.replace("-", "−"),
    "title": "Resting EEG, eyes closed\n\n" + CLEAN,
    "details": "Subject,17,\nAge,34,\nDate,2024-01-31,12:00:00\n,,\n" + CLEAN,
    "long preamble": "".join(f"# setting {i} = {i}\n" for i in range(450)) + CLEAN,
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "group names": "Clock,Left,Right\n" + CLEAN,
    "row of units": "time,O1,O2\ns,mV,mV\n" + text(table(data=X / 1e3)[1:]),
    "units in the header": text(table(["Time (s)", "EEG O1 [V]", "o2_V"], data=X / 1e6)),
    "unit above the header": "Units: mV\n" + text(table(data=X / 1e3)),
    "volts, unstated": text(table(data=X / 1e6)),
    "millivolts, unstated": text(table(data=X / 1e3)),
    "empty rows": CLEAN.replace("\n0.4,", "\n\n,,\n \n0.4,") + ",,\n" * 20,
    "blank line after each": CLEAN.replace("\n", "\r\r\n"),
    "header again": CLEAN.replace("\n1.0,", "\ntime,O1,O2\n1.0,"),
    "comment between rows": CLEAN.replace("\n1.0,", "\n# paused, 2 s\n1.0,"),
    "total": CLEAN + "Mean,0.1,0.2\n",
    "footer": CLEAN + "End of export\n",
    "cut last row": CLEAN + "3.0,12",
    "separator at each end": CLEAN.replace("\n", ",\n"),
    "pandas index": text([[i - 1 if i else "", *row] for i, row in enumerate(table())]),
    "row names of R": text([[*([f'"{i}"'] if i else []), *row] for i, row in enumerate(table())], " "),
    "savetxt": "# time,O1,O2\n" + BODY.replace(",", " "),
    "time last": text([[*row[1:], row[0]] for row in table()]),
    "time under another name": text(table(["Laufzeit", "O1", "O2"])),
    "date beside the time": text([["date" if not i else "31.01.2024", *row] for i, row in enumerate(table())]),
    "rate above, no time": "Sampling rate (Hz): 250\n" + text([row[1:] for row in table()]),
    "rate in a cell": "fs,250\n" + text([row[1:] for row in table()]),
    "sideways": text(list(zip(*table(), strict=True))),
    "sideways with a title": "Rest\n" + text(list(zip(*table(), strict=True)), ";").replace(".", ","),
}  # fmt: skip


@pytest.mark.parametrize("form", SAVED)
def test_a_table_gives_one_result_however_it_was_saved(opened, form):
    assert_clean(opened(SAVED[form]))


def moments(form):
    return [(START + timedelta(seconds=t)).strftime(form) for t in T]


TIMES = {
    "ms, unstated": (T * 1000).round().astype(int),
    "ms from switching on": (T * 1000 + 73_512).round(),
    "µs": (T * 1e6).round().astype(int),
    "Unix s": (UNIX + T).round(3),
    "Unix ms": ((UNIX + T) * 1e3).round().astype(int),
    "Unix ns": ((UNIX + T) * 1e9).astype(int),
    "from -1 s": (T - 1).round(3),
    "spreadsheet days": 45_322.5 + T / 86400,
    "ISO": moments("%Y-%m-%dT%H:%M:%S.%fZ"),
    "ISO with a zone": moments("%Y-%m-%d %H:%M:%S.%f+02:00"),
    "German": moments('"%d.%m.%Y %H:%M:%S,%f"'),
    "American": moments("%m/%d/%Y %I:%M:%S.%f %p"),
    "month in letters": moments("%d-%b-%Y %H:%M:%S.%f"),
    "clock over midnight": moments("%H:%M:%S.%f"),
    "minutes over the hour": moments("%M:%S.%f"),
    "colon before the ms": [stamp[:-3] for stamp in moments("%H:%M:%S:%f")],
    "timedelta": [f"0 days {timedelta(seconds=t)}" for t in T],
}


@pytest.mark.parametrize("form", TIMES)
@pytest.mark.parametrize("header", [True, False])
def test_time_in_any_usual_form(opened, form, header):
    rows = table(times=TIMES[form])
    assert_clean(opened(rows if header else rows[1:]), ("O1", "O2") if header else ("Ch1", "Ch2"))


@pytest.mark.parametrize("header", [[], [[0, 1, 2]], [["a", "b", "c"]]])
def test_without_time_the_rate_is_asked_for(opened, header):
    data = eeg(500, 3)
    with pytest.raises(InputError, match="--rate"):
        opened([*header, *data])
    recording = opened([*header, *data], Overrides(rate=250, labels=["O1", "Oz", "O2"]))
    assert_clean(recording, ("O1", "Oz", "O2"), data)


@pytest.mark.parametrize("header", ["Oz\n", ""])
def test_one_column_with_decimal_commas(opened, header):
    recording = opened(header + text(X[:, :1]).replace(".", ","), RATE)
    assert_clean(recording, [header.strip() or "Ch1"], X[:, :1])


@pytest.mark.parametrize(("group", "mark"), [(",", "."), (".", ","), ("\u00a0", ","), ("'", ".")])
@pytest.mark.parametrize("digits", [0, 2])
def test_thousands_separators(opened, group, mark, digits):
    data = (X + 1000).round(digits)
    cells = [[f"{v:,.{digits}f}".translate({ord(","): group, ord("."): mark}) for v in row] for row in data]
    assert_clean(opened(text([["O1", "O2"], *cells], ";"), RATE), data=data)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(".", ","), "commas seem to mark both"),
        (BODY.replace(".", ","), "commas seem to mark both"),
        (text(table(times=range(750))), "could be seconds, milliseconds or samples.*--rate"),
        (text(table(times=T * 25)), "10 rows a second"),
        (text(table(["time", "O1"])), "names 2 columns, but its rows have 3"),
        (CLEAN.replace("\n1.0,", "\n1.0,5,"), "line 252 has 4 cells"),
        ("Sample rate: 500 Hz\n" + CLEAN, "states 500 Hz.*give 250 Hz.*--rate"),
        (text(table(data=[[f"{v} uV" for v in row] for row in X])), "no numbers.*uV"),
        (text(table(data=[[f"1.234.{i + 100}" if i % 3 else 1.5, 2.5] for i in range(750)])), "'1.234.101' in line 3"),
        (text(table(["time", "Alpha_TP9", "Beta_TP9"])), "band powers and no raw EEG"),
        (stacked("site", ["O1", "O2"]), "share one column"),
        (stacked("channel", [1, 2]), "share one column"),
        ("time,O1,O2\n", "no rows"),
        ('{"rate": 250, "data": [1, 2, 3]}', "no rows|too few"),
        (gzip.compress(CLEAN.encode())[:3000], "cut or damaged"),
    ],
    ids=lambda value: value[:24] if len(value) < 60 else "",
)  # fmt: skip
def test_what_is_ambiguous_is_refused_with_its_cause(opened, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)


@pytest.mark.parametrize("name", ["time", "sample"])
def test_missing_rows_are_a_gap_and_events_keep_their_time(opened, name):
    times = T if name == "time" else range(750)
    rows = [[*row, "go" if i == 501 else ""] for i, row in enumerate(table([name, "O1", "O2"], times))]
    recording = opened(rows[:101] + rows[351:], RATE)
    assert [(gap.start, gap.length) for gap in recording.gaps] == [(100, 250)]
    assert [(event.t, event.label) for event in recording.annotations] == [(2.0, "go")]
    expected = np.where((T[:, None] >= 0.4) & (T[:, None] < 1.4), np.nan, X)
    np.testing.assert_array_equal(recording.read(0, 750), expected)


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A"])
@pytest.mark.parametrize("first", [0, 1])
def test_rows_without_values_are_a_gap(opened, cell, first):
    rows = table()
    rows[101:151] = [[row[0], cell, cell] for row in rows[101:151]]
    recording = opened([row[first:] for row in rows], RATE)
    assert (recording.length, [(gap.start, gap.length) for gap in recording.gaps]) == (750, [(100, 50)])


def test_a_spoiled_cell_is_missing_and_named(opened):
    rows = table()
    rows[10][1] = "about 3"
    recording = opened(rows)
    assert np.argwhere(np.isnan(recording.read(0, 750))).tolist() == [[9, 0]]
    assert any("'about 3' in line 11" in note for note in recording.info.notes)


def test_a_row_that_lacks_a_cell_is_not_shifted(opened):
    rows = table()
    del rows[10][1]
    assert [(gap.start, gap.length) for gap in opened(rows).gaps] == [(9, 1)]


@pytest.mark.parametrize("header", [True, False])
def test_counters_markers_and_motion_are_not_eeg(opened, header):
    i = np.arange(750)
    motion = eeg(750, 1, seed=3)[:, 0] / 1000
    columns = [i % 256, X[:, 0], X[:, 1], 3 * (i % 250 == 100), motion, np.full(750, 93.3), i // 400]
    rows = [*zip(*columns, strict=True)]
    names = [["k", "O1", "O2", "code", "x", "level", "eyes"]] if header else []
    recording = opened(names + rows, RATE)
    assert_clean(recording, ("O1", "O2") if header else ("Ch1", "Ch2"))
    assert [(e.t, e.label) for e in recording.annotations] == [(0.4, "3"), (1.4, "3"), (1.6, "1"), (2.4, "3")]


def test_aux_ecg_and_strangers_are_not_eeg_though_they_look_it(opened):
    names = ["time", "O1", "O2", "Right AUX", "ECG", "attention", "EOG"]
    recording = opened(table(names, data=np.hstack([X, eeg(750, 4, seed=1)])))
    assert recording.info.kinds == ("eeg", "eeg", "other", "other", "other", "eog")


def test_a_numbered_trigger_channel_and_a_time_that_is_no_clock(opened):
    rows = [[X[-i, 0], *X[i], 2 * (i == 500)] for i in range(750)]
    with pytest.raises(InputError, match="no usable time stamps"):
        opened([["reaction time", "Ch1", "Ch2", "Ch3"], *rows])
    recording = opened([["reaction time", "Ch1", "Ch2", "Ch3"], *rows], RATE)
    assert_clean(recording, ("Ch1", "Ch2"))
    assert [(event.t, event.label) for event in recording.annotations] == [(2, "2")]


def test_words_keep_their_commas_and_points_in_a_table_with_decimal_commas(opened):
    content = text([[*row, "note" if not i else ""] for i, row in enumerate(table())], ";").replace(".", ",")
    recording = opened(content.replace(";\n1,0;", ";Dr. A, at 1,5 m\n1,0;"))
    assert_clean(recording)
    assert [event.label for event in recording.annotations] == ["Dr. A, at 1,5 m"]


def test_a_flat_electrode_is_still_eeg(opened):
    data = X * [1, 0]
    assert_clean(opened(table(data=data)), data=data)


def test_the_limit_on_size_is_told(opened, monkeypatch):
    monkeypatch.setattr(body, "MAX_VALUES", 1000)
    with pytest.raises(InputError, match="over 1,000 values"):
        opened(CLEAN)


@given(
    separator=st.sampled_from([",", ";", "\t", " ", "|"]),
    comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], ["Ruhe-EEG, Augen geschlossen"], ["Patient: Zoë", "", "Session 3"]]),
    digits=st.integers(1, 6),
    piece=st.integers(100, 30_000),
)
def test_any_mix_of_forms_in_pieces_of_any_size(
    tmp_path, monkeypatch, separator, comma, quoted, encoding, title, digits, piece
):
    monkeypatch.setattr(body, "_PIECE", piece)
    quote = '"' * (quoted or (comma and separator == ","))
    rows = [[clock(t)[11:], *(f"{v:.{digits}f}" for v in values)] for t, values in zip(T, X, strict=True)]
    rows = [[quote + (cell.replace(".", ",") if comma else cell) + quote for cell in row] for row in rows]
    path = write_rows(tmp_path / "t.csv", [["time", "O1", "O2"], *rows], separator, title, encoding)
    assert_clean(open_recording(path), data=[[float(f"{v:.{digits}f}") for v in row] for row in X])


@settings(max_examples=80)
@given(
    st.lists(st.tuples(st.integers(0, 599), st.text(',;"\n\t .:-e#%1a\0', max_size=4)), max_size=8),
    st.integers(0, 600),
)
def test_a_mangled_table_opens_or_is_refused(opened, edits, length):
    characters = list(CLEAN[:600])
    for at, new in edits:
        characters[at] = new
    with contextlib.suppress(InputError):
        recording = opened("".join(characters[: 600 - length]))
        assert not np.isinf(recording.read(0, min(recording.length, 1000))).any()


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", "e", "f", ",.3f"]))
def test_numbers_read_back_with_either_decimal_mark(value, form):
    cell = format(value, form)
    expected = float(cell.replace(",", ""))
    assert number(cell) == number(cell.translate({ord(","): ".", ord("."): ","}), ",") == expected


@pytest.mark.parametrize("cell", ["1,5", "1.2.3", "12,34.5", "0x10", "--1", "1 2"])
def test_what_is_no_number_gives_none(cell):
    assert not math.isfinite(number(cell))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_rows_of_words(tmp_path, separator):
    rows = [["file", "group", ""], [], ["é.edf", ' "a, b; c"', ""]]
    path = write_rows(tmp_path / "list.csv", rows, separator, [f"sep={separator}"], "cp1252")
    assert read_rows(path) == [(2, ["file", "group"]), (4, ["é.edf", "a, b; c"])]
