"""Where a training session stands, read from the `State`. It never shows whether the feedback is sham."""

import zlib
from typing import Any

from alphamon.events import Event
from alphamon.text import clock
from alphamon.ui.headline import Headline
from alphamon.ui.state import State
from alphamon.ui.words import sentence

POINTS_A_MINUTE = {"continuous": 24.0, "spindles": 30.0, "scp": 3.5, "erd": 3.5}
"""What a good block earns in each mode, which is what finds every friend in the game."""


class Course:
    def __init__(self, state: State) -> None:
        self.state = state
        plan = state.start["training"]
        self.blocks: list[dict[str, Any]] = plan["blocks"]
        self.rules: list[dict[str, Any]] = plan["rules"]
        self.mode: str = plan["mode"]
        self.display: str = plan["display"]
        self.blinded: bool = plan["control"] == "blind"
        self.subject: str = plan["subject"] or ""
        self.target: float | None = plan["target"]

    @property
    def status(self) -> dict[str, Any]:
        return self.state.status.get("training") or {}

    @property
    def block(self) -> Event:
        return self.status.get("block") or {}

    @property
    def act(self) -> str:
        """``waiting``, ``check``, ``paused``, ``done``, or the kind of the running block."""
        if self.state.phase in ("finished", "stopped") or self.status.get("phase") == "done":
            return "done"
        if not self.state.live or not self.status:
            return "waiting"
        if self.status["phase"] == "check":
            return "check"
        return "paused" if self.status["paused"] else str(self.block.get("kind", "waiting"))

    @property
    def running(self) -> bool:
        """Whether a block is under way, paused or not."""
        return self.act not in ("waiting", "check", "done")

    @property
    def instruction(self) -> str:
        return str(self.block.get("instruction", ""))

    @property
    def remaining(self) -> float:
        return float(self.status.get("remaining") or 0.0)

    @property
    def share_done(self) -> float:
        return 1 - self.remaining / self.block["duration"] if self.running else 0.0

    @property
    def feedback(self) -> Event:
        """The newest feedback of the running block, or nothing."""
        newest = self.state.last("feedback")
        return (
            newest if newest and self.act in ("train", "transfer") and newest["t"] >= self.block["t"] else {}
        )

    @property
    def cue(self) -> Event:
        """The cue of the running trial, or nothing."""
        cue = self.state.last("cue")
        if not cue or self.act not in ("train", "transfer") or cue["t"] < self.block["t"]:
            return {}
        ended = self.state.last("trial").get("t", -1.0) > cue["t"]
        return {} if ended or self.state.t > cue["t"] + cue["duration"] else cue

    @property
    def refusal(self) -> str:
        """Why the baseline was refused, until another one begins."""
        return (
            str(self.status.get("refused") or "")
            if self.act in ("check", "done") and not self.calibrated
            else ""
        )

    @property
    def calibrated(self) -> bool:
        return bool(self.status.get("thresholds"))

    def clean_share(self) -> float | None:
        """The share of the running block so far that was free of artefacts."""
        tallies = [
            t["clean"] for t in self.state.events["tally"] if self.running and t["t"] > self.block["t"]
        ]
        return sum(tallies) / len(tallies) if tallies else None

    def results(self) -> dict[int, Event]:
        """The `block_end` of each block that is behind us."""
        index = len(self.blocks) if self.act == "done" else self.block.get("index", 0)
        return {end["index"]: end for end in self.state.events["block_end"] if end["index"] < index}

    def game_block(self) -> int:
        """The index of the block that the game shows: the last training block so far, or else the first."""
        trained = [index for index, block in enumerate(self.blocks) if block["kind"] == "train"] or [0]
        return max((index for index in trained if index <= self.block.get("index", 0)), default=trained[0])

    def scene_number(self) -> int:
        """Each training block has the next scene, and a recorded session starts with any of them."""
        first = zlib.crc32((self.state.start["session"] or "").encode(errors="replace"))
        return first + sum(block["kind"] == "train" for block in self.blocks[: self.game_block()])

    def stars(self) -> int:
        """The points of the `game_block`."""
        index = self.game_block()
        if index != self.block.get("index") or self.act == "done":
            return int(self.results().get(index, {}).get("points") or 0)
        reward = self.state.last("reward")
        return int(reward["block_points"]) if reward and reward["t"] > self.block["t"] else 0

    def growth(self) -> float:
        goal = POINTS_A_MINUTE.get(self.mode, 24.0) * self.blocks[self.game_block()]["duration"] / 60
        return min(self.stars() / max(float(goal), 1.0), 1.0)

    def headline(self) -> Headline:
        """For the practitioner."""
        match self.act:
            case "waiting":
                return Headline("Starting", "Waiting for the session and its first signal.", "clock")
            case "check":
                return Headline("Electrode check", "Press Start when every electrode is good.", "plug")
            case "done":
                outcome = self.state.last("end").get("training", {}).get("outcome", "complete")
                titles = {"complete": "Session complete", "refused": "The baseline was refused"}
                detail = f"{self.status.get('points', 0)} points in {clock(self.state.t)}."
                return Headline(
                    titles.get(outcome, "Session stopped"),
                    detail,
                    "tick" if outcome == "complete" else "stop",
                )
        paused = self.act == "paused"
        title = f"{'Paused: ' * paused}{sentence(self.block['name'])}  ·  {clock(self.remaining + 0.5)} left"
        return Headline(title, self.instruction, "pause" if paused else "clock")
