"""A scene's still parts, drawn once for a size of screen and then only copied."""

import math
import random
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPixmap, QTransform

from alphamon.ui.games import HEIGHT
from alphamon.ui.games.dragon.creatures import Friend, draw_friend
from alphamon.ui.games.dragon.scenes import Scene
from alphamon.ui.games.dragon.skies import RAINBOW
from alphamon.ui.paint import (
    downwards,
    faded,
    glow,
    line,
    mix,
    oval,
    placed,
    rendered,
    shape,
    star,
    star_outline,
    through,
)

TILE = 2400.0
"""The width after which a layer repeats."""
SKY_STEPS, SIZE_STEPS, BEAT_STEPS = 120, 12, 5
_SNOWCAP = "M-98 -214 L-24 -282 Q0 -304 24 -282 L98 -214 L52 -226 L22 -192 L-14 -226 L-52 -198 L-66 -222 Z"
_BUTTE = "M-250 0 L-120 -110 L-100 -236 Q-98 -250 -80 -250 L50 -250 L60 -205 L96 -205 L116 -110 L250 0 Z"
_CLOUD = (
    "M-120 30 C-160 30 -156 -22 -112 -18 C-108 -66 -44 -72 -26 -40 C0 -96 86 -78 84 -20 "
    "C146 -34 160 30 116 30 Z"
)
_WRAPS = (-TILE, 0.0, TILE)


def _ridge(x: float, base: float, height: float, seed: int) -> float:
    turn = math.tau * x / TILE
    return base - height * (0.6 * math.sin(2 * turn + seed) + 0.4 * math.sin(5 * turn + 2.3 * seed))


def _hill(p: QPainter, colour: str, base: float, height: float, seed: int) -> None:
    crest = [(float(x), _ridge(x, base, height, seed)) for x in range(-20, int(TILE) + 40, 20)]
    fill = downwards(base - height, base + 130, mix(colour, "white", 0.16), mix(colour, "#14204a", 0.16))
    shape(p, through([*crest, (TILE + 20, HEIGHT + 9), (-20, HEIGHT + 9)]), fill)
    line(p, through(crest), mix(colour, "white", 0.28), 4)


def _horizon(p: QPainter, scene: Scene) -> None:
    colour, chance = scene.land[0], random.Random(2).random
    haze = downwards(-300, 0, colour, mix(colour, scene.late_sky[2], 0.55))
    for n in (0, 2, 4, 6, 8, 1, 3, 5, 7):
        x, size = TILE * (n + 0.5 * chance()) / 9, (0.62 if n % 2 else 0.85) + 0.25 * chance()
        for wrap in _WRAPS:
            with placed(p, x + wrap, 745, size):
                if scene.horizon == "peaks":
                    shape(p, "M-330 0 L-24 -282 Q0 -304 24 -282 L330 0 Z", haze)
                    shape(p, _SNOWCAP, mix(colour, "white", 0.78))
                    shape(
                        p, "M0 -293 Q12 -293 24 -282 L330 0 L70 0 L10 -130 L40 -190 Z", faded("#202a70", 0.13)
                    )
                elif scene.horizon == "mesas":
                    shape(p, _BUTTE, haze)
                    line(p, "M-102 -190 L90 -190 M-108 -150 L100 -150", faded("white", 0.1), 11)
                else:
                    shape(
                        p,
                        "M-320 0 C-170 -40 -150 -230 -30 -230 C70 -230 80 -130 150 -120 Q240 -100 320 0 Z",
                        haze,
                    )
                    oval(p, -40, -160, 34, 17, faded("#14104a", 0.13))
                    oval(p, 60, -95, 22, 11, faded("#14104a", 0.13))


def _hills(p: QPainter, scene: Scene, depth: int) -> None:
    base, height, count, size = ((690, 34, 20, 0.45), (755, 30, 10, 0.95))[depth - 1]
    colour, chance = scene.land[depth], random.Random(depth).random
    for n in range(count):
        x, scale = TILE * (n + 0.9 * chance()) / count, size * (0.7 + 0.5 * chance())
        for wrap in _WRAPS:
            with placed(p, x + wrap, _ridge(x, base, height, depth) + 4, scale):
                scene.landmark(p, mix(colour, "#0c3050", 0.22))
    _hill(p, colour, base, height, depth)


def _ground(p: QPainter, scene: Scene) -> None:
    colour, chance = scene.land[3], random.Random(9).random
    _hill(p, colour, 812, 10, 3)
    for _ in range(70):
        x, y, radius = 30 + (TILE - 60) * chance(), 835 + 60 * chance(), 5 + 14 * chance()
        oval(p, x, y, radius, radius / 3.5, faded("white" if chance() < 0.5 else "#14204a", 0.12))


def _plant(p: QPainter, scene: Scene, colour: str, form: int) -> None:
    scene.plant(p, colour, form)


def _cloud(p: QPainter, scene: Scene) -> None:
    p.setOpacity(0.85)
    shape(p, _CLOUD, downwards(-70, 30, "white", mix("white", scene.late_sky[1], 0.4)))


def _mote(p: QPainter, scene: Scene) -> None:
    if scene.air == "bubbles":
        oval(p, 0, 0, 10, 10, faded("white", 0.12), faded("white", 0.5), 1.5)
        oval(p, 3.5, -4, 2.2, 2.2, faded("white", 0.8))
    else:
        glow(p, 0, 0, 8, "white", 1.0 if scene.air == "snow" else 0.6)


def _sparkle(p: QPainter, colour: str) -> None:
    glow(p, 0, 0, 26, colour, 0.6)
    with placed(p, size=15):
        shape(p, star_outline(4, 0.36), mix(colour, "white", 0.6), colour, 0.14)


class Sprite:
    """A small drawing, kept as pixels at each size that is asked for. It follows only the painter's origin."""

    def __init__(self, bounds: QRectF, scale: float, draw: Callable[[QPainter], None]) -> None:
        self._bounds, self._scale, self._draw = bounds, scale, draw
        self._pixmaps: dict[int, QPixmap] = {}

    def draw(self, p: QPainter, x: float, y: float, size: float = 1.0) -> None:
        if (step := round(size * SIZE_STEPS)) < 1:
            return
        scale = self._scale * step / SIZE_STEPS
        if step not in self._pixmaps:
            self._pixmaps[step] = rendered(self._bounds, scale, self._draw)
        world, ratio = p.worldTransform(), p.device().devicePixelRatioF()
        corner = world.map(QPointF(x, y)) * ratio + self._bounds.topLeft() * scale
        p.setWorldTransform(QTransform.fromScale(1 / ratio, 1 / ratio))
        p.drawPixmap(corner.toPoint(), self._pixmaps[step])
        p.setWorldTransform(world)


def _pose(p: QPainter, friend: Friend, beat: float, facing: int) -> None:
    p.scale(facing, 1)
    draw_friend(p, friend, beat)


def _square(reach: float) -> QRectF:
    return QRectF(-reach, -reach, 2 * reach, 2 * reach)


class Scenery:
    """The pixels of one scene, for a screen `width` units wide at `scale` pixels to the unit."""

    def __init__(self, scene: Scene, width: float, scale: float) -> None:
        self.scene, self.width, self.scale = scene, width, scale
        self._sky: tuple[int, QPixmap] | None = None
        layers: list[tuple[float, float, float, Callable[[QPainter], None]]] = [
            (0.06, 410, 745, partial(_horizon, scene=scene)),
            (0.2, 550, 800, partial(_hills, scene=scene, depth=1)),
            (0.48, 500, 835, partial(_hills, scene=scene, depth=2)),
            (1.0, 795, HEIGHT + 2, partial(_ground, scene=scene)),
        ]
        exact = round(TILE * scale) / TILE  # a whole number of pixels, so that the tiles meet without a seam
        self._layers = [
            (pace, top, rendered(QRectF(0, top, TILE - 1e-6, bottom - top), exact, draw))
            for pace, top, bottom, draw in layers
        ]
        self.plants = [
            Sprite(QRectF(-72, -135, 144, 150), scale, partial(_plant, scene=scene, colour=colour, form=form))
            for colour in scene.blooms
            for form in range(3)
        ]
        self._poses: dict[tuple[int, float, int], Sprite] = {}
        self.sparkles = [Sprite(_square(27), scale, partial(_sparkle, colour=colour)) for colour in RAINBOW]
        self.cloud = Sprite(QRectF(-160, -90, 320, 125), scale, partial(_cloud, scene=scene))
        self.mote = Sprite(_square(12), scale, partial(_mote, scene=scene))
        self.star = Sprite(_square(50), scale, partial(star, x=0, y=0, radius=40))
        self.halo = Sprite(_square(190), scale, lambda p: glow(p, 0, 0, 190, "#fff3b0", 0.7))

    def friend(self, index: int, beat: float = 0.0, facing: int = 1) -> Sprite:
        """A friend whose wings are at `beat`, from -1 to 1, and who faces right (1) or left (-1)."""
        beat = round(beat * BEAT_STEPS) / BEAT_STEPS
        key = index, beat, facing
        if key not in self._poses:
            draw = partial(_pose, friend=self.scene.friends[index], beat=beat, facing=facing)
            self._poses[key] = Sprite(QRectF(-88, -74, 176, 140), self.scale, draw)
        return self._poses[key]

    def draw_land(self, p: QPainter, distance: float, growth: float) -> None:
        """The sky and the land, copied pixel for pixel, which is several times quicker than scaling them."""
        step = round(growth * SKY_STEPS)
        if self._sky is None or self._sky[0] != step:
            bounds, draw = QRectF(0, 0, self.width, 750), partial(self._draw_sky, growth=step / SKY_STEPS)
            self._sky = step, rendered(bounds, self.scale, draw, opaque=True)
        with placed(p, size=1 / self.scale):
            p.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
            p.drawPixmap(0, 0, self._sky[1])
            for pace, top, tile in self._layers:
                start = -(round(distance * pace * self.scale) % tile.width())
                for x in range(start, math.ceil(self.width * self.scale), tile.width()):
                    p.drawPixmap(x, round(top * self.scale), tile)

    def _draw_sky(self, p: QPainter, growth: float) -> None:
        colours = (
            mix(a, b, 1.6 * growth) for a, b in zip(self.scene.early_sky, self.scene.late_sky, strict=True)
        )
        p.fillRect(QRectF(0, 0, self.width + 2, 752), downwards(0, 680, *colours))
        self.scene.wonder(p, self.width, growth)
