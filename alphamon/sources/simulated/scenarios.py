"""The scripts that the simulator plays."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from alphamon.errors import InputError
from alphamon.text import listing

ArtefactKind: TypeAlias = Literal["blink", "muscle", "movement", "hum", "loose"]
Course: TypeAlias = Sequence[tuple[float, float]]
"""(seconds, value) points joined by straight lines; the last value holds."""


@dataclass(frozen=True)
class Artefact:
    """A span of spoiled signal."""

    kind: ArtefactKind
    t: float
    duration: float
    channels: tuple[str, ...] = ()
    """Where it is. With none, it spreads over the head as its kind does."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What the simulated person does. A script starts again after `length` seconds."""

    name: str
    summary: str = ""
    length: float = math.inf
    hz: Course = ((0, 10),)
    amplitude: Course = ((0, 35),)
    """The peak of a typical spindle at the back of the head, in µV. At 0 there are none."""
    background: float = 2.0
    """The power density of the 1/f background at 10 Hz, in µV²/Hz."""
    blinks_per_minute: float = 0.0
    artefacts: Sequence[Artefact] = ()
    markers: Sequence[tuple[float, str]] = ()

    def hz_at(self, t: float) -> float:
        """The rhythm's frequency `t` seconds in."""
        return _follow(self.hz, t % self.length)

    def amplitude_at(self, t: float) -> float:
        """The typical spindle's peak `t` seconds in."""
        return _follow(self.amplitude, t % self.length)

    def all_artefacts(self) -> Iterator[Artefact]:
        """The scripted artefacts of every round, in order."""
        script = sorted(self.artefacts, key=lambda artefact: artefact.t)
        for start in self._rounds() if script else ():
            yield from (replace(artefact, t=start + artefact.t) for artefact in script)

    def markers_before(self, seconds: float) -> Iterator[tuple[float, str]]:
        """The markers of every round, in order. `seconds` may be endless."""
        for start in self._rounds() if self.markers else ():
            for t, label in sorted(self.markers):
                if start + t >= seconds:
                    return
                yield start + t, label

    def _rounds(self) -> Iterator[float]:
        return itertools.count(0.0, self.length) if math.isfinite(self.length) else iter([0.0])


def _follow(course: Course, t: float) -> float:
    times, values = zip(*course, strict=True)
    return float(np.interp(t, times, values))


_BUILT_IN = (
    Scenario(name="resting", summary="eyes closed, a healthy 10 Hz rhythm, without end"),
    Scenario(
        name="eyes",
        summary="eyes closed for 40 s, open for 50 s, and closed again",
        length=120,
        amplitude=((0, 35), (39.9, 35), (40, 0), (89.9, 0), (90, 35)),
        artefacts=[Artefact("blink", t, 0.35) for t in (40.5, 44.2, 51, 56.3, 63.1, 68, 75.4, 81.2, 86.6)],
        markers=((0, "eyes closed"), (40, "eyes open"), (90, "eyes closed")),
    ),
    Scenario(
        name="slowing",
        summary="10 Hz slides to 7 Hz and back, which raises and clears the low alarm",
        length=120,
        hz=((0, 10), (20, 10), (32, 7), (62, 7), (74, 10)),
        markers=((20, "slowing begins"), (62, "recovery begins")),
    ),
    Scenario(
        name="artefacts",
        summary="a 10 Hz rhythm through blinks, a clenched jaw, mains hum, movement and a loose lead",
        length=120,
        artefacts=(
            *(Artefact("blink", t, 0.35) for t in (20.3, 22.4, 25.3)),
            Artefact("muscle", 32, 4),
            Artefact("hum", 44, 12),
            Artefact("movement", 64, 3),
            Artefact("loose", 76, 24, ("O1",)),
        ),
        markers=((20, "blinks"), (32, "jaw clench"), (44, "mains hum"), (64, "movement"), (76, "O1 loose")),
    ),
    *(
        Scenario(
            name=name,
            summary=summary,
            amplitude=((0, 0),),
            background=0.8,
            blinks_per_minute=6,
            artefacts=[Artefact("muscle", t, 1.5) for t in range(47, 7200, 95)],
            markers=[(t, "move") for t in range(4, 7200, 8)] if name == "mover" else (),
        )
        for name, summary in (
            ("learner", "a trainee who improves within a session, and from one --seed to the next"),
            ("nonlearner", "a trainee who only has better and worse days"),
            ("mover", "a trainee whose mu rhythm fades after a marker, every 8 s"),
        )
    ),
)
SCENARIOS = {scenario.name: scenario for scenario in _BUILT_IN}


def find_scenario(name: str) -> Scenario:
    """The built-in scenario of this name."""
    if name.lower() not in SCENARIOS:
        raise InputError(f"there is no scenario {name!r}; choose from {listing(SCENARIOS)}")
    return SCENARIOS[name.lower()]
