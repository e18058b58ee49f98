import pytest

from alphamon import InputError
from alphamon.analysis.erd.events import Behaviour, select_onsets
from alphamon.analysis.erd.settings import make_settings
from alphamon.formats.recording import Annotation

LETTERS = "A X B X A X A H A X B H".split()  # noqa: SIM905
PRESSES = [2.4, 2.6, 6.3, 11.5, 18.6]  # a hit, again, after a lone X, too late, a hit
TASK = [Annotation(2.0 * i, letter) for i, letter in enumerate(LETTERS)] + [
    Annotation(t, "press") for t in PRESSES
]


def times(files=(TASK,), **options):
    return [onset.t for onset in select_onsets(files, make_settings(options))[0]]


def test_x_after_a_with_a_press():
    onsets, behaviour = select_onsets(
        [TASK], make_settings({"event": "X", "after": "A", "response": "press"})
    )
    assert [onset.t for onset in onsets] == [2, 18]
    assert behaviour == Behaviour(3, 2, 1, 3, pytest.approx(0.5))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"event": "X", "after": "A", "lock": "response"}, [2.4, 18.6]),
        ({"event": "X", "after": "A", "within": 2}, [2, 10, 18]),
        ({"event": "X", "after": "A", "keep": "unanswered"}, [10]),
        ({"event": "not:X", "after": "A", "keep": "all"}, [14]),
        ({"event": "not:A,X", "after": "not:A,X", "keep": "all"}, [22]),
    ],
)
def test_vogels_triggers(options, expected):
    assert times(response="press", **options) == expected


def test_stimuli_leave_other_events_out_of_the_sequence():
    noisy = [*TASK, Annotation(1.0, "photodiode"), Annotation(9.0, "BAD_blink")]
    assert times([noisy], event="X", after="A") == [10, 18]
    assert times([noisy], event="X", after="A", stimuli="A,B,H,X") == [2, 10, 18]


def test_a_sequence_does_not_run_from_one_file_into_the_next():
    assert times([[Annotation(5, "A")], [Annotation(9, "X"), *TASK[4:6]]], event="X", after="A") == [9]
    with pytest.raises(InputError, match="no event fits"):
        times([[Annotation(5, "A")], [Annotation(9, "X")]], event="X", after="A")


def test_labels_are_found_as_people_type_them():
    events = [Annotation(1, "Stimulus/S  1"), Annotation(2, "x"), Annotation(3, "X"), Annotation(4, "7")]
    events += [Annotation(5, "left, fast"), Annotation(3, "X")]
    found = [times([events], event=name) for name in ("s1", "X", 7, "left, fast", ["x", "X"])]
    assert found == [[1], [3], [4], [5], [2, 3]]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (
            [TASK],
            {"event": "Y"},
            r"no event 'Y'; choose from A \(4\), B \(2\), H \(2\), X \(4\), press \(5\)",
        ),
        ([TASK], {}, "choose the trials' events"),
        ([[]], {"event": "X"}, "--event-table"),
        ([TASK], {"event": "H", "response": "press"}, "none of the 2 events is answered"),
        ([TASK], {"event": "press", "response": "press"}, "the same event"),
    ],
)
def test_refusals(files, options, message):
    with pytest.raises(InputError, match=message):
        times(files, **options)
