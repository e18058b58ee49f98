import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel, QPushButton

from alphamon.engine.protocol import amend, load_protocol
from alphamon.terms.events import MarkEvent
from alphamon.terms.stream import Command, Failure, Gap, Marker, Notice
from alphamon.text import DASHES
from alphamon.ui.bedside.window import Bedside
from alphamon.ui.trace import SPINDLE
from tests.support.bench import Bench
from tests.support.widgets import answer, pixels, shown_text

ENTER = Qt.Key.Key_Return
MARKUP = "<b>Zoë</b> <img src=x> &amp;"


@pytest.fixture
def window(bench, qtbot):
    bench.run(15)
    return bench.open(Bedside, qtbot)


def banner_colours(bench, seconds=2.0):
    """The banner's background every eighth of a second."""
    colours = []
    for _ in range(round(8 * seconds)):
        bench.now += 0.125
        bench.beat()
        colours.append(tuple(pixels(bench.window.banner)[6, 700]))
    return colours


def changes(colours):
    return sum(a != b for a, b in zip(colours, colours[1:] + colours[:1], strict=True))


def type_in(qtbot, field, text, key=ENTER):
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, key)


def test_an_alarm_flashes_red_latches_and_ends_when_acknowledged(qtbot):
    bench = Bench("slowing")
    bench.run_until(lambda: bench.state.alarms)
    window = bench.open(Bedside, qtbot)
    colours = banner_colours(bench)
    assert changes(colours) == 8
    red, green, blue = max(colours)
    assert red > 200 > 60 > max(green, blue)
    assert "!!!  HIGH PRIORITY  ·  PERSON" in window.banner.headline.label
    assert window.reading.verdict == "Below the low limit"
    assert "too slow" in window.windowTitle()
    bench.window = None
    bench.run_until(lambda: bench.state.alarms[0].latched)
    bench.window = window
    assert changes(banner_colours(bench, 0.5)) == 2
    assert window.banner.headline.title.startswith("Earlier")
    window.banner.acknowledge.click()
    assert window.banner.headline.title == "Monitoring"
    assert not window.banner.acknowledge.isEnabled()


def test_a_technical_alarm_differs_and_stays_steady_once_acknowledged(bench, window):
    bench.feed(Gap(3.0))
    assert changes(colours := banner_colours(bench)) == 2
    assert min(max(colours)[:2]) > 200  # yellow
    assert (window.banner.headline.symbol, window.banner.headline.technical) == ("plug", True)
    assert (window.reading.digits, window.reading.verdict) == (DASHES, "No signal from the amplifier")
    window.banner.acknowledge.click()
    assert changes(banner_colours(bench)) == 0
    assert "ACKNOWLEDGED" in window.banner.headline.label


def test_a_new_alarm_leads_and_the_acknowledged_one_stays_in_sight(bench, window):
    bench.feed(Command("limits", {"low": 12}))
    bench.run(6)
    window.banner.acknowledge.click()
    bench.facts["session"] = "/somewhere"
    bench.feed(Failure("recording_failed", True, "The disk is full."))
    assert window.banner.headline.title == "Recording has failed"
    assert window.others.alarms == [("high", "!!! Alpha rhythm too slow (acknowledged)")]
    assert "Recording failed" in window.recording.text()
    bench.feed(Failure("recording_failed", False))
    assert window.recording.text().startswith("● Recording")


def test_silence_counts_down(bench, window):
    window.banner.silence.click()
    assert window.banner.silence.text().strip() == "Silenced 2:00"
    bench.run(5)
    assert window.banner.silence.text().strip() == "Silenced 1:55"


def test_a_ratio_is_shown_to_three_figures(bench, window):
    bench.state.window.average.tbr = 17.46
    window.refresh()
    assert window.limits.figures["tbr"].text() == "17.5"


@pytest.mark.parametrize("how", ["freezes", "dies"])
def test_no_number_outlives_the_daemon(bench, window, how):
    ratio = window.limits.figures["tbr"].text()
    assert float(window.reading.digits) == pytest.approx(10, abs=0.3)
    assert ratio in shown_text(window)
    bench.wait(2.1) if how == "freezes" else (bench.state.disconnected(), bench.wait(0))
    assert (window.banner.headline.title, window.banner.headline.priority) == ("NOT MONITORING", "high")
    assert (window.reading.digits, window.reading.verdict) == (DASHES, "Not monitoring")
    assert ratio not in shown_text(window)
    assert set(window.electrodes.channels.values()) == {None}
    assert pixels(window.trace).max() < 160  # no white line is left
    assert not window.limits.fields["low"].isEnabled()


def test_the_window_sounds_for_a_dead_daemon_until_acknowledged(bench, window, monkeypatch):
    sounds = []

    class Mixer:
        alarm = staticmethod(lambda name, *_: sounds.append(name))
        start = close = staticmethod(lambda: None)

    monkeypatch.setattr("alphamon.ui.window.Mixer", Mixer)
    bench.facts["sound"] = "on"
    bench.beat()
    for _ in range(10):
        bench.wait(1)
    assert sounds == ["high technical"]
    window.banner.acknowledge.click()
    bench.wait(10)
    assert sounds == ["high technical", None]
    assert window.banner.headline.title == "NOT MONITORING"
    assert bench.commands == []


@pytest.mark.parametrize(
    ("typed", "refusal"),
    [
        ("14", "low must be below high"),
        ("ten", "not a number"),
        ("nan", "not a number"),
        ("off", "not a number"),
        ("1e9", "low"),
    ],
)
def test_a_refused_limit_is_explained_and_not_shown(bench, window, qtbot, typed, refusal):
    type_in(qtbot, window.limits.fields["low"], typed)
    assert window.limits.refusal.isVisible()
    assert refusal in window.limits.refusal.text()
    assert window.limits.fields["low"].text() == "8"
    assert bench.engine.status().limits.low == 8


def test_limits_are_set_in_place(bench, window, qtbot):
    fields = window.limits.fields
    type_in(qtbot, fields["low"], "7,5")
    type_in(qtbot, fields["high"], "9", Qt.Key.Key_Escape)
    window.limits.steppers["high", -1].click()
    type_in(qtbot, fields["tbr_high"], "4")
    assert [fields[key].text() for key in ("low", "high", "tbr_high")] == ["7.5", "12.5", "4"]
    type_in(qtbot, fields["tbr_high"], "off")
    assert [arguments for _, arguments in bench.commands] == [
        {"low": 7.5},
        {"high": 12.5},
        {"tbr_high": 4},
        {"tbr_high": None},
    ]


def test_a_status_does_not_overwrite_what_is_being_typed(bench, window, qtbot):
    field = window.limits.fields["low"]
    field.selectAll()
    qtbot.keyClicks(field, "7.")
    bench.run(1)
    assert field.text() == "7."
    assert "Enter" in window.limits.refusal.text()


def test_users_text_stays_text(qtbot):
    bench = Bench(
        protocol=amend(load_protocol("bedside"), montage={"channels": ["all"]}), channels=["O1", MARKUP]
    )
    window = bench.open(Bedside, qtbot)
    bench.feed(Notice("odd", MARKUP))
    bench.feed(Marker(MARKUP))
    bench.run(2)
    window.note.setText(MARKUP)
    window.mark.click()
    assert bench.state.last(MarkEvent).text == MARKUP
    assert window.note.text() == ""
    assert shown_text(window).count(MARKUP) == 2
    assert {label.textFormat() for label in window.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    for widget in (window.notices, window.about, window.electrodes):
        document = QTextDocument()
        document.setHtml(widget.toolTip())
        assert MARKUP in document.toPlainText()
    window.grab()


def test_closing_asks_and_stops_the_monitor_only_if_told_to(bench, window):
    window.close()
    answer(window, "Keep the window")
    assert window.isVisible()
    window.close()
    answer(window, "Close only the window")
    assert (window.isVisible(), bench.commands) == (False, [])
    window.show()
    window.stop.click()
    answer(window, "Stop monitoring")
    assert bench.commands == [("stop", {})]


def test_the_trace_scrolls_evenly_behind_the_newest_second(bench, window):
    edges = []
    bench.window = None
    for _ in range(6 * 25):
        bench.run(0.04, 0.04)
        window.trace.animate(bench.now)
        edges.append(window.trace.edge)
    np.testing.assert_allclose(np.diff(edges), 0.04, atol=0.005)
    assert bench.state.t - edges[-1] == pytest.approx(1.3, abs=0.1)


def test_the_shading_lies_where_the_simulator_put_its_spindles(bench, window):
    bench.run(10)
    trace = window.trace
    shaded = (pixels(trace)[0, 74:] == SPINDLE.getRgb()[:3]).all(axis=1)
    t = trace.edge - 8 * (1 - np.arange(len(shaded)) / len(shaded))
    true = np.any([(s.t <= t) & (t < s.t + s.duration) for s in bench.simulator.truth(30).spindles], axis=0)
    assert 0.2 < true.mean() < 0.8
    assert np.mean(shaded == true) > 0.8


def test_the_span_grows_with_the_run_until_one_is_chosen(bench, window):
    assert window.spans.value == "2 min"
    bench.window = None
    bench.feed(Gap(200.0))
    window.tick(bench.now)
    assert window.spans.value == "10 min"
    window.spans.buttons["24 h"].click()
    left, right = window.history.trend.viewRange()[0]
    assert right - left == 86400
    assert window.history.spectrogram.viewRange()[0] == [left, right]


def test_a_loose_electrode_among_many_is_named_first(qtbot):
    bench = Bench("artefacts", amend(load_protocol("bedside"), montage={"channels": ["all"]}), channels=19)
    bench.run(82)
    window = bench.open(Bedside, qtbot)
    assert window.electrodes.cells(2) == [("O1", "railed", "Electrode off"), ("+18", "good", "All usable")]
    assert window.advice.text().startswith("O1: Press it back on")


@pytest.mark.parametrize("size", [(1024, 600), (3840, 2160)])
def test_every_part_fits_from_a_small_screen_to_4k(bench, qtbot, size):
    bench.run(12)
    bench.feed(Notice("sound", "No sound: there is no sound device. " * 4))
    window = bench.open(Bedside, qtbot, size)
    qtbot.wait(20)  # for the layout
    picture = pixels(window.reading)
    assert window.size().toTuple() == size
    for button in window.findChildren(QPushButton):
        assert window.rect().contains(button.mapTo(window, button.rect().bottomRight()))
        assert button.width() >= button.sizeHint().width()
    digits = np.flatnonzero((picture[:, :, 1] > 200).any(axis=1))
    assert np.flatnonzero(np.diff(digits) > 1)[0] > size[1] / 7  # the height of the first run of green rows
