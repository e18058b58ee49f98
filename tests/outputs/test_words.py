from alphamon.outputs import words
from alphamon.outputs.terminal import Terminal
from alphamon.terms.events import BaselineEvent, UpdateEvent
from alphamon.terms.measures import Measures
from tests.support import events as made

OWN = {"amplitude": [12.0, 15.0, 19.0], "alpha_hz": [9.6, 10.0, 10.4], "edge_hz": [11.0, 12.0, 14.0]}


def test_own_values_get_a_line_only_when_their_state_changes(capfd):
    terminal = Terminal(lossless=True)
    terminal.send([BaselineEvent(0, "learning", {}), BaselineEvent(60, "learning", {})])
    terminal.send([BaselineEvent(t, "following", OWN) for t in (120, 180)])
    terminal.send([UpdateEvent(200, "alpha_low", "No reading supports it.")])
    terminal.finish(lambda: 60)
    assert [line.strip() for line in capfd.readouterr().out.splitlines()] == [
        "0:00  usual values being learnt",
        "2:00  usual values following slowly: alpha 9.6 to 10.4 Hz, amplitude 12.0 to 19.0 µV",
        "3:20  alarm alpha_low now: No reading supports it.",
    ]


def test_the_status_has_the_remark_the_own_values_and_what_disagrees():
    channels = {
        label: Measures(alpha_hz=hz, reason=None, quality="good") for label, hz in (("O1", 10), ("O2", 6.5))
    }
    window = made.window(other_hz=6.5, channels=channels)
    rows = words.status_rows(
        made.status(window=window, remark="Quiet.", baseline=BaselineEvent(0, "held", OWN))
    )
    assert rows["Alpha"] == ["10.0 Hz (also 6.5 Hz)"]
    assert (rows["Disagree"], rows["Remark"]) == (["O2 6.5 Hz, O1 10.0 Hz"], ["Quiet."])
    assert rows["Usual"][0].startswith("held: alpha 9.6")
