"""What the trainee is shown from moment to moment, on whichever display."""

from alphamon.ui.game.scenes import SCENES
from alphamon.ui.game.world import FOLLOW_SECONDS, Play, World
from alphamon.ui.paint import approach, clamp
from alphamon.ui.training.lesson import Lesson

STALE_SECONDS = 0.75
"""Feedback that is this old is no feedback."""
HINT_SECONDS = 1.5
"""A hint stays this long after its cause, so that it can be read and cannot flicker."""
DARKEST = 0.85
DIM_SECONDS = 3.4
"""The least time from clear to darkest, which keeps a whole screen from flashing as the level swings."""
AHEAD = 1400.0


class Show:
    """Call `step` for each frame. Every display draws from one of these, so they always agree."""

    def __init__(self, course: Lesson) -> None:
        self.course = course
        self.display: str = "game" if course.plan.display == "none" else course.plan.display
        self.act, self.age = course.act, 0.0
        """The course's act, and the seconds since it began."""
        self.height = self.dimness = self.hint_opacity = self.cue_opacity = 0.0
        self.visible = self.rewarded = False
        self.hint = ""
        self.cue = course.cue
        """The last cue, which stays while it fades."""
        self._now: float | None = None
        self._feedback, self._fed, self._blocked = course.feedback, 0.0, -HINT_SECONDS
        self._new_world()

    def _new_world(self) -> None:
        course = self.course
        self._block, self.scene = course.game_block(), SCENES[course.scene_number() % len(SCENES)]
        self.world = World(Play(stars=course.stars(), growth=course.growth()))
        self.world.step(0.0, Play(stars=course.stars()), AHEAD)

    @property
    def partying(self) -> bool:
        return self.act in ("rest", "done") and self._block in self.course.results()

    def step(self, now: float) -> None:
        course, dt = self.course, 0.0 if self._now is None else min(now - self._now, 0.1)
        self._now, self.age = now, self.age + dt
        if course.act != self.act:
            self.act, self.age, self._fed = course.act, 0.0, now
        if course.game_block() != self._block:
            self.age = 0.0
            self._new_world()
        height = self._read_feedback(now, dt)
        self.height = approach(self.height, height, dt, FOLLOW_SECONDS)
        self.cue = course.cue or self.cue
        self.cue_opacity = approach(self.cue_opacity, float(bool(course.cue)), dt, 0.08)
        if self.act == "train" or self.partying:
            self.world.step(dt, Play(height, self.rewarded, course.stars(), course.growth()), AHEAD)

    def _read_feedback(self, now: float, dt: float) -> float:
        """Set what follows from the newest feedback, and give the height that it asks for."""
        course, training = self.course, self.act == "train"
        if (newest := course.feedback) and newest is not self._feedback:
            self._feedback, self._fed = newest, now
        stale = now - self._fed > STALE_SECONDS
        shown = newest if newest and training and not stale and not newest.hidden else None
        self.visible, self.rewarded = shown is not None, shown is not None and shown.rewarding
        why = "gap" if training and stale else shown and shown.why
        if why:
            self.hint, self._blocked = why, now
        hinting = training and now - self._blocked < HINT_SECONDS
        self.hint_opacity = approach(self.hint_opacity, float(hinting), dt, 0.1) if training else 0.0
        level = shown.level if shown else 0.0
        dimness = 0.0 if self.rewarded else DARKEST if self.visible or why else DARKEST / 2
        reach = DARKEST * dt / DIM_SECONDS
        self.dimness += clamp(dimness - self.dimness, -reach, reach)
        if course.plan.mode != "scp":
            return level
        # A cued shift is drawn from the middle, in the direction of its cue.
        if shown is None or shown.inhibited:
            return 0.5
        return 0.5 - level / 2 if course.cue and course.cue.direction == "down" else 0.5 + level / 2
