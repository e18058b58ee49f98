"""A monitoring report's opening sentences, its EEG around alarms and its spectrograms."""

import re
from datetime import datetime

import numpy as np
import pytest

from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.eeg import StoredEeg
from alphamon.analysis.sessions.incidents import before, coverage, incidents
from alphamon.engine.engine import EDITION
from alphamon.engine.protocol import load_protocol, protocol_to_dict
from alphamon.report.session import figures, page, strips
from alphamon.report.session.summary import Summary
from alphamon.sessions.reader import open_session
from alphamon.sessions.recorder import Recorder
from alphamon.terms.alarms import ALARMS
from alphamon.terms.events import AlarmEvent, BaselineEvent, GapEvent, UpdateEvent, WindowEvent
from alphamon.terms.measures import Measures
from alphamon.terms.stream import Gap
from tests.report.test_session_report import report
from tests.support.released import unpack
from tests.support.sessions import stream


def windows(start, stop, reason=None, amplitude=10.0, o1="good"):
    values = {"alpha_hz": None if reason else 10.0, "reason": reason, "amplitude": amplitude}
    channels = {"O1": Measures(**values, quality=o1), "O2": Measures(**values, quality="good")}
    return [WindowEvent(t + 1.0, **values, quality="good", channels=channels) for t in range(start, stop)]


def alarm(name, raised, cleared=None, acknowledged=None, side=None):
    row, states = ALARMS[name], {"raised": raised, "acknowledged": acknowledged, "cleared": cleared}
    told = ((t, state) for state, t in states.items() if t is not None)
    return [AlarmEvent(t, name, state, row.priority, row.kind, "<i>Seen.", False, side) for t, state in told]


def digest(*parts):
    return Digest(sorted((event for part in parts for event in part), key=lambda event: event.t))


def told(found, awake=True, off=(), damaged=False):
    summary = Summary(found, coverage(found), datetime(2026, 1, 1, 3), awake, list(off), damaged)
    return [f"{each.lead} {each.text}".strip() for each in summary.sentences()]


def test_the_worst_comes_first_with_its_side_time_length_and_acknowledgement():
    found = digest(
        windows(0, 40),
        [GapEvent(40, 20, "no data")],
        windows(60, 600),
        alarm("signal_lost", 41, 60),
        alarm("alpha_absent", 70, 80),
        alarm("alpha_low", 100, 110, 105) + alarm("alpha_low", 200, 230),
        alarm("eeg_asymmetric", 300, acknowledged=312, side="left")
        + alarm("eeg_asymmetric", 400, side="left"),
    )
    assert told(found) == [
        "One side has shrunk (left): a high alarm at 03:05:00, for 5 min 00 s. It was acknowledged after 12 s. "
        "It got worse and sounded again at 03:06:40; that was never acknowledged. "
        "It still stood when the session ended.",
        "Alpha rhythm too slow: 2 high alarms, at 03:01:40 and 03:03:20, for 40 s in all. "
        "The longest, at 03:03:20, lasted 30 s. 1 of them was never acknowledged.",
        "Lesser alarms about the person: “No alpha rhythm” at 03:01:10, for 10 s.",
        "Not watched for 20 s: no signal, beginning at 03:00:40.",
        "Alarms about the equipment: “Signal lost” at 03:00:41, for 19 s.",
    ]


def test_calm_is_claimed_only_for_what_was_watched():
    found = digest(windows(0, 100, o1="railed"), windows(100, 130, "poor_signal"), windows(130, 150))
    text = " ".join(told(found, off=["eeg_slow", "tbr_low"]))
    assert text.startswith("No alarm about the person was raised in the 2 min 00 s that could be judged.")
    assert "Not watched for 30 s: signal too poor to judge" in text
    assert "Often unusable: O1." in text
    assert "switched off: “Slow waves have taken over”." in text
    assert "was raised" not in told(found, damaged=True)[0]
    assert "did not measure the EEG's size" in told(digest(windows(0, 9, amplitude=None)))[1]
    for never in (
        digest(windows(0, 9, "poor_signal")),
        digest(windows(0, 9), alarm("signal_implausible", 0)),
    ):
        assert told(never)[0].startswith("The person was not monitored")


def test_a_night_without_alpha_is_ordinary_but_not_while_it_alarms():
    found = digest(windows(0, 300, "no_rhythm"), alarm("eeg_slow", 200))
    assert told(found, awake=False)[1:] == [
        "There was no alpha for 3 min 20 s, which is ordinary in sleep or with open eyes."
    ]
    assert len(told(found)) == 1


def test_alarms_of_one_event_go_together_and_are_compared_with_the_time_before_a_slow_change():
    found = digest(
        [BaselineEvent(60, "following", {"amplitude": [8, 10, 12]})],
        windows(0, 100) + windows(100, 900, amplitude=5.0),
        alarm("alpha_low", 220, 260) + alarm("eeg_suppressed", 280, 300) + alarm("alpha_low", 500, 800),
    )
    assert [(each.start, each.worst.raised) for each in incidents(found)] == [(220, 280), (500, 500)]
    assert 90 <= before(found, 220, 8) <= 101
    assert (before(found, 20, 8), before(found, 27, 8)) == (None, 0)


def test_a_measure_without_a_value_has_no_panel_and_training_has_no_amplitude():
    old, new = digest(windows(0, 9, amplitude=None)), digest(windows(0, 9))
    assert figures.panels_of(old, training=False) == (["alpha_hz", "alarms", "spectra", "quality"], [])
    assert "amplitude" in figures.panels_of(new, training=False)[0]
    assert figures.panels_of(new, training=True) == (["alpha_hz", "alarms", "quality"], [])


def one_side(folder, labels=("O1", "O2"), protocol="bedside"):
    """10 Hz on an offset and hum; the first channel falls to a tenth at 60 s, and 100 to 120 s are a gap."""
    t = np.arange(120 * 250) / 250
    signal = 30 * np.sin(2 * np.pi * 10 * t)[:, None] * np.where(t[:, None] < 60, 1, [0.1, 1])
    signal += 5000 + 40 * np.sin(2 * np.pi * 50 * t)[:, None]
    recorder = Recorder(
        folder, stream(250.0, labels), protocol_to_dict(load_protocol(protocol)), EDITION, wait=True
    )
    log = [*windows(0, 130), *alarm("eeg_asymmetric", 75, side="left")]
    log += [
        UpdateEvent(90, "eeg_asymmetric", "Later."),
        BaselineEvent(50, "held", {"amplitude": [8, 10, 12]}),
    ]
    recorder.add(signal[: 100 * 250], sorted(log, key=lambda event: event.t))
    recorder.add(Gap(20))
    recorder.add(signal[: 10 * 250])
    recorder.close()
    return open_session(folder)


def test_the_strips_are_clean_and_share_one_scale(tmp_path):
    session = one_side(tmp_path)
    eeg, found = StoredEeg(session), Digest(session.events())
    shown = strips.strips_of(incidents(found)[0], found, eeg, None)
    sizes = [np.abs(strip.waves).max(axis=0) for strip in shown]
    np.testing.assert_allclose(sizes, [[30, 30], [3, 30]], atol=1.5)
    earlier, at_alarm = strips.strips_figure(shown, eeg.labels, eeg.rate).axes
    assert earlier.get_ylim() == at_alarm.get_ylim()
    assert [text.get_text() for text in at_alarm.texts] == ["50 µV"]
    assert list(strips.shown_channels(["Pz", "P3", "P7", "O1", "O2", "P4"])) == [1, 2, 4, 5]


def test_each_side_has_its_spectrogram_on_one_scale_under_the_own_range(tmp_path):
    session = one_side(tmp_path / "sides")
    spectra, found = StoredEeg(session).spectrograms(130, 20), Digest(session.events())
    left, right = (spectra.density[side][spectra.freqs == 10][0] for side in ("left", "right"))
    np.testing.assert_allclose(left / right, [1, 1, 1, 0.01, 0.01, np.nan, 1], rtol=0.05)
    assert spectra.sampled == 10
    amplitude, *sides = figures.timeline(found, None, ["amplitude", "spectra"], spectra).axes
    assert [axes.images[0].get_clim() for axes in sides] == [figures.DECIBELS] * 2
    assert amplitude.get_yscale() == "log"
    assert set(amplitude.collections[0].get_paths()[0].vertices[:, 1]) == {8, 12}
    assert list(StoredEeg(one_side(tmp_path / "none", ("Oz", "Pz"))).spectrograms(20, 20).density) == ["all"]


@pytest.mark.usefixtures("undrawn")
def test_the_page_outlives_its_signal(alphamon, tmp_path):
    signal = one_side(tmp_path, protocol="overnight").signal
    whole, text = report(alphamon, tmp_path)
    assert "<i>" not in whole
    expected = ["[The EEG around the alarm]", "left (O1)", "Time watched", "From 1:30: Later."]
    assert [words for words in expected if words not in text] == []
    signal.write_bytes(signal.read_bytes()[:200_000])
    assert "No signal is stored for this time." in (text := report(alphamon, tmp_path)[1])
    assert "where the stored signal ends" in text
    signal.unlink()
    assert "signal.xdf is missing" in (text := report(alphamon, tmp_path)[1])
    assert "One side has shrunk (left): a high alarm" in text


@pytest.mark.usefixtures("undrawn")
def test_events_beyond_the_cap_are_counted_and_empty_columns_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_INCIDENTS", 1)
    found = digest(windows(0, 7200), alarm("alpha_low", 5, 9), alarm("eeg_suppressed", 80, 90))
    html = page.session_page(one_side(tmp_path), found)
    assert "1 gravest and longest of 2 events" in html
    assert html.count("<h3>") == html.count("<h3>At 1 min 20 s in: EEG has shrunk") == 1
    assert "Amplitude (µV)</th>" in html
    assert "Symmetry" not in html


@pytest.mark.usefixtures("undrawn")
def test_a_blinded_session_shows_nothing_of_its_signal(alphamon, tmp_path):
    text = report(alphamon, unpack(tmp_path, "blinded"))[1]
    assert not re.search("spectrogram|Amplitude is|about the person|other measures", text)
