"""Draws the game's world, and the party at the end of a block."""

import math
import random

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.ui.games import COUNTER, HEIGHT
from alphamon.ui.games.dragon.creatures import draw_pip
from alphamon.ui.games.dragon.scenery import Scenery
from alphamon.ui.games.dragon.skies import RAINBOW
from alphamon.ui.games.dragon.world import FRIENDS, STAR_SECONDS, World, friend_progress
from alphamon.ui.paint import arc, box, clamp, ease, faded, line, oval, placed, shape, through, write
from alphamon.ui.theme import INK, PANEL

PIP_AT = 0.44
"""Pip's place, as a share of the screen's width."""
_PLACES = [(random.Random(n).random(), random.Random(-n - 99).random()) for n in range(36)]
"""Fixed places in the unit square, for whatever drifts."""


def draw_backdrop(p: QPainter, scenery: Scenery, world: World) -> None:
    scenery.draw_land(p, world.distance, world.growth)
    _air(p, scenery, world)
    for sprout in world.sprouts:
        x = scenery.width * PIP_AT + sprout.x - world.distance
        if -80 < x < scenery.width + 80:
            age = min((world.time - sprout.born) / 0.5, 1.0)
            size = (0.55 + 0.45 * sprout.row) * (ease(age) + 0.3 * math.sin(math.pi * age))
            scenery.plants[sprout.variety].draw(p, x, 828 + 72 * sprout.row, size)


def draw_flight(p: QPainter, scenery: Scenery, world: World) -> None:
    """Pip, and all that flies with Pip."""
    x = scenery.width * PIP_AT
    with placed(p, x):
        _ribbon(p, world, x)
        for speck in world.dust:
            scenery.sparkles[2].draw(p, speck.x, speck.y)
        _next_friend(p, scenery, world)
        _friends(p, scenery, world)
        with placed(p, 0, world.y, opacity=world.pace):
            scenery.halo.draw(p, 10, 0)
        for spark in world.sparks:
            scenery.sparkles[spark.variety].draw(
                p, spark.x, spark.y, 1 - (world.time - spark.born) / STAR_SECONDS
            )
        with placed(p, 0, world.y + 4 * math.sin(world.flap), 0.95, clamp(-35 * world.climb, -14, 14)):
            draw_pip(p, world.time, world.flap, world.shine, helmet=scenery.scene.airless)
    for prize in world.prizes:
        age = (world.time - prize.born) / STAR_SECONDS
        way, start = ease(age * 1.4 - 0.4), (x + prize.x, prize.y - 70 * ease(3 * age))
        place = [a + (b - a) * way for a, b in zip(start, COUNTER, strict=True)]
        scenery.star.draw(p, place[0], place[1], ease(6 * age) * (1.1 - 0.4 * way))


def draw_album(p: QPainter, scenery: Scenery, world: World) -> None:
    """The friends found, and a ring that fills towards the next."""
    left, progress = scenery.width / 2 - 39 * FRIENDS, friend_progress(world.growth)
    box(p, QRectF(left - 10, 26, 78 * FRIENDS + 20, 84), 42, PANEL)
    for n in range(FRIENDS):
        x, found = left + 78 * n + 39, n < len(world.joined)
        oval(p, x, 68, 32, 32, faded("white", 0.3 if found else 0.1))
        if found:
            scenery.friend(n).draw(p, x + 3, 72, 0.58)
            continue
        write(p, QRectF(x - 30, 40, 60, 58), "?", 34, faded("white", 0.6), bold=True, playful=True)
        if n == len(world.joined):
            arc(p, x, 68, 31, progress - n, "#ffd84d", 6)


def draw_party(p: QPainter, scenery: Scenery, world: World, age: float) -> None:
    """Pip and the friends found, dancing under confetti, `age` seconds after the block's end."""
    middle, count = scenery.width / 2, len(world.joined)
    for n, friend in enumerate(scenery.scene.friends[:count]):
        side = 1 if n % 2 else -1
        x = middle + side * (95 + min(135, scenery.width / 9) * (n // 2 + 1))
        with placed(p, x, 690 - 34 * abs(math.sin(2.6 * age + n)), opacity=ease(2 * age - 0.3 * n)):
            scenery.friend(n, math.sin(8 * age + n), -side).draw(p, 0, 0, 1.17)
        _tag(p, x, 772, friend.name, ease(2 * age - 0.3 * n))
    with placed(p, middle, 630 + 16 * math.sin(2.2 * age), 1.15, -360 * ease(age / 1.6)):
        draw_pip(p, age, 7 * age, 1.0, helmet=scenery.scene.airless)
    for n in range(3 * len(_PLACES) if age < 14 else 0):
        across, lead = _PLACES[n % len(_PLACES)]
        y = (age - 3 * lead - 1.5 * (n // len(_PLACES))) * (130 + 50 * (n % 3)) - 20
        x = (across + 0.37 * (n // len(_PLACES))) % 1 * scenery.width + 26 * math.sin(1.7 * age + n)
        if -20 < y < HEIGHT + 20:
            with placed(p, x, y, 1, 110 * age + 47 * n):
                box(p, QRectF(-10, -5, 20, 10), 3, RAINBOW[n % len(RAINBOW)])


def _air(p: QPainter, scenery: Scenery, world: World) -> None:
    air = scenery.scene.air
    for n, (across, down) in enumerate(_PLACES[:5] if air == "clouds" else _PLACES):
        if air == "clouds":
            span, size = scenery.width + 400, 0.5 + 0.12 * n
            x = (span * (0.41 * n + 0.1) - (world.distance * 0.13 + 8 * world.time) * size) % span - 200
            scenery.cloud.draw(p, x, 190 + 210 * down, size)
        else:
            size, fall = 0.5 + 0.2 * (n % 4), {"bubbles": -50, "snow": 45, "empty": 0}[air]
            x = across * scenery.width - world.distance * 0.5 * size + 12 * math.sin(world.time + n)
            y = down * HEIGHT + fall * size * world.time
            scenery.mote.draw(p, x % (scenery.width + 30) - 15, y % (HEIGHT + 30) - 15, size)


def _ribbon(p: QPainter, world: World, length: float) -> None:
    """A rainbow along Pip's path, as wide as the reward was there."""
    points = [
        (-40 - behind, y + 20, math.sqrt(shine * (1 - behind / length)))
        for behind, y, shine in world.wake
        if behind < length
    ]
    if max(shine for _, _, shine in points) < 0.1:
        return
    points = [(-30.0, world.y + 20, world.shine), *points[1:]]
    edges = [[(x, y + (n - 3) * 11 * shine) for x, y, shine in points] for n in range(len(RAINBOW) + 1)]
    for n, colour in enumerate(RAINBOW):
        shape(p, through(edges[n] + edges[n + 1][::-1]), faded(colour, 0.88))


def _next_friend(p: QPainter, scenery: Scenery, world: World) -> None:
    """A bubble that comes closer with every moment of reward, and pops to let a friend out."""
    index = len(world.joined)
    if index >= FRIENDS:
        return
    way = clamp(friend_progress(world.growth) - index)
    far = scenery.width * (1 - PIP_AT) - 110
    y = 470 + 14 * math.sin(1.4 * world.time) + (world.y - 470) * ease(8 * way - 7)
    with placed(
        p, far + (170 - far) * way, y, opacity=ease(world.time - max(world.joined, default=-2.0) - 0.5)
    ):
        oval(p, 0, 0, 66, 66, faded("white", 0.3), faded("white", 0.9), 3.5)
        with placed(p, opacity=0.15 + 0.85 * way * way):
            scenery.friend(index, facing=-1).draw(p, -4, 8, 0.83)
        write(
            p, QRectF(-50, -50, 100, 100), "?", 72, faded("white", 1.2 - 1.4 * way), bold=True, playful=True
        )
        line(p, "M22 -50 Q44 -40 52 -18", faded("white", 0.9), 6)


def _friends(p: QPainter, scenery: Scenery, world: World) -> None:
    spacing = min(92.0, (scenery.width * PIP_AT - 240) / (FRIENDS - 1))
    for n, (friend, joined) in enumerate(zip(scenery.scene.friends, world.joined, strict=False)):
        behind, age = 195 + spacing * n, world.time - joined
        way = ease(age / 1.6)
        y = world.height_behind(behind) + (-48 if n % 2 else 62) + 9 * math.sin(2.3 * world.time + 1.7 * n)
        x, y = 170 - (170 + behind) * way, world.y + (y - world.y) * way - 130 * math.sin(math.pi * way)
        scenery.friend(n, math.sin(0.9 * world.flap + n)).draw(p, x, y, 0.92)
        if age < 5:
            _tag(p, x, y - 92, f"Hello, {friend.name}!", ease(3 * age) * ease(5 - age))


def _tag(p: QPainter, x: float, y: float, text: str, opacity: float) -> None:
    rect = QRectF(-14 - 7.5 * len(text), -20, 28 + 15 * len(text), 40)
    with placed(p, x, y, opacity=opacity):
        box(p, rect, 20, faded("white", 0.92))
        write(p, rect, text, 24, INK, bold=True, playful=True)
