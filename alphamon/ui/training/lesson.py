"""Where a training session stands, read from the `State`. It never shows whether the feedback is sham."""

import zlib

from alphamon.terms import events as ev
from alphamon.terms.messages import TrainingStatus
from alphamon.text import clock, counted, sentence
from alphamon.ui.headline import Headline
from alphamon.ui.state import State

POINTS_A_MINUTE = {"continuous": 24.0, "spindles": 30.0, "scp": 3.5, "erd": 3.5}
"""What a good block earns in each mode, which is the goal of a game."""
_ENDINGS = {
    "complete": "Session complete",
    "refused": "The baseline was refused",
    "stopped": "Session stopped",
}


class Lesson:
    """Make it once the state has the `start` of a training session."""

    def __init__(self, state: State) -> None:
        assert state.start
        assert state.plan
        self.state, self.start, self.plan = state, state.start, state.plan

    @property
    def status(self) -> TrainingStatus | None:
        return self.state.status.training if self.state.status else None

    @property
    def block(self) -> ev.BlockEvent | None:
        """The last block that began."""
        return self.status.block if self.status else None

    @property
    def index(self) -> int:
        return self.block.index if self.block else 0

    @property
    def act(self) -> str:
        """``waiting``, ``check``, ``paused``, ``done``, or the kind of the running block."""
        status = self.status
        if self.state.phase in ("finished", "stopped") or (status and status.phase == "done"):
            return "done"
        if not self.state.live or not status:
            return "waiting"
        if status.block is None:
            return "check"
        return "paused" if status.paused else status.block.kind

    @property
    def running(self) -> bool:
        """Whether a block is under way, paused or not."""
        return self.act not in ("waiting", "check", "done")

    @property
    def instruction(self) -> str:
        return self.block.instruction if self.block else ""

    @property
    def remaining(self) -> float:
        return self.status.remaining if self.status else 0.0

    @property
    def points(self) -> int:
        return self.status.points if self.status else 0

    @property
    def thresholds(self) -> dict[str, float]:
        """Empty until the baseline has set them."""
        return self.status.thresholds if self.status else {}

    @property
    def share_done(self) -> float:
        return 1 - self.remaining / self.block.duration if self.block and self.running else 0.0

    @property
    def began(self) -> float:
        """When the last block did."""
        return self.block.t if self.block else 0.0

    @property
    def feedback(self) -> ev.FeedbackEvent | None:
        """The newest of the running block."""
        newest = self.state.last(ev.FeedbackEvent)
        return newest if newest and self.act in ev.FED_BACK and newest.t >= self.began else None

    @property
    def cue(self) -> ev.CueEvent | None:
        """That of the running trial."""
        cue, trial = self.state.last(ev.CueEvent), self.state.last(ev.TrialEvent)
        if not cue or self.act not in ev.FED_BACK or cue.t < self.began:
            return None
        ended = (trial and trial.t > cue.t) or self.state.t > cue.t + cue.duration
        return None if ended else cue

    @property
    def refusal(self) -> str | None:
        """Why the baseline was refused, until another one begins."""
        return self.status.refused if self.status and self.act in ("check", "done") else None

    def clean_share(self) -> float | None:
        """The share of the running block so far that was free of artefacts."""
        shares = [tally.clean for tally in self.state.of(ev.TallyEvent) if tally.t > self.began]
        return sum(shares) / len(shares) if shares and self.running else None

    def results(self) -> dict[int, ev.BlockEndEvent]:
        """The end of each block that is behind us."""
        index = len(self.plan.blocks) if self.act == "done" else self.index
        return {end.index: end for end in self.state.of(ev.BlockEndEvent) if end.index < index}

    def game_block(self) -> int:
        """The index of the block that the game shows: the last training block so far, or else the first."""
        trained = [index for index, block in enumerate(self.plan.blocks) if block.kind == "train"] or [0]
        return max((index for index in trained if index <= self.index), default=trained[0])

    def game_number(self) -> int:
        """One more for each training block, from a start that differs between recorded sessions."""
        first = zlib.crc32((self.start.session or "").encode(errors="replace"))
        return first + sum(block.kind == "train" for block in self.plan.blocks[: self.game_block()])

    def stars(self) -> int:
        """The points of the `game_block`."""
        index = self.game_block()
        if index != self.index or self.act == "done":
            end = self.results().get(index)
            return end.points if end else 0
        reward = self.state.last(ev.RewardEvent)
        return reward.block_points if reward and reward.t > self.began else 0

    def growth(self) -> float:
        goal = POINTS_A_MINUTE[self.plan.mode] * self.plan.blocks[self.game_block()].duration / 60
        return min(self.stars() / max(goal, 1.0), 1.0)

    def headline(self) -> Headline:
        """For the practitioner."""
        if self.act == "done":
            end = self.state.last(ev.EndEvent)
            outcome = end.training.outcome if end and end.training else "complete"
            detail = f"{counted(self.points, 'point')} in {clock(self.state.t)}."
            return Headline(_ENDINGS[outcome], detail, "tick" if outcome == "complete" else "stop")
        if self.act == "waiting":
            return Headline("Starting", "Waiting for the session and its first signal.", "clock")
        if self.block is None:
            return Headline("Electrode check", "Press Start when every electrode is good.", "plug")
        title = f"{sentence(self.block.name)}  ·  {clock(self.remaining + 0.5)} left"
        if self.act == "paused":
            return Headline(f"Paused: {title}", self.instruction, "pause")
        return Headline(title, self.instruction, "clock")
