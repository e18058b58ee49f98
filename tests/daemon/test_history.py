import json

from alphamon.daemon.history import EVENTS_OF_A_TYPE, TREND_SECONDS, Past
from alphamon.terms.events import MarkerEvent, MarkEvent, to_builtins, to_json
from alphamon.terms.measures import BandPowers
from tests.support import events as made


def window(t, hz=10.0):
    return made.window(t=float(t), alpha_hz=hz, average=BandPowers(tbr=2.0))


def message(history):
    return json.loads(to_json(history.message()))


def test_the_trend_is_the_last_24_hours_in_order_with_nulls():
    history = Past()
    history.add([window(t, None if t % 2 else 9.5) for t in range(1, TREND_SECONDS + 101)])
    trend = message(history)["trend"]
    assert trend["t"] == list(range(101, TREND_SECONDS + 101))
    assert trend["alpha_hz"][:2] == [None, 9.5]
    assert (set(trend["tbr"]), set(trend["adr"])) == ({2.0}, {None})


def test_a_flood_of_markers_does_not_push_an_alarm_out():
    history = Past()
    history.add([made.start(), made.alarm(t=1), made.feedback(t=1)])
    history.add([MarkerEvent(t, "m") for t in range(2, 5002)] + [MarkEvent(5002, "x")])
    kept = message(history)
    assert kept["start"] == to_builtins(made.start())
    assert [event["t"] for event in kept["events"]] == [1, *range(5002 - EVENTS_OF_A_TYPE, 5003)]


def test_traces_and_spindles_last_two_minutes_and_spectra_stay_as_means():
    history = Past()
    for t in range(1, 301):
        history.add([made.spindle(t=t - 0.5), window(t)])
        history.add_trace(made.trace(t=t, spectrum=None if 10 < t <= 25 else [t] * 50))
    kept = message(history)
    assert [trace["t"] for trace in kept["traces"]] == list(range(181, 301))
    assert [spindle["t"] + 0.5 for spindle in kept["spindles"]] == list(range(181, 301))
    assert kept["spectra"]["t"][:3] == [10, 30, 40]
    assert kept["spectra"]["density"][:3] == [[5.5] * 32, [28] * 32, [35.5] * 32]
