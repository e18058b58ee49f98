"""What the trainee is shown from moment to moment, on whichever display."""

from alphamon.terms.displays import DISPLAYS, USUAL_DISPLAY
from alphamon.ui.games import FOLLOW_SECONDS, Play, game_in, shine_after
from alphamon.ui.paint import approach, clamp
from alphamon.ui.training.lesson import Lesson

STALE_SECONDS = 0.75
"""Feedback that is this old is no feedback."""
HINT_SECONDS = 1.5
"""A hint stays this long after its cause, so that it can be read and cannot flicker."""
DARKEST = 0.85
DIM_SECONDS = 3.4
"""The least time from clear to darkest, which keeps a whole screen from flashing as the level swings."""


class Show:
    """Call `step` for each frame. Every display draws from one of these, so they always agree."""

    def __init__(self, lesson: Lesson) -> None:
        self.lesson = lesson
        self.display = lesson.plan.display if lesson.plan.display in DISPLAYS else USUAL_DISPLAY
        self._folder = DISPLAYS[self.display].game or DISPLAYS[USUAL_DISPLAY].game
        """That of the game, which goes on behind any other display, so that a switch back loses nothing."""
        self.act, self.age = lesson.act, 0.0
        """The lesson's act, and the seconds since it began."""
        self.height = self.dimness = self.hint_opacity = self.cue_opacity = 0.0
        self.visible = self.rewarded = False
        self.hint = ""
        self.cue = lesson.cue
        """The last cue, which stays while it fades."""
        self._now: float | None = None
        self._feedback, self._fed, self._blocked = lesson.feedback, 0.0, -HINT_SECONDS
        self._new_game()

    def _new_game(self) -> None:
        assert self._folder
        lesson = self.lesson
        self._block, self.shine = lesson.game_block(), 0.0
        start = Play(stars=lesson.stars(), growth=lesson.growth())
        self.game = game_in(self._folder)(lesson.game_number(), start)

    @property
    def shows_game(self) -> bool:
        return DISPLAYS[self.display].game is not None

    @property
    def partying(self) -> bool:
        return self.act in ("rest", "done") and self._block in self.lesson.results()

    def step(self, now: float) -> None:
        lesson, dt = self.lesson, 0.0 if self._now is None else min(now - self._now, 0.1)
        self._now, self.age = now, self.age + dt
        if lesson.act != self.act:
            self.act, self.age, self._fed = lesson.act, 0.0, now
        if lesson.game_block() != self._block:
            self.age = 0.0
            self._new_game()
        if (folder := DISPLAYS[self.display].game) and folder != self._folder:
            self._folder = folder
            self._new_game()
        height = self._read_feedback(now, dt)
        self.height = approach(self.height, height, dt, FOLLOW_SECONDS)
        self.cue = lesson.cue or self.cue
        self.cue_opacity = approach(self.cue_opacity, float(bool(lesson.cue)), dt, 0.08)
        if self.act == "train" or self.partying:
            self.shine = shine_after(self.shine, dt, rewarded=self.rewarded)
            self.game.step(dt, Play(height, self.rewarded, lesson.stars(), lesson.growth()))

    def _read_feedback(self, now: float, dt: float) -> float:
        """Set what follows from the newest feedback, and give the height that it asks for."""
        lesson, training = self.lesson, self.act == "train"
        if (newest := lesson.feedback) and newest is not self._feedback:
            self._feedback, self._fed = newest, now
        stale = now - self._fed > STALE_SECONDS
        shown = newest if newest and training and not stale and not newest.hidden else None
        self.visible, self.rewarded = shown is not None, shown is not None and shown.rewarding
        why = shown.why if shown else None
        if training and stale:
            why = "gap"
        if why:
            self.hint, self._blocked = why, now
        hinting = training and now - self._blocked < HINT_SECONDS
        self.hint_opacity = approach(self.hint_opacity, float(hinting), dt, 0.1) if training else 0.0
        level = shown.level if shown else 0.0
        dimness = 0.0 if self.rewarded else DARKEST if self.visible or why else DARKEST / 2
        reach = DARKEST * dt / DIM_SECONDS
        self.dimness += clamp(dimness - self.dimness, -reach, reach)
        if lesson.plan.mode != "scp":
            return level
        # A cued shift is drawn from the middle, in the direction of its cue.
        if shown is None or shown.inhibited:
            return 0.5
        return 0.5 - level / 2 if lesson.cue and lesson.cue.direction == "down" else 0.5 + level / 2
