"""What happens in the game, apart from how it looks."""

import math
import random
from collections import deque
from dataclasses import dataclass

import numpy as np

from alphamon.ui.games import FOLLOW_SECONDS, Play, shine_after
from alphamon.ui.paint import approach, clamp

FRIENDS = 6
LOWEST, HIGHEST = 660.0, 220.0
GLIDE_SECONDS, PROMPT_SHARE = 0.9, 0.16
"""A real level swings from end to end several times a second. So only a share of Pip's height follows it at
once, and the rest glides: a dragon that was thrown about would be tiring, and would make the eyes move."""
STAR_SECONDS = 0.9
SLOW, FAST = 75.0, 400.0
TRAIL_STEP, TRAIL_POINTS = 20.0, 44
TRAIL = 1100.0


@dataclass(slots=True)
class Sprout:
    x: float
    row: float
    """From 0 at the back of the ground to 1 at the front."""
    variety: int
    born: float


@dataclass(slots=True)
class Speck:
    """Stardust, a spark or a piece of confetti, with `x` counted from Pip."""

    x: float
    y: float
    dx: float
    dy: float
    born: float
    variety: int


def friends_found(growth: float) -> int:
    return int(friend_progress(growth))


def friend_progress(growth: float) -> float:
    """The friends found, and the share of the way to the next. The first ones come soonest."""
    return FRIENDS * math.pow(clamp(growth), 0.75)


class World:
    """One block of the game. Call `step` for each frame."""

    def __init__(self, start: Play) -> None:
        self._random = random.Random(0)
        self.time = self.distance = self.flap = self.shine = self.climb = 0.0
        self.y, self.speed = LOWEST, SLOW
        self._prompt = self._glide = 0.0
        self.growth, self.stars = start.growth, start.stars
        self.joined = [-math.inf] * friends_found(start.growth)
        """When each friend joined."""
        self._trail: deque[tuple[float, float, float]] = deque(
            [(-n * TRAIL_STEP, self.y, 0.0) for n in range(TRAIL_POINTS)], TRAIL_POINTS
        )
        self.wake = self._smoothed_trail()
        """The length behind Pip, the height and the shine of each point of the path, the newest first."""
        self.sprouts: list[Sprout] = []
        self.dust: list[Speck] = []
        self.sparks: list[Speck] = []
        self.prizes: list[Speck] = []
        self._sown = self._dusted = -TRAIL

    def step(self, dt: float, play: Play, ahead: float) -> None:
        """Move on `dt` seconds. `ahead` is how far the screen reaches in front of Pip."""
        self.time += dt
        self._fly(dt, play)
        self._grow(dt, play, ahead)
        self._gather(dt, play, ahead)

    @property
    def pace(self) -> float:
        """From 0 when drifting to 1 at full speed."""
        return (self.speed - SLOW) / (FAST - SLOW)

    def height_behind(self, length: float) -> float:
        """Pip's height `length` back, which is where a friend flies."""
        behind, y, _ = zip(*self.wake, strict=True)
        return float(np.interp(length, behind, y))

    def _fly(self, dt: float, play: Play) -> None:
        self._prompt = approach(self._prompt, play.height, dt, FOLLOW_SECONDS)
        self._glide = approach(self._glide, play.height, dt, GLIDE_SECONDS)
        height = PROMPT_SHARE * self._prompt + (1 - PROMPT_SHARE) * clamp(1.5 * self._glide - 0.25)
        self.y = LOWEST + (HIGHEST - LOWEST) * height
        self.climb = approach(self.climb, play.height - self._glide, dt, 0.3)
        self.shine = shine_after(self.shine, dt, rewarded=play.rewarded)
        self.speed = approach(self.speed, FAST if play.rewarded else SLOW, dt, 0.4 if play.rewarded else 0.7)
        self.distance += self.speed * dt
        self.flap += dt * (6 + 6 * self.pace)
        while self.distance - self._trail[0][0] >= TRAIL_STEP:
            self._trail.appendleft((self._trail[0][0] + TRAIL_STEP, self.y, self.shine))
        self.wake = self._smoothed_trail()

    def _smoothed_trail(self) -> list[tuple[float, float, float]]:
        """Pip's path is jagged, and what streams behind should flow: it is smoothed more the further back it is."""
        behind, y, shine = np.array(self._trail).T
        behind = self.distance - behind
        weights = np.exp(-0.5 * ((behind[:, None] - behind) / np.minimum(8 + behind / 2, 70)[:, None]) ** 2)
        weights /= weights.sum(axis=1, keepdims=True)
        return list(zip(behind.tolist(), (weights @ y).tolist(), (weights @ shine).tolist(), strict=True))

    def _grow(self, dt: float, play: Play, ahead: float) -> None:
        chance = self._random.random
        self.growth = max(self.growth, approach(self.growth, min(play.growth * 1.002, 1.002), dt, 0.5))
        if friends_found(self.growth) > len(self.joined):
            self.joined.append(self.time)
            self._burst(150, self.y, 22)
        # What has been earned stays: the land ahead is the fuller, the further the block has come.
        while self._sown < self.distance + ahead + 100:
            self._sown += 30
            if chance() < 0.06 + 0.6 * self.growth:
                self._sow(self._sown, -math.inf)
        if play.rewarded and chance() < 9 * dt:
            self._sow(self.distance + 350 * chance(), self.time)
        self.sprouts = [sprout for sprout in self.sprouts if sprout.x > self.distance - TRAIL - 400]

    def _sow(self, x: float, born: float) -> None:
        self.sprouts.append(Sprout(x, self._random.random(), self._random.randrange(12), born))
        self.sprouts.sort(key=lambda sprout: sprout.row)

    def _gather(self, dt: float, play: Play, ahead: float) -> None:
        while self._dusted < self.distance + ahead + 50:
            self._dusted += 75
            y = 330 + 75 * math.sin(self._dusted / 260)
            if self._dusted > self.distance + 200 and math.sin(self._dusted / 410) > -0.55:
                self.dust.append(Speck(self._dusted - self.distance, y, 0, 0, self.time, 0))
        for speck in self.dust:
            speck.x -= self.speed * dt
            if play.rewarded and -30 < speck.x < 330:
                speck.x, speck.y = approach(speck.x, 60, dt, 0.22), approach(speck.y, self.y - 20, dt, 0.12)
                speck.variety = int(math.hypot(speck.x - 70, speck.y - self.y + 20) < 45)
                if speck.variety:
                    self._burst(speck.x, speck.y, 2)
        self.dust = [speck for speck in self.dust if speck.x > -TRAIL and not speck.variety]
        if play.stars > self.stars:
            self.prizes.append(Speck(175, self.y - 90, 0, 0, self.time, 0))
            self._burst(175, self.y - 90, 8)
        self.stars = play.stars
        for spark in self.sparks:
            spark.x, spark.y = spark.x + (spark.dx - self.speed / 2) * dt, spark.y + spark.dy * dt
        self.sparks = [spark for spark in self.sparks if self.time - spark.born < STAR_SECONDS]
        self.prizes = [prize for prize in self.prizes if self.time - prize.born < STAR_SECONDS]

    def _burst(self, x: float, y: float, count: int) -> None:
        for _ in range(count):
            angle, speed = self._random.uniform(0, math.tau), self._random.uniform(70, 220)
            velocity = speed * math.cos(angle), speed * math.sin(angle)
            self.sparks.append(Speck(x, y, *velocity, self.time, self._random.randrange(6)))
