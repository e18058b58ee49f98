import html
import os
import re

import numpy as np
import pytest

from alphamon.analysis.sessions.digest import Digest
from alphamon.report.session.figures import timeline
from alphamon.terms.events import GapEvent
from alphamon.terms.measures import BandPowers
from alphamon.terms.stream import Gap
from tests.support import events as made
from tests.support.sessions import MARK, eventful, monitor, stream


def report(alphamon, folder):
    outcome = alphamon("report", folder)
    assert (outcome.code, outcome.out.strip()) == (0, str(folder / "report.html")), outcome.err
    page = (folder / "report.html").read_text(encoding="utf-8")
    return page, " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_page_tells_what_happened_and_needs_nothing_else(alphamon, tmp_path):
    folder, events = monitor(tmp_path, *eventful(), subject="<script>x", extras={"allocation": "SECRET"})
    page, text = report(alphamon, folder)
    assert not re.search(r"<script|<b>Zo|href=|src=\"(?!data:)|SECRET", page)
    assert page.count("<img") == 4
    raised = next(event["t"] for event in events if event.get("name") == "alpha_low")
    spindles = sum(event.get("channel") == "O1" for event in events)
    expected = [
        "Median alpha 7.0 Hz",
        f"after {30 - raised:.0f} s",
        "0:41 signal_lost 2 s never",
        f"0:30 1 {MARK}",
    ]
    expected += ["0:40 gap of 3 s: no data", "alpha 6 to 13 Hz", f"O1 {spindles} ", "there was no sound"]
    assert [words for words in expected if words not in text] == []
    assert "cut short" not in text


@pytest.mark.usefixtures("undrawn")
def test_a_cut_log_is_told_and_a_missing_one_is_replayed(alphamon, tmp_path):
    folder, _ = monitor(tmp_path, *eventful(), extras={"speed": 1})
    _, whole = report(alphamon, folder)
    log = (folder / "events.jsonl").read_bytes()
    (folder / "events.jsonl").unlink()
    assert report(alphamon, folder)[1] == whole
    (folder / "events.jsonl").write_bytes(log[: len(log) // 2].replace(b'"raised"', b"?"))
    assert re.search(
        "cut short.*Damaged lines of its event log were left out: 1", report(alphamon, folder)[1]
    )


@pytest.mark.parametrize(("items", "words"), [([], "no whole second"), ([Gap(5)], "no signal, 5 s")])
def test_a_session_without_signal_has_a_report_without_numbers(alphamon, tmp_path, items, words):
    _, text = report(alphamon, monitor(tmp_path, stream(), items)[0])
    assert words in text
    assert "Median alpha – no reading" in text


def test_it_overwrites_no_session(alphamon, tmp_path):
    first, second = (monitor(tmp_path / name, stream(), [])[0] for name in "ab")
    for target in (first / "events.jsonl", second / "signal.xdf"):
        assert "overwritten" in alphamon("report", first, "--out", target).refusal()


def test_a_long_trend_hides_no_dip_and_shows_what_was_not_recorded():
    def window(t):
        return made.window(
            t=t, alpha_hz=6.0 if t == 5000 else 10.0, alpha_fraction=0.5, average=BandPowers(tbr=1)
        )

    found = Digest(window(t) for t in range(1, 20_001) if not 9000 < t <= 9600)
    assert found.gaps() == [GapEvent(9000, 600, "not recorded")]
    axes = timeline(found, None, ["alpha_hz"]).axes[0]
    band = np.concatenate([path.vertices for path in axes.collections[0].get_paths()])
    assert band[:, 1].min() == 6
    assert len(axes.lines[0].get_xdata()) <= 720
    assert np.isnan(axes.lines[0].get_ydata()).sum() == 20


def test_the_newest_session_needs_no_name_and_the_others_no_path(alphamon):
    assert "there is no session" in alphamon("report").err
    old, new = (monitor(None, stream(), [], subject=subject)[0] for subject in (None, "s01"))
    os.utime(old / "session.json", (0, 0))
    assert alphamon("report").out.strip() == str(new / "report.html")
    assert alphamon("report", old.name).out.strip() == str(old / "report.html")
