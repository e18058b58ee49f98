import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alphamon
from alphamon.analysis.cohort.compare import read_entries
from alphamon.errors import InputError
from tests.support.rhythms import RATE, background, resting, tone

# Table 1 of Šverko, Vlahinić, Vrankić and Markovinović (2020), doi:10.30765/er.40.3.12: TLBR and ADR at Cz.
SVERKO = {
    "ADHD": ([4.75778, 9.96931, 2.15027], [1.31432, 0.50149, 1.57408]),
    "non-ADHD": (
        [5.56906, 6.67911, 2.48677, 2.13537, 4.75630, 2.84018, 2.16688, 7.54455, 3.65058,
         9.76422, 4.75630, 6.71936, 2.83285, 3.65279],
        [0.541204, 0.548517, 0.677761, 0.683455, 0.302550, 0.296510, 0.910122, 0.255433, 0.765094,
         0.659966, 0.302550, 0.428446, 0.472008, 0.250629],
    ),
}  # fmt: skip


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding)
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_sverkos_grand_means(table, separator, decimal):
    rows = [("Group", "N", "Channel", "TLBR", "ADR")]
    rows += [
        (group, n, "CZ", *pair)
        for group in SVERKO
        for n, pair in enumerate(zip(*SVERKO[group], strict=True), 1)
    ]
    text = "\n".join(separator.join(str(cell).replace(".", decimal) for cell in row) for row in rows)
    result = alphamon.compare(table(text))
    means = {
        name: [round(group.measures[name]["Cz"].mean, 2) for group in result.groups.values()]
        for name in result.measures
    }
    assert means == {"tlbr": [5.63, 4.68], "adr": [1.13, 0.51]}
    assert [test.significant for test in result.tests] == [False, False]
    assert "5 (non-ADHD), 11 (non-ADHD) have the same values" in result.notes[-1]


def person(seed, theta=0.0):
    """Cz has `theta` µV more at 6 Hz; O1 is alike in everyone."""
    return np.array([background(20, seed) + tone(20, 6, theta), resting(20, seed=seed + 100)])


def test_a_planted_difference_is_found_where_it_is_and_nowhere_else():
    rows = [(person(k, 8 * (k < 8)), f"s{k}", "slow" if k < 8 else "usual") for k in range(16)]
    result = alphamon.compare(
        rows, rate=RATE, labels="Cz,O1", measures="tbr,adr,theta_relative,iaf", control="USUAL"
    )
    found = {(test.measure, test.channel): test for test in result.tests if test.significant}
    assert set(found) == {("tbr", "Cz"), ("theta_relative", "Cz")}
    assert found["tbr", "Cz"].effect > 3
    assert found["tbr", "Cz"].p_corrected > found["tbr", "Cz"].p
    assert result.groups["slow"].measures["iaf"]["O1"].mean == pytest.approx(10, abs=0.1)
    assert result.groups["usual"].measures["iaf"]["Cz"].n == 0


def test_a_persons_recordings_count_once_with_their_powers_averaged():
    parts = [person(0), person(1, 20)[:, : 10 * RATE]]
    result = alphamon.compare([(parts[0], "A", "g"), (parts[1], "a", "G")], rate=RATE)
    assert result.groups["g"].n == 1
    joined = alphamon.ratios(np.hstack(parts), rate=RATE).channels["Ch1"]
    assert result.people[0].values["tbr"]["Ch1"] == pytest.approx(joined.tbr)


def test_spellings_of_a_group_are_one_and_a_guessed_code_page_is_told(table):
    text = "subject,group,x\nZoë,Control,1\nb,control.,2\nc, CONTROL,4\n"
    result = alphamon.compare(table(text, "cp1252"))
    assert {name: group.n for name, group in result.groups.items()} == {"Control": 3}
    assert "'Zoë' is garbled" in result.notes[0]
    assert "garbled" not in alphamon.compare(table(text)).notes[0]


def test_paired_values_are_matched_by_subject(table):
    path = table(
        "subject,group,x\na,pre,10\nb,pre,20\nc,pre,30\nd,pre,5\nc,post,31.1\nb,post,21\na,post,10.9\n"
    )
    (test,) = alphamon.compare(path, paired=True, control="pre").tests
    assert (test.difference, test.n, test.significant) == (pytest.approx(1), 3, True)
    unpaired = alphamon.compare(path)
    assert not unpaired.tests[0].significant
    assert "--paired" in unpaired.notes[0]
    logged = alphamon.compare(path, log=True).groups["pre"].measures["x"]["all"]
    assert 10**logged.mean == pytest.approx((10 * 20 * 30 * 5) ** 0.25)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,subject,group\ndata/a.edf,Zoë,ADHD\nb.edf,007,control\n", "utf-8-sig"),
        (
            "My study\n\nGroup;Age;File name;Participant ID\nADHD;9;data\\a.edf;Zoë\n;;;\n control ;8;b.edf;007\n",
            "cp1252",
        ),
        (
            '"FILE"\t"Subject"\t"Condition"\r\n"data/a.edf"\tZoë\tADHD\r\n# later\r\nb.edf\t007\tcontrol\t\t',
            "utf-16",
        ),
    ],
)
def test_tables_as_people_save_them(table, tmp_path, text, encoding):
    entries = [(entry.data, entry.subject, entry.group) for entry in read_entries(table(text, encoding))]
    assert entries == [(tmp_path / "data" / "a.edf", "Zoë", "ADHD"), (tmp_path / "b.edf", "007", "control")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header"),
        ("a.edf,1,x\n", "no header"),
        ("file,subject,group\n", "no rows"),
        ("file,subject,group\na.edf,1,x\nb.edf,2\n", "line 3 has no group"),
        ("file,subject,group\na.edf,Doe, J,x\n", "line 2 has more cells"),
        ("file,subject,group\na.edf,1,x\n./a.edf,2,y\n", "twice"),
        ('file,subject,group\na.edf,1,"x\nb.edf,2,y\n', "quotation marks"),
        ("file,subject,group\na.edf,1,x\n", "no recording could be used; a.edf: there is no such file"),
        ("subject,group,tbr\n1,x,2\n1,x,3\n", "line 2 and line 3"),
        ("subject,group,tbr\n1,x,2\n2,x,high\n", "'high' in line 3"),
        ("subject,group,tbr\n1,x,2\nMean,x,2\n", "is no person"),
        ("subject,group\n1,x\n", "neither a file column"),
        ("subject,group,tbr\n" + "".join(f"x,{k},1\n" for k in range(13)), "13 groups"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(table, text, words):
    with pytest.raises(InputError, match=words):
        alphamon.compare(table(text))


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", "b", "1", "2.5", "1,5", "-3", "1e400", "nan", "", '"', "\0"]), max_size=4
        )
    )
)
def test_any_rows_give_a_result_or_a_refusal(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("rows") / "table.csv"
    path.write_text("subject;group;tbr\n" + "\n".join(map(";".join, rows)))
    with contextlib.suppress(InputError):
        assert 0 < len(alphamon.compare(path).people) <= len(rows)


def test_the_figure_tells_of_missing_values(tmp_path):
    from alphamon.report.cohort.page import draw
    from alphamon.report.style import paper

    table = tmp_path / "values.csv"
    table.write_text("subject,group,iaf\na,x,9\nb,x,10\nc,y,11\nd,y,\n")
    with paper():
        values, effects = draw(alphamon.compare(table), "values").axes
    assert "down to n = 1" in values.get_title("left")
    assert "too few" in effects.texts[0].get_text()
