import numpy as np
import pytest

from alphamon import InputError
from alphamon.analysis.erd.events import read_event_table
from alphamon.formats.opening import as_recording
from alphamon.formats.recording import Annotation


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "events.tsv").write_text(text, encoding)
        events, _ = read_event_table(tmp_path / "events.tsv", as_recording(np.zeros(6000), rate=100))
        return [(round(event.t, 6), event.label) for event in events]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tvalue\n1.5\t0\tgo\t1\nn/a\t0\tgo\t1\n20\tn/a\tstöp\t2\n30\t0\tn/a\t0\n",
        "Task 1\n\nLabel;Time (s)\nstöp;20\ngo;1,5\n",
        "sample,marker\n150,go\n2000,stöp\n",
        "onset_ms,what\n1500,go\n20000,stöp\n",
        "| onset | label |\n|---|---|\n| 1.5 | go |\n| 20 | stöp |\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_people_save_them(read, text, encoding):
    assert read(text, encoding) == [(1.5, "go"), (20, "stöp")]


def test_durations_are_read_and_empty_rows_are_told_of(tmp_path):
    (tmp_path / "e.csv").write_text("onset (ms),duration,label\n1000,2500,BAD_cough\n#REF!,0,go\n")
    events, notes = read_event_table(tmp_path / "e.csv", as_recording(np.zeros(6000), rate=100))
    assert events == [Annotation(1, "BAD_cough", 2.5)]
    assert notes == ["e.csv has no time or no label in line 3."]


def test_times_alone_and_numbered_labels(read):
    assert read("onset\n1\n2\n") == [(1, "event"), (2, "event")]
    assert read("time,code\n1,7.0\n") == [(1, "7")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column holds times"),
        ("1.5,go\n", "head one column 'onset'"),
        ("onset,label\n", "no row has both"),
        ("onset,label\nsoon,go\n2,go\n", "line 2 has 'soon'"),
        ("onset,label\n1,5,go\n", "line 2 has 3 cells"),
        ("onset,label\n1500,go\n20000,go\n", r"onset \(ms\)"),
        ("onset,hand,speed\n1,left,fast\n", "which of hand, speed"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
