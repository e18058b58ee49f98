"""What a stored training session showed, block by block, as far as its blinding lets it be told."""

from dataclasses import dataclass, field

import numpy as np

from alphamon.analysis.training.allocation import unblinded_on
from alphamon.analysis.training.statistics import Estimate, batch_mean
from alphamon.analysis.training.stored import reading_log, training_of
from alphamon.arrays import Floats
from alphamon.engine.training.control import is_sham, unseal
from alphamon.events import Event
from alphamon.sessions.reader import Session

BATCH_SECONDS = 10
_TYPES = {
    "start",
    "block",
    "block_end",
    "tally",
    "calibrated",
    "refused",
    "threshold",
    "trial",
    "erd",
    "pause",
}


@dataclass
class BlockSummary:
    """One block. A block whose session was killed has no `end`."""

    start: Event
    end: Event | None = None
    tallies: list[Event] = field(default_factory=list)
    trials: list[Event] = field(default_factory=list)
    series: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """Rows of t and the trainee's own measure: for each clean second, or each valid trial."""
    own_rate: float | None = None
    """Under a sham, the share of clean updates at which the trainee's own signal met the rules."""

    @property
    def kind(self) -> str:
        return str(self.start["kind"])

    @property
    def duration(self) -> float:
        return float(self.tallies[-1]["elapsed"]) if self.tallies else 0.0

    @property
    def reward_rate(self) -> float | None:
        rate: float | None = self.tallies[-1]["reward_rate"] if self.tallies else None
        return rate

    @property
    def artefact_share(self) -> float | None:
        if self.end:
            share: float | None = self.end["artefact_share"]
            return share
        return 1 - float(np.mean([tally["clean"] for tally in self.tallies])) if self.tallies else None


class SessionSummary:
    """Read from the session's event log."""

    def __init__(self, session: Session) -> None:
        self.session, self.engine = session, session.manifest.engine
        self.protocol, self.settings = training_of(session)
        settings, control = self.settings, self.settings.control
        self.rule = settings.trained_rules[0]
        self.unit = settings.unit(self.rule)
        self.unblinded = unblinded_on(control.trial) if control and control.token else None
        self.withheld = settings.control_kind == "blind" and not self.unblinded
        """Whether the trainee's own measure under feedback is kept back: beside the points, it would tell."""
        self.arm = "real" if control is None else "blinded" if self.withheld else "sham"
        if control and self.unblinded and not is_sham(control.trial, control.token):
            self.arm = "real"
        self.blocks: list[BlockSummary] = []
        self.events: list[Event] = []
        """The rarer training events."""
        with reading_log(session):
            self._read()

    def last(self, kind: str) -> Event | None:
        return next((event for event in reversed(self.events) if event["type"] == kind), None)

    def mean(self, values: Floats) -> Estimate | None:
        """The mean of some of a `series`' values: geometric for a ratio, or a change in percent."""
        if not len(values):
            return None
        size = 1 if self.settings.in_trials else BATCH_SECONDS
        if self.unit == "%":
            return batch_mean(np.log1p(np.maximum(values, -99.9) / 100), size).percent()
        return batch_mean(np.log(values), size).exp() if self.unit == "ratio" else batch_mean(values, size)

    def overall(self, kind: str, first: bool = False) -> Estimate | None:
        """The mean over the blocks of a kind. The first baseline stands apart from the later ones."""
        chosen = [
            block for block in self.blocks if block.kind == kind and (block.start["index"] == 0) == first
        ]
        return self.mean(np.concatenate([[], *(block.series[:, 1] for block in chosen)]))

    @property
    def trained(self) -> list[BlockSummary]:
        return [block for block in self.blocks if block.kind == "train"]

    @property
    def reward_rate(self) -> float | None:
        return self._weighted([block.reward_rate for block in self.trained])

    @property
    def artefact_share(self) -> float | None:
        return self._weighted([block.artefact_share for block in self.trained])

    @property
    def points(self) -> int:
        return int(self.blocks[-1].tallies[-1]["points"]) if self.blocks else 0

    def _weighted(self, shares: list[float | None]) -> float | None:
        pairs = [(s, block.duration) for s, block in zip(shares, self.trained, strict=True) if s is not None]
        return sum(s * w for s, w in pairs) / max(sum(w for _, w in pairs), 1e-9) if pairs else None

    def computed(self) -> Floats:
        """Rows of t, value and level from the trainee's own signal, at each clean update. It takes a moment."""
        control = self.settings.control
        if control and control.token:
            sealed = [unseal(event["data"], control, event["t"]) for event in self.session.events({"sealed"})]
            rows = np.concatenate([np.zeros((0, 3)), *sealed])
        else:
            key, events = "computed_level" if control else "level", self.session.events({"feedback"})
            clean = (event for event in events if not event["inhibited"])
            rows = np.array(
                [(e["t"], e["value"], None if e["hidden"] and not control else e[key]) for e in clean],
                np.float64,
            ).reshape(-1, 3)
        measured: Floats = rows[np.isfinite(rows[:, 1])]
        return measured

    def _read(self) -> None:
        for event in self.session.events(_TYPES):
            match event["type"]:
                case "block":
                    self.blocks.append(BlockSummary(event))
                case "block_end":
                    self.blocks[-1].end = event
                case "tally":
                    self.blocks[-1].tallies.append(event)
                case "trial":
                    self.blocks[-1].trials.append(event)
                case _:
                    self.events.append(event)
        # Baselines that were refused and taken again are told of by their `refused` events alone.
        first = max((k for k, block in enumerate(self.blocks) if block.start["index"] == 0), default=0)
        self.blocks = [block for block in self.blocks[first:] if block.tallies]
        own = self.computed() if self.settings.control and not self.withheld else None
        for block in self.blocks:
            rows = np.array(self._series(block, own), np.float64).reshape(-1, 2)
            block.series = rows[rows[:, 1] > 0 if self.unit == "ratio" else np.isfinite(rows[:, 1])]

    def _series(self, block: BlockSummary, own: Floats | None) -> list[tuple[float, float | None]]:
        if block.start["index"] == 0:
            values = (self.last("calibrated") or {}).get("values", [])
            return [(tally["t"], value) for tally, value in zip(block.tallies, values, strict=False)]
        fed = block.kind in ("train", "transfer")
        if fed and self.withheld:
            return []
        if fed and own is not None:
            own = own[(own[:, 0] >= block.start["t"]) & (own[:, 0] < block.tallies[-1]["t"])]
            block.own_rate = float(np.mean(own[:, 2] >= 0.5)) if len(own) else None
        sealed = own if fed and self.unblinded else None
        if self.settings.in_trials:
            return [(trial["t"], self._trial(trial, sealed)) for trial in block.trials if not trial["why"]]
        clean = [tally for tally in block.tallies if tally["clean"] >= 0.5]
        return [(e["t"], e["value"] if sealed is None else self._before(sealed, e["t"], 1.0)) for e in clean]

    def _trial(self, trial: Event, sealed: Floats | None) -> float | None:
        """A trial's value, with a shift counted in the direction that was cued."""
        scp = self.settings.mode == "scp"
        value: float | None = trial["value"]
        if sealed is not None:
            start, end = (0.0, self.settings.scp.active) if scp else self.settings.erd.active
            value = self._before(sealed, trial["t"] + 1e-3, end - start)
        return value and (-value if scp and trial["label"] == "negative" else value)

    def _before(self, rows: Floats, t: float, seconds: float) -> float | None:
        values = rows[slice(*np.searchsorted(rows[:, 0], [t - seconds, t])), 1]
        if not len(values):
            return None
        return float(np.exp(np.log(values).mean()) if self.unit == "ratio" else values.mean())
