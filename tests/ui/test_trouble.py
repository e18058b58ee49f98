"""What the bedside window makes of the person's own values and of trouble, from messages that are made up."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF

from alphamon.daemon.history import Past
from alphamon.terms.alarms import ALARMS
from alphamon.terms.events import BaselineEvent, to_json
from alphamon.terms.measures import ALPHA_HZ, Measures
from alphamon.terms.messages import ShownAlarm, parse_message
from alphamon.ui import banner, headline, theme
from alphamon.ui.bedside.window import Bedside
from alphamon.ui.paint import font
from alphamon.ui.state import State
from alphamon.ui.trace import SPINDLE
from alphamon.ui.widgets import scale_of
from tests.support import events as made
from tests.support.bench import Bench
from tests.support.widgets import answer, pixels, shown_text

OWN = {"amplitude": [12.0, 15.0, 19.0], "alpha_hz": [9.6, 10.0, 10.4]}
SPECTRUM = np.array([*[20.0] * 9, 100, 200, 100, *[3.0] * 20])


class Daemon:
    def __init__(self, qtbot):
        self.past, self.state, self.t, self.commands = Past(), State("test", 0), 0, []
        self.past.add([made.start()])
        self.deliver(self.past.message())
        self.window = Bedside(self.state, lambda name, *_: self.commands.append(name))
        qtbot.addWidget(self.window, before_close_func=Bedside.dismiss)
        self.window.timers[0].stop()
        self.window.resize(1280, 720)
        self.window.show()

    def deliver(self, *messages):
        for message in messages:
            self.state.feed(parse_message(to_json(message)), 0, 0)

    def run(self, seconds, left=1.0, right=1.0, sides=True):
        """Seconds in which each side has this share of its usual amplitude."""
        for _ in range(seconds):
            self.t += 1
            events = [made.window(t=self.t, amplitude=15 * max(left, right))]
            events += [BaselineEvent(self.t, "following", OWN)] * (self.t % 60 == 1)
            spectra = {"left": (SPECTRUM * left**2).tolist(), "right": (SPECTRUM * right**2).tolist()}
            trace = made.trace(
                t=self.t,
                signals={"O2": [40 * right]},
                spectrum=spectra["right"],
                sides=spectra if sides else {},
            )
            self.past.add(events)
            self.past.add_trace(trace)
            self.deliver(*events, trace)
        return self.show()

    def show(self, **status):
        self.deliver(made.status(t=self.t, **{"window": made.window()} | status))
        self.window.tick(0)
        return self.window


@pytest.fixture
def daemon(qtbot):
    return Daemon(qtbot)


def alarm(name, message="", **fields):
    fields = {"since": 0.0, "latched": False, "acknowledged": False} | fields
    return ShownAlarm(name, ALARMS[name].priority, ALARMS[name].kind, message, **fields)


def brightness(plot, t, hz):
    place = plot.mapFromScene(plot.view.mapViewToScene(QRectF(t, hz, 0, 0).topLeft()))
    return pixels(plot)[place.y(), place.x()].sum()


def test_a_side_that_shrinks_turns_dark_beside_the_other(daemon):
    daemon.run(60)
    plot = daemon.run(60, left=0.2).history.spectrogram
    right, left = ([brightness(plot, t, hz) for t in (50, 100)] for hz in (10, 39))
    assert left[0] == pytest.approx(right[0], abs=30) == pytest.approx(right[1], abs=30)
    assert left[1] < 0.6 * left[0]


@pytest.mark.parametrize("sides", [True, False])
def test_no_scale_follows_a_suppression_that_fills_the_view(daemon, sides):
    window = daemon.run(120, sides=sides)
    plots = window.history
    plots.chosen, before, reach = "2 min", brightness(plots.spectrogram, 100, 10), window.trace.reach
    daemon.run(130, 0.05, 0.05, sides)
    assert brightness(plots.spectrogram, 230, 10) < 0.2 * before
    assert len(plots.spectrogram.lanes()) == 1 + sides
    assert window.trace.reach == reach
    assert plots.amplitude.viewRange()[0] == plots.trend.viewRange()[0]
    assert 10 ** plots.amplitude.curve.yData[-1] == pytest.approx(0.75)
    assert plots.amplitude.viewRange()[1][1] > 2


def test_the_own_range_is_a_band_on_both_trends(daemon):
    plots = daemon.run(120).history
    assert brightness(plots.amplitude, 90, np.log10(18)) > brightness(plots.amplitude, 90, np.log10(40)) + 60
    assert brightness(plots.trend, 90, 10.35) > brightness(plots.trend, 90, 11.5) + 60


def test_a_late_window_has_the_amplitude_the_sides_and_the_own_range(daemon):
    daemon.run(200, left=0.1)
    early, daemon.state = daemon.state, (late := State("late", 0))
    daemon.deliver(daemon.past.message())
    np.testing.assert_array_equal(late.trend.between(0, 200)[1], [[10, 15]] * 200)
    for side in ("left", "right"):
        np.testing.assert_allclose(*(s.sides[side].between(0, 200)[1] for s in (early, late)), atol=0.01)
    assert late.own_spans(ALPHA_HZ) == early.own_spans(ALPHA_HZ)
    assert late.own_spans(ALPHA_HZ)[0] == (1, 61, 9.6, 10.4)


@pytest.mark.parametrize(
    ("state", "own", "keeping", "verdict"),
    [
        ("learning", {}, "Learning", ""),
        ("following", OWN, "12.0 to 19.0 µV · following", "20% of usual"),
        ("held", OWN, "12.0 to 19.0 µV · held", "20% of usual"),
    ],
)
def test_the_amplitude_is_told_against_the_own_values_and_dies_with_the_daemon(
    daemon, state, own, keeping, verdict
):
    window = daemon.show(window=made.window(amplitude=3.0), baseline=BaselineEvent(0, state, own))
    reading = window.amplitude.reading
    assert keeping in shown_text(window)
    assert (reading.figure, reading.verdict) == ("3.0 µV", verdict)
    assert ("9.6 to 10.4 Hz" in window.reading.aside) == bool(own)
    window.tick(3)
    assert "µV" not in reading.figure + shown_text(window)
    assert not window.amplitude.anew.isEnabled()


def test_a_simulated_suppression_is_a_flat_line_with_no_green_and_held_values(qtbot):
    bench = Bench("suppression")
    bench.run(85)
    window = bench.open(Bedside, qtbot)
    assert window.banner.headline.title == ALARMS["eeg_suppressed"].title
    assert window.amplitude.reading.verdict.endswith("% of usual")
    assert "held" in window.amplitude.keeping.text()
    assert not (pixels(window.trace) == SPINDLE.getRgb()[:3]).all(axis=2)[0].any()


@pytest.mark.parametrize(
    ("amplitude", "alarms", "verdict"),
    [
        (11.0, [], "As usual"),
        (45.0, [], "3.0 times usual"),
        (15.0, ["eeg_suppressed"], "Flat 50% of the time"),
    ],
)
def test_only_what_is_well_outside_the_range_or_alarming_is_unusual(daemon, amplitude, alarms, verdict):
    window, own = made.window(amplitude=amplitude, suppression=0.5), BaselineEvent(0, "held", OWN)
    shown = daemon.show(window=window, baseline=own, alarms=[alarm(name) for name in alarms])
    assert shown.amplitude.reading.verdict == verdict


def test_learning_anew_asks_first_and_warns_of_an_alarm(daemon):
    window = daemon.show()
    window.amplitude.anew.click()
    assert "There is an alarm" not in shown_text(window)
    answer(window, "Keep the values")
    assert daemon.commands == []
    daemon.show(alarms=[alarm("eeg_slow")]).amplitude.anew.click()
    assert "There is an alarm" in shown_text(window)
    answer(window, "Learn anew")
    assert daemon.commands == ["baseline"]


def test_absent_alpha_promises_no_alarm_and_a_poor_signal_does(daemon):
    def calm(reason, remark=""):
        return daemon.show(window=made.window(alpha_hz=None, reason=reason), remark=remark).banner.headline

    assert calm("no_rhythm", "As in sleep.") == headline.Headline("Monitoring", "No alarms. As in sleep.")
    assert "will sound" not in calm("no_rhythm").detail
    assert "will sound" in calm("poor_signal", "As in sleep.").detail


def test_a_second_rhythm_is_named_and_channels_that_disagree_show_their_own(daemon):
    readings = {"O1": 10.0, "Oz": 10.1, "Pz": None, "O2": 6.5}
    channels = {label: Measures(alpha_hz=hz, reason=None, quality="good") for label, hz in readings.items()}
    window = daemon.show(window=made.window(other_hz=6.5, channels=channels))
    assert window.reading.aside == "Also a rhythm at 6.5 Hz"
    assert window.electrodes.cells(2)[0] == ("O2", "good", "Reads 6.5 Hz")
    channels["O2"].alpha_hz = 10.2
    daemon.show(window=made.window(other_hz=6.5, channels=channels))
    assert {words for *_, words in window.electrodes.cells(4)} == {"Good"}


def test_what_stands_leads_with_its_side_and_nothing_looks_well(daemon):
    alarms = [
        alarm("eeg_suppressed", latched=True),
        alarm("eeg_asymmetric", side="left"),
        alarm("alpha_absent"),
    ]
    window = daemon.show(window=made.window(amplitude=15.0), alarms=alarms)
    assert window.banner.headline.title == "One side has shrunk: the left"
    assert window.amplitude.reading.verdict == "Smaller on the left"
    assert len(window.others.alarms) == 2
    assert (pixels(window.others)[:, :, 0] > 230).mean() < 0.01  # a thin mark each, and no bright words
    assert not (pixels(window.reading) == list(bytes.fromhex(theme.GOOD[1:]))).all(axis=2).any()
    assert daemon.show(alarms=alarms[:1]).banner.headline.title.startswith("Earlier: EEG has")
    assert daemon.show(alarms=[alarm("alpha_falling")]).reading.verdict == "Slower than usual"


@pytest.mark.parametrize("size", [(896, 504), (1280, 720)])
def test_the_banner_grows_to_hold_a_long_message_at_full_size(daemon, qtbot, monkeypatch, size):
    message = "Check the person first: breathing, and whether they respond. " * 7 + "\nCall 555 0100."
    daemon.window.resize(*size)
    usual = daemon.show().banner.height()
    window, written = daemon.show(alarms=[alarm("eeg_suppressed", message)]), {}
    qtbot.wait(20)  # for the layout
    monkeypatch.setattr(banner, "write", lambda p, rect, text, *_, **__: written.update({text: rect}))
    window.banner.grab()
    room = written[text := message.replace("\n", "")]
    assert (
        QFontMetricsF(font(17)).boundingRect(room, Qt.TextFlag.TextWordWrap, text).height() <= room.height()
    )
    assert room.bottom() * scale_of(window.banner) < window.banner.height()
    assert room.right() * scale_of(window.banner) < window.banner.acknowledge.x()
    assert daemon.show().banner.height() == usual
