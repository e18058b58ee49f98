"""Pip the dragon flies, the world blooms, and friends join in."""

import functools

from PySide6.QtGui import QPainter

from alphamon.text import counted
from alphamon.ui.games import Game, Moment, Play
from alphamon.ui.games.dragon import view
from alphamon.ui.games.dragon.creatures import draw_pip
from alphamon.ui.games.dragon.scenery import Scenery
from alphamon.ui.games.dragon.scenes import SCENES
from alphamon.ui.games.dragon.world import FRIENDS, World
from alphamon.ui.paint import placed

_AHEAD = 1400.0
"""How far the widest screen reaches in front of Pip."""


class Dragon(Game):
    def __init__(self, number: int, start: Play) -> None:
        scene = SCENES[number % len(SCENES)]
        self.title, self.world = scene.name, World(start)
        self.world.step(0.0, Play(stars=start.stars), _AHEAD)
        # Scenery is slow to make, so one is kept for the preview and one for the trainee's screen.
        self._scenery = functools.lru_cache(2)(functools.partial(Scenery, scene))

    def step(self, dt: float, play: Play) -> None:
        self.world.step(dt, play, _AHEAD)

    def draw(self, p: QPainter, width: float, scale: float, moment: Moment, age: float) -> None:
        scenery = self._scenery(width, scale)
        view.draw_backdrop(p, scenery, self.world)
        if moment == "playing":
            view.draw_flight(p, scenery, self.world)
            view.draw_album(p, scenery, self.world)
        elif moment == "party":
            view.draw_party(p, scenery, self.world, age)
        elif moment == "waiting":
            with placed(p, width / 2, 590, 1.4):
                draw_pip(p, age, 5 * age, 0.8, helmet=scenery.scene.airless)

    def winnings(self) -> str:
        friends = len(self.world.joined)
        if friends == FRIENDS:
            return "every friend"
        return counted(friends, "new friend") if friends else ""


GAME = Dragon
