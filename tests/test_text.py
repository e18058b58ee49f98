import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.terms.units import microvolts_per
from alphamon.text import path_part, printable, spreadsheet_cell


@given(
    st.lists(
        st.sampled_from(["../x", "x", "X", "con", ".", "", "a" * 300]) | st.text("aA/.é", max_size=3),
        unique=True,
    )
)
def test_any_names_make_safe_and_distinct_file_names(names):
    parts = [path_part(name) for name in names]
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{0,60}", part) and part != "con" for part in parts)
    assert len({part.lower() for part in parts}) == len(names)


def test_text_cannot_steer_a_terminal_or_a_spreadsheet():
    assert printable("Zoë\x1b[2J\n") == r"Zoë\x1b[2J\n"
    assert [spreadsheet_cell(text) for text in ("=1+1", " @x", "Zoë")] == ["'=1+1", "' @x", "Zoë"]


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        ("µV", 1),
        ("μV", 1),
        ("microvolts", 1),
        ("-6", 1),
        ("mV", 1e3),
        ("0", 1e6),
        ("degC", None),
        (None, None),
    ],
)
def test_units_as_senders_spell_them(unit, scale):
    assert microvolts_per(unit) == scale
