"""What a stored training session showed, block by block, as far as its blinding lets it be told."""

from dataclasses import dataclass, field

import numpy as np

from alphamon.analysis.sessions.allocation import unblinded_on
from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.stored import reading_log, training_of
from alphamon.analysis.statistics import Estimate, batch_mean
from alphamon.arrays import Floats
from alphamon.engine.training.blinding import is_sham, unseal
from alphamon.sessions.reader import Session
from alphamon.terms import events
from alphamon.terms.measures import CHANGE, RATIO

BATCH_SECONDS = 10
_FREQUENT = {events.WindowEvent, events.SpindleEvent, events.FeedbackEvent}


@dataclass
class BlockSummary:
    """One block. A block whose session was killed has no `end`."""

    start: events.BlockEvent
    end: events.BlockEndEvent | None = None
    tallies: list[events.TallyEvent] = field(default_factory=list)
    trials: list[events.TrialEvent] = field(default_factory=list)
    series: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """Rows of t and the trainee's own measure: for each clean second, or each valid trial."""
    own_rate: float | None = None
    """Under a sham, the share of clean updates at which the trainee's own signal met the rules."""

    @property
    def kind(self) -> str:
        return self.start.kind

    @property
    def duration(self) -> float:
        return self.tallies[-1].elapsed if self.tallies else 0.0

    @property
    def reward_rate(self) -> float | None:
        return self.tallies[-1].reward_rate if self.tallies else None

    @property
    def artefact_share(self) -> float | None:
        if self.end:
            return self.end.artefact_share
        return 1 - float(np.mean([tally.clean for tally in self.tallies])) if self.tallies else None


class SessionSummary:
    """Read from the session's event log."""

    def __init__(self, session: Session, log: Digest | None = None) -> None:
        """Without a `log` of all its events, it reads those that a course needs."""
        self.session, self.engine = session, session.manifest.engine
        self.protocol, self.settings = training_of(session)
        settings, control = self.settings, self.settings.control
        self.rule = settings.trained_rules[0]
        self.scale = settings.scale(self.rule)
        self.unblinded = unblinded_on(control.trial) if control and control.token else None
        self.withheld = settings.control_kind == "blind" and not self.unblinded
        """Whether the trainee's own measure under feedback is kept back: beside the points, it would tell."""
        self.arm = "real" if control is None else "blinded" if self.withheld else "sham"
        if control and self.unblinded and not is_sham(control.trial, control.token):
            self.arm = "real"
        self.blocks: list[BlockSummary] = []
        skipped = _FREQUENT - {events.FeedbackEvent} if settings.control_kind == "sham" else _FREQUENT
        self.log = log or Digest(session.events({*events.EVENT_TYPES} - skipped))
        self.calibrated, start = self.log.last(events.CalibratedEvent), self.log.last(events.StartEvent)
        self.channels, self.plan = (start.channels, start.training) if start else ([], None)
        with reading_log(session):
            self._read()

    def mean(self, values: Floats) -> Estimate | None:
        """The mean of some of a `series`' values, taken as their scale asks."""
        if not len(values):
            return None
        size = 1 if self.settings.in_trials else BATCH_SECONDS
        if self.scale is CHANGE:
            return batch_mean(np.log1p(np.maximum(values, -99.9) / 100), size).percent()
        return batch_mean(np.log(values), size).exp() if self.scale is RATIO else batch_mean(values, size)

    def overall(self, kind: str, first: bool = False) -> Estimate | None:
        """The mean over the blocks of a kind. The first baseline stands apart from the later ones."""
        chosen = [block for block in self.blocks if block.kind == kind and (block.start.index == 0) == first]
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
        return self.blocks[-1].tallies[-1].points if self.blocks else 0

    def _weighted(self, shares: list[float | None]) -> float | None:
        pairs = [(s, block.duration) for s, block in zip(shares, self.trained, strict=True) if s is not None]
        return sum(s * w for s, w in pairs) / max(sum(w for _, w in pairs), 1e-9) if pairs else None

    def computed(self) -> Floats:
        """Rows of t, value and level from the trainee's own signal, at each clean update."""
        control = self.settings.control
        if not (control and control.token):
            log = self.log if len(self.log.feedback) else Digest(self.session.of(events.FeedbackEvent))
            return log.feedback
        sealed = [unseal(event.data, control, event.t) for event in self.log.of(events.SealedEvent)]
        rows = np.concatenate([np.zeros((0, 3)), *sealed])
        measured: Floats = rows[np.isfinite(rows[:, 1])]
        return measured

    def _read(self) -> None:
        for event in self.log.events:
            match event:
                case events.BlockEvent():
                    self.blocks.append(BlockSummary(event))
                case events.BlockEndEvent():
                    self.blocks[-1].end = event
                case events.TallyEvent():
                    self.blocks[-1].tallies.append(event)
                case events.TrialEvent():
                    self.blocks[-1].trials.append(event)
        # Baselines that were refused and taken again are told of by their `refused` events alone.
        first = max((k for k, block in enumerate(self.blocks) if block.start.index == 0), default=0)
        self.blocks = [block for block in self.blocks[first:] if block.tallies]
        own = self.computed() if self.settings.control and not self.withheld else None
        for block in self.blocks:
            rows = np.array(self._series(block, own), np.float64).reshape(-1, 2)
            block.series = rows[rows[:, 1] > 0 if self.scale is RATIO else np.isfinite(rows[:, 1])]

    def _series(self, block: BlockSummary, own: Floats | None) -> list[tuple[float, float | None]]:
        if block.start.index == 0:
            values = self.calibrated.values if self.calibrated else []
            return [(tally.t, value) for tally, value in zip(block.tallies, values, strict=False)]
        fed = block.kind in events.FED_BACK
        if fed and self.withheld:
            return []
        if fed and own is not None:
            own = own[(own[:, 0] >= block.start.t) & (own[:, 0] < block.tallies[-1].t)]
            block.own_rate = float(np.mean(own[:, 2] >= 0.5)) if len(own) else None
        sealed = own if fed and self.unblinded else None
        if self.settings.in_trials:
            return [(trial.t, self._trial(trial, sealed)) for trial in block.trials if not trial.why]
        clean = [tally for tally in block.tallies if tally.clean >= 0.5]
        return [(e.t, e.value if sealed is None else self._before(sealed, e.t, 1.0)) for e in clean]

    def _trial(self, trial: events.TrialEvent, sealed: Floats | None) -> float | None:
        """A trial's value, with a shift counted in the direction that was cued."""
        scp = self.settings.mode == "scp"
        value = trial.value
        if sealed is not None:
            start, end = (0.0, self.settings.scp.active) if scp else self.settings.erd.active
            value = self._before(sealed, trial.t + 1e-3, end - start)
        return value and (-value if scp and trial.label == "negative" else value)

    def _before(self, rows: Floats, t: float, seconds: float) -> float | None:
        values = rows[slice(*np.searchsorted(rows[:, 0], [t - seconds, t])), 1]
        if not len(values):
            return None
        return float(np.exp(np.log(values).mean()) if self.scale is RATIO else values.mean())
