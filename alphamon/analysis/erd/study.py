"""From recordings and settings to the trials that every analysis starts from."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import msgspec

from alphamon.analysis.erd import components, derivations, montage
from alphamon.analysis.erd.derivations import Weights
from alphamon.analysis.erd.events import TaskRun, select_onsets
from alphamon.analysis.erd.power import reach
from alphamon.analysis.erd.results import Basis
from alphamon.analysis.erd.screening import judge, screen_trials
from alphamon.analysis.erd.settings import FITTED, Settings, Span, length, words
from alphamon.analysis.erd.significance import FEWEST_TRIALS, HELD_OUT_WIDENING
from alphamon.analysis.erd.trials import CutTrials, cut_trials
from alphamon.errors import InputError
from alphamon.formats.recording import Annotation
from alphamon.terms.bands import ALPHA
from alphamon.text import listing

Advance: TypeAlias = Callable[[float], None]
"""Told of each part of the work done; the parts add up to 1."""

RELIABLE_TRIALS = 30
_LEAST_RATE = 256.0


def unwatched(part: float) -> None:
    """Progress that nobody follows."""


@dataclass(frozen=True)
class Study:
    """The spatially filtered trials, and the account of how they came about."""

    trials: CutTrials
    basis: Basis

    @property
    def widening(self) -> float:
        """The factor on standard errors, for trials that were filtered by a fit to the others."""
        return HELD_OUT_WIDENING if self.basis.cross_validated else 1.0

    def account(
        self, kind: str, settings: Settings, notes: Sequence[str] = (), **used: object
    ) -> dict[str, Any]:
        """The fields of `Basis` for a result of this `kind`, with its own `notes` and the settings it `used`."""
        used |= {"active": settings.intervals, "induced": settings.removes_evoked}
        used["resamples"] = settings.resamples_drawn
        return vars(self.basis) | {
            "format": f"alphamon-erd-{kind}",
            "settings": msgspec.to_builtins(settings) | used | self.basis.settings,
            "notes": [*self.basis.notes, *notes],
        }


def prepare(
    runs: Sequence[TaskRun],
    settings: Settings,
    freqs: Span,
    advance: Advance = unwatched,
    fit: Span | None = None,
) -> Study:
    """Choose, screen, cut and spatially filter the trials, for analyses of the range `freqs`.

    `fit` is the band for ERDmax where the settings name none.
    """
    recordings = [run.recording for run in runs]
    fit_band = settings.fit_band or fit or _default_fit_band(freqs)
    rate = _working_rate(runs, max(freqs[1], fit_band[1] if settings.spatial == "erdmax" else 0))
    margin = reach(settings, freqs[0])
    onsets, behaviour = select_onsets(_events_in_part(runs, settings), settings)
    channels = montage.shared_channels(recordings, settings)
    # Planning now finds a wrong name before any signal is read.
    planned = montage.inputs_of(montage.plan(channels, [], settings), [])
    watched = list(dict.fromkeys([*channels.eeg, *planned]))

    share = 0.1 if settings.spatial == "ica" else 0.5  # of the work, for each of the two readings
    seen = screen_trials(runs, onsets, watched, settings, margin, lambda part: advance(part * share))
    try:
        weights = montage.plan(channels, seen.dead, settings)
    except InputError as error:  # the same plan held before the dead channels were known
        raise InputError(f"there is no signal in most trials on {listing(seen.dead)}, and {error}") from None
    inputs = montage.inputs_of(weights, seen.dead)
    if not inputs:
        raise InputError(f"there is no signal in most trials on {listing(seen.dead)}; choose other channels")
    kept, dropped, culprits = judge(seen, inputs, settings)
    trials = cut_trials(recordings, kept, inputs, settings, margin, rate, lambda part: advance(part * share))

    patterns = None
    if settings.spatial in FITTED:
        trials, weights, patterns = components.fit(trials, settings, fit_band)
    else:
        trials = montage.derive(trials, weights)
    advance(1 - 2 * share)
    files = [recording.info.name for recording in recordings]
    basis = Basis(
        format="",
        files=files,
        trials=len(kept),
        trials_found=len(onsets),
        dropped=dropped,
        rejected_by=culprits,
        behaviour=behaviour,
        weights=weights if settings.spatial != "none" or settings.filter else None,
        patterns=patterns,
        cross_validated=settings.spatial == "erdmax",
        settings={"fit_band": fit_band} if settings.spatial == "erdmax" else {},
        notes=[
            *_run_notes(runs, channels),
            *_channel_notes(trials, weights, seen.dead, settings),
            *_statistical_notes(trials, settings),
            *derivations.reuse_notes(settings.filter, files),
        ],
    )
    return Study(trials, basis)


def _events_in_part(runs: Sequence[TaskRun], settings: Settings) -> list[list[Annotation]]:
    """Each recording's events from --start on, for --duration."""
    first = settings.start or -math.inf
    last = math.inf if settings.duration is None else settings.start + settings.duration
    events = [[event for event in run.events if first <= event.t < last] for run in runs]
    if not any(events) and any(run.events for run in runs):
        raise InputError("no event lies in the part that --start and --duration choose; widen it")
    return events


def _default_fit_band(freqs: Span) -> Span:
    """The band under analysis; or alpha, of a range that reaches well beyond it."""
    wide = length(freqs) > 10 and freqs[0] <= ALPHA[0] and freqs[1] >= ALPHA[1]
    return ALPHA if wide else freqs


def _working_rate(runs: Sequence[TaskRun], highest: float) -> float:
    """The slowest recording's rate, or less where that is far more than the analysis needs."""
    slowest = min((run.recording.info for run in runs), key=lambda info: info.rate)
    if highest >= slowest.rate / 2:
        raise InputError(
            f"{slowest.name} has {slowest.rate:g} samples per second, and so nothing from "
            f"{slowest.rate / 2:g} Hz up; choose a band that ends below that, not at {highest:g} Hz"
        )
    return min(slowest.rate, max(_LEAST_RATE, 4 * math.ceil(highest)))


def _run_notes(runs: Sequence[TaskRun], channels: montage.Channels) -> Iterator[str]:
    yield from (f"{run.recording.info.name}: {note}" for run in runs for note in run.notes)
    rates = sorted({f"{run.recording.info.rate:.5g}" for run in runs}, key=float)
    if len(rates) > 1:
        yield f"The files' rates differ ({listing(rates)}); all were brought to one."
    if channels.partial:
        yield f"Left out, as not every file has them: {listing(channels.partial)}."


def _channel_notes(trials: CutTrials, weights: Weights, dead: list[str], settings: Settings) -> Iterator[str]:
    if dead:
        yield f"Flat or missing in most trials, and used for nothing: {listing(dead)}."
    empty = [label for label, data in zip(trials.labels, trials.data, strict=True) if not data.any()]
    if empty := [label for label in empty if label not in dead]:
        yield f"The spatial filter leaves no signal at {listing(empty)}."
    if settings.spatial == "laplacian" and (far := derivations.coarse(weights)):
        yield f"The neighbours of {listing(far)} lie far off, so the Laplacian is a coarse one."


def _statistical_notes(trials: CutTrials, settings: Settings) -> Iterator[str]:
    if len(trials) < FEWEST_TRIALS:
        yield (
            f"Only {len(trials)} trials: limits and tests need {FEWEST_TRIALS}, "
            f"and a reliable ERD needs {RELIABLE_TRIALS}."
        )
    elif len(trials) < RELIABLE_TRIALS:
        yield f"Only {len(trials)} trials: a reliable ERD needs {RELIABLE_TRIALS} or more."
    start, end = trials.overlaps(settings.window)
    if crowded := int((end - start > 1).sum()):
        yield (
            f"{crowded} trials overlap another within {words(settings.window)} s. A reference may then hold "
            "the response to an earlier event, and the tests take the trials to be independent."
        )
    if settings.resamples < (least := settings.resamples_drawn):
        yield f"An alpha of {settings.alpha:g} needs {least} resamples, so that many were drawn."
