import psutil
import pytest
from PySide6.QtCore import Qt

from alphamon.sources.discovery import BoardEntry, Discovery, StreamEntry
from alphamon.terms.measures import Measures
from alphamon.ui.chooser.check import verdict
from alphamon.ui.chooser.window import Chooser
from tests.support import events as made

PATIENCE = 120_000
FOUND = Discovery(
    boards=[BoardEntry("cyton", "brainflow:cyton", "Cyton", 8, 250, ["O1"], ("serial_port",), "cyton")],
    streams=[
        StreamEntry("cues", "lsl:cues", "Markers", 1, None, "here", "", eeg=False, state="found"),
        StreamEntry("<b>x</b>", "lsl:<b>x</b>", "EEG", 8, 250, "here", "", eeg=True, state="found"),
    ],
)


@pytest.fixture
def chooser(qtbot):
    chooser = Chooser()
    qtbot.addWidget(chooser)
    chooser.show()
    return chooser


def choose(chooser, kind, task="Monitor, with alarms"):
    chooser.kinds.buttons[kind].click()
    chooser.tasks.buttons[task].click()
    return chooser.pages[kind]


def window(reason=None, **channels):
    keys = {
        label: Measures(alpha_hz=None, reason=None, quality=quality) for label, quality in channels.items()
    }
    return made.window(reason=reason, alpha_hz=None if reason else 10.04, quality="gap", channels=keys)


@pytest.mark.parametrize(
    ("windows", "words"),
    [
        ([window(O1="good"), window(O1="good"), window(O1="blink")], "good, with an alpha rhythm at 10.0 Hz"),
        ([window("no_rhythm", O1="hum")], "closing the eyes"),
        ([window(O1="good", O2="railed")], "1 of 2 channels can be used. O2: Press it back on"),
        (
            [window("poor_signal", O1="flat")],
            "cannot be used yet. O1: Check the person, then that the electrodes are on",
        ),
        (
            [window(O1="good"), window(O1="good"), window("no_signal", O1="gap")],
            "No signal from the amplifier",
        ),
    ],
)
def test_the_verdict_is_in_plain_words(windows, words):
    assert words in verdict(windows)


def test_each_choice_gives_its_command(chooser, tmp_path):
    assert chooser.arguments() == ["demo", "slowing"]
    choose(chooser, "Demo", "Train, with feedback")
    assert chooser.arguments() == ["demo", "training"]
    page = choose(chooser, "Amplifier", "Train, with feedback")
    page.offer(FOUND)
    page.board.setCurrentIndex(1)
    chooser.start.click()
    assert (chooser.chosen, chooser.message.text()) == ([], "This amplifier needs its serial port.")
    page.port.setEditText("/dev/x y")
    chooser.subject.setText("--sham ../x")
    assert chooser.arguments() == [
        "train",
        "brainflow:cyton",
        "--serial-port=/dev/x y",
        "--protocol=smr",
        "--subject=--sham ../x",
    ]
    page = choose(chooser, "LSL stream")
    page.offer(FOUND)
    assert (page.stream.count(), page.stream.currentText()) == (
        1,
        "<b>x</b>: 8 channels of EEG at 250 Hz, but it sends nothing",
    )
    assert chooser.arguments() == ["monitor", "lsl:<b>x</b>", "--protocol=bedside"]
    chooser.watches.buttons["Through the night: may sleep or open the eyes"].click()
    assert (chooser.arguments()[-1], chooser.protocol.isVisible()) == ("--protocol=overnight", False)
    chooser._take_protocols({"protocols": [{"name": "ward", "description": "", "command": "monitor"}]}, "")
    chooser.protocol.setCurrentIndex(1)
    assert (chooser.arguments()[-1], chooser.protocol.isVisible()) == ("--protocol=ward", True)
    choose(chooser, "File").path.setText(str(tmp_path / ("x" * 300)))
    chooser.start.click()
    assert chooser.message.text().startswith("There is no file")
    chooser.close()
    assert chooser.chosen == []


def test_enter_in_an_open_list_only_picks_from_it(chooser, qtbot):
    menu = chooser.pages["Demo"].scenario
    menu.showPopup()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        qtbot.keyClick(menu.view(), key)
    assert (chooser.chosen, menu.value) == ([], "resting")
    qtbot.keyClick(chooser, Qt.Key.Key_Return)
    assert chooser.chosen == ["demo", "resting"]


def test_a_start_that_is_refused_says_why_and_the_real_lists_arrive(chooser, qtbot, tmp_path):
    (path := tmp_path / "notes.edf").write_text("no EEG")
    amplifiers = choose(chooser, "Amplifier").board
    choose(chooser, "File", "Train, with feedback").path.setText(str(path))
    qtbot.waitUntil(lambda: chooser.protocol.findData("tbr") > 0, timeout=PATIENCE)
    chooser.start.click()
    qtbot.waitUntil(lambda: not chooser.check.running and amplifiers.count() > 1, timeout=PATIENCE)
    assert chooser.check.verdict.text().startswith(f"It does not work: {path}")
    assert (chooser.chosen, chooser.isVisible()) == ([], True)
    assert amplifiers.findData("brainflow:cyton") > 0
    assert chooser.protocol.findData("bedside") < 0


def test_the_check_lets_go_before_the_real_start(chooser, qtbot, home):
    chooser.check.button.click()
    qtbot.waitUntil(lambda: bool(chooser.check.electrodes.channels), timeout=PATIENCE)
    assert chooser.check.verdict.text().startswith("The signal is good")
    (check,) = (child for child in psutil.Process().children() if "--no-record" in child.cmdline())
    chooser.start.click()
    assert chooser.chosen == []
    qtbot.waitUntil(lambda: bool(chooser.chosen), timeout=PATIENCE)
    assert chooser.chosen == ["demo", "slowing"]
    assert not check.is_running()
    assert not (home / "sessions").exists()
