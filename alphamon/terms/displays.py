"""What a trainee can be shown. Protocols, flags, the window and the report all draw from the rows.

A new game is a folder of `ui.games` and a row of `DISPLAYS`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias


@dataclass(frozen=True)
class Display:
    """One way to show feedback."""

    title: str
    """On the practitioner's button."""
    words: str
    """In a report's sentence."""
    game: str | None = None
    """The folder of `ui.games` that draws it."""


DISPLAYS = {
    "game": Display("Game", "a game", game="dragon"),
    "bar": Display("Bar", "a bar"),
    "dimmer": Display("Dimmer", "a dimmer over other windows"),
}
USUAL_DISPLAY = "game"
DISPLAY_NAMES = (*DISPLAYS, "none")

if TYPE_CHECKING:
    DisplayName: TypeAlias = str
else:
    DisplayName = Literal[DISPLAY_NAMES]  # so that a protocol is checked against the table
