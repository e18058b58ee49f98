"""The scripts that the simulator plays."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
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


@dataclass(frozen=True)
class Rhythm:
    """Irregular waves within a `band` of Hz, all over the head."""

    band: tuple[float, float]
    size: Course
    """In µV RMS."""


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
    rhythms: Sequence[Rhythm] = ()
    left: Course = ((0, 1),)
    right: Course = ((0, 1),)
    """The gain of all that each side of the brain gives. The midline has their mean, and artefacts have none."""
    noise: float = 0.0
    """The amplifier's own, in µV RMS, which is what remains at a gain of 0."""
    blinks_per_minute: float = 0.0
    artefacts: Sequence[Artefact] = ()
    markers: Sequence[tuple[float, str]] = ()
    protocol: str = "bedside"
    """What its demo runs under."""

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


def _episode(usual: float, during: float, start: float = 60, stop: float = 130) -> Course:
    """A change that takes 4 s to come from `start`, and 10 s to go from `stop`."""
    return (start, usual), (start + 4, during), (stop, during), (stop + 10, usual)


def _bursts(size: float, starts: Iterable[float]) -> Course:
    """Waxes and wanes for 1.5 s from each start."""
    return [point for t in starts for point in ((t, 0), (t + 0.75, size), (t + 1.5, 0))]


_NIGHT = Scenario(
    name="night",
    summary="an hour of waking, dozing and deep sleep, with one suppression in minute 53",
    length=3600,
    protocol="overnight",
    amplitude=((180, 35), (181, 0), (300, 0), (301, 35), (420, 35), (540, 0), (3420, 0), (3430, 35)),
    rhythms=(
        Rhythm((4, 7), ((420, 0), (600, 6), (3400, 6), (3430, 0))),
        Rhythm((12, 14), _bursts(14, [*range(660, 1500, 13), *range(2900, 3380, 13)])),
        Rhythm((0.6, 2.5), ((660, 0), (1200, 7), (1920, 35), (2580, 35), (2940, 7), (3400, 7), (3430, 0))),
    ),
    left=_episode(1, 0.03, 3120, 3190),
    right=_episode(1, 0.03, 3120, 3190),
    noise=0.5,
    artefacts=[*(Artefact("blink", t, 0.35) for t in range(183, 300, 7)), Artefact("movement", 3415, 3)],
    markers=(
        (0, "eyes closed"),
        (180, "eyes open"),
        (300, "eyes closed"),
        (420, "drowsy"),
        (660, "light sleep"),
        (1200, "sleep deepens"),
        (2580, "sleep lightens"),
        (3120, "suppression begins"),
        (3190, "recovery begins"),
        (3415, "waking"),
    ),
)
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
    Scenario(
        name="suppression",
        summary="after a healthy minute the EEG shrinks to almost nothing, and then recovers",
        length=200,
        left=_episode(1, 0.03),
        right=_episode(1, 0.03),
        noise=0.5,
        markers=((60, "suppression begins"), (130, "recovery begins")),
    ),
    Scenario(
        name="one-side",
        summary="after a healthy minute the left side shrinks, and then recovers",
        length=200,
        left=_episode(1, 0.2),
        noise=0.5,
        markers=((60, "the left side shrinks"), (130, "recovery begins")),
    ),
    Scenario(
        name="slow-waves",
        summary="after a healthy minute large slow waves take over, and then pass",
        length=200,
        amplitude=_episode(35, 0),
        rhythms=[Rhythm((1.5, 3.5), _episode(0, 35))],
        markers=((60, "slow waves begin"), (130, "recovery begins")),
    ),
    _NIGHT,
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
