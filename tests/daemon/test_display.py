import sys

import pytest

from alphamon.daemon.display import display_problem, explain

linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def test_a_qt_that_starts_is_no_problem():
    assert display_problem() is None


@linux
def test_no_display_is_told_from_one_that_cannot_be_reached(monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    assert display_problem().startswith("There is no display")
    monkeypatch.setenv("DISPLAY", "no display's name")
    assert "cannot be reached" in display_problem()


@pytest.mark.parametrize(
    ("complaint", "words"),
    [
        ("ImportError: libEGL.so.1: cannot open shared object file: No such file", "library libEGL.so.1"),
        (
            'Cannot load library /x/libqxcb.so: (libxcb-icccm.so.4: cannot open shared object file)"\n'
            "From 6.5.0, xcb-cursor0 or libxcb-cursor0 is needed",
            "library libxcb-icccm.so.4",
        ),
        ("ModuleNotFoundError: No module named 'PySide6'", "pip install PySide6-Essentials"),
        ("", "Qt cannot start"),
    ],
)
def test_qts_complaint_becomes_one_line_with_the_cure(complaint, words):
    assert words in explain(complaint)
    assert "run: " in explain(complaint)
