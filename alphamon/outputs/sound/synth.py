"""Sums the alarm, the chimes and the feedback tone into blocks of audio."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.outputs.sound import sounds

GLIDE = 0.01
"""The time constant (s) of each of the two smoothers through which the tone follows its level."""
TONE_HZ, TONE_PEAK = (294.0, 441.0), (0.05, 0.2)
"""At level 0 and at level 1."""
TONE_HOLD = 0.8
"""Seconds without news after which the tone stops, so that it never tells of a signal that has gone."""
FADE, DUCK = 0.02, 0.15
_PARTIALS = np.array([[1, 2, 3, 4], [0.66, 0.22, 0.08, 0.04]])


class _Follower:
    """Two one-pole smoothers in a row: a step in the target gives neither a jump nor a corner."""

    def __init__(self) -> None:
        self.value = self._first = self.target = 0.0

    def run(self, x: Floats) -> Floats:
        """The values at the times `x`, in time constants from now."""
        lead, decay = self._first - self.target, np.exp(-x)
        values: Floats = self.target + (self.value - self.target + lead * x) * decay
        self.value, self._first = float(values[-1]), self.target + lead * float(decay[-1])
        return values


class Tone:
    """A soft tone that is higher and louder the higher its level."""

    def __init__(self, rate: float) -> None:
        self._rate, self._level, self._gain = rate, _Follower(), _Follower()
        self._phase = self._wanted = self._left = 0.0

    @property
    def audible(self) -> bool:
        return (self._wanted > 0 and self._left > 0) or self._gain.value > 1e-4

    def set(self, level: float | None, gain: float) -> None:
        """Aim for a `level` (None keeps it) and a `gain`, both from 0 to 1."""
        if level is not None:
            self._level.target = min(max(level, 0.0), 1.0)
        self._wanted, self._left = gain, TONE_HOLD

    def render(self, frames: int, share: float) -> Floats:
        self._gain.target = self._wanted * share if self._left > 0 else 0.0
        self._left -= frames / self._rate
        x = np.arange(1, frames + 1) / (self._rate * GLIDE)
        level = self._level.run(x)
        hz, peak = (low * (high / low) ** level for low, high in (TONE_HZ, TONE_PEAK))
        phase = self._phase + np.cumsum(hz) * (2 * np.pi / self._rate)
        self._phase = phase[-1] % (2 * np.pi)
        wave: Floats = np.sin(np.outer(phase, _PARTIALS[0])) @ _PARTIALS[1] * peak * self._gain.run(x)
        return wave


@dataclass
class _Playing:
    rest: Floats
    alarm: bool


class Synth:
    """One thread calls `send`, and the audio thread `render`; they share only a queue.

    The messages are ``["play", name]``, ``["alarm", name or None]`` and ``["tone", level, gain]``.
    """

    def __init__(self, rate: float) -> None:
        self._clips = {name: sounds.render(name, rate) for name in sounds.NAMES}
        self._fade = np.cos(np.linspace(0, np.pi / 2, round(FADE * rate))) ** 2
        self._inbox: deque[tuple[Any, ...]] = deque()
        self._playing: list[_Playing] = []
        self._tone = Tone(rate)

    @property
    def busy(self) -> bool:
        return bool(self._inbox or self._playing) or self._tone.audible

    def send(self, message: list[Any]) -> None:
        kind, first, *rest = message
        self._inbox.append((kind, self._clips[first] if isinstance(first, str) else first, *rest))

    def render(self, frames: int) -> Floats:
        while self._inbox:
            self._obey(*self._inbox.popleft())
        share = DUCK if any(playing.alarm for playing in self._playing) else 1.0
        block = self._tone.render(frames, share) if self._tone.audible else np.zeros(frames)
        for playing in self._playing:
            part, playing.rest = playing.rest[:frames], playing.rest[frames:]
            block[: len(part)] += part
        self._playing = [playing for playing in self._playing if len(playing.rest)]
        return np.clip(block, -1, 1, out=block)

    def _obey(self, kind: str, first: Any, gain: float = 0.0) -> None:
        if kind == "tone":
            self._tone.set(first, gain)
            return
        for playing in self._playing:
            if playing.alarm and kind == "alarm":
                playing.rest = playing.rest[: len(self._fade)] * self._fade[: len(playing.rest)]
        if first is not None:
            self._playing.append(_Playing(first, kind == "alarm"))
