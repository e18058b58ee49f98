"""The trainee's games: a folder each, whose `GAME` is a class that fits `Game`.

Lengths are in units of which the screen is `HEIGHT` high. The stage lays stars, time, cues and hints over a game.
"""

import importlib
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

from PySide6.QtGui import QPainter

from alphamon.ui.paint import approach

HEIGHT = 900.0
COUNTER = (74.0, 68.0)
"""Where the stage shows the stars that were won."""
FOLLOW_SECONDS = 0.04
"""The time constant of whatever follows the level at once: about one update, to hide the steps."""
Moment: TypeAlias = Literal["playing", "party", "still", "waiting"]
"""A training block, the rest after one, a block in which nothing may move, or any other time."""


@dataclass(frozen=True, slots=True)
class Play:
    """All that a game knows of the trainee."""

    height: float = 0.0
    """From 0 at the ground to 1 at the top."""
    rewarded: bool = False
    stars: int = 0
    growth: float = 0.0
    """Progress through this block's goal, from 0 to 1."""


class Game(Protocol):
    """One training block of a game."""

    title: str
    """What the trainee reads as the block begins."""

    def __init__(self, number: int, start: Play) -> None:
        """`number` goes up by one for each block. A window that opens late starts with what was won."""

    def step(self, dt: float, play: Play) -> None:
        """Move on `dt` seconds. It is called for each frame of playing and of the party."""

    def draw(self, p: QPainter, width: float, scale: float, moment: Moment, age: float) -> None:
        """Fill a screen, at `scale` pixels to the unit, `age` seconds into the `moment`. There may be two."""

    def winnings(self) -> str:
        """What was won besides stars, such as ``2 new friends``, or nothing."""


def game_in(folder: str) -> type[Game]:
    game: type[Game] = importlib.import_module(f"{__name__}.{folder}").GAME
    return game


def shine_after(shine: float, dt: float, *, rewarded: bool) -> float:
    """A glow from 0 to 1, `dt` seconds on: it comes at once with reward, and fades too slowly to flash."""
    return approach(shine, float(rewarded), dt, 0.08 if rewarded else 0.4)
