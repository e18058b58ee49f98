"""A first look at every trial: which channels are dead, and which trials lack signal or hold artefacts."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from alphamon.analysis.erd.events import TaskRun, TrialOnset, spoils_trial
from alphamon.analysis.erd.settings import Settings, Span
from alphamon.analysis.inputs import sample_span
from alphamon.arrays import Bools, Floats
from alphamon.dsp.artefacts import Inspector, is_valid
from alphamon.errors import InputError
from alphamon.formats.recording import Recording
from alphamon.terms.channels import site
from alphamon.text import listing

REASONS = {
    "edge": "too near an end of the file",
    "hole": "across a hole or missing samples",
    "flat": "with flat signal",
    "marked": "marked as bad",
    "artefact": "over the peak-to-peak limit",
}


@dataclass(frozen=True)
class Screening:
    """What each trial that lies inside its file holds; the arrays are (trials, channels)."""

    labels: Sequence[str]
    onsets: Sequence[TrialOnset]
    missing: Bools
    flat: Bools
    """A dropout or a rail, which would read as an ERD of -100%."""
    swing: Floats
    """Peak to peak in the window in µV, with offset and drift taken off."""
    marked: Bools
    """(trials,): whether an annotation calls part of the window bad."""
    dropped: Counter[str]
    """The trials that are not here, by reason."""

    @property
    def dead(self) -> list[str]:
        """The channels that have no signal in most trials."""
        share = (self.missing | self.flat).mean(axis=0)
        return [label for label, part in zip(self.labels, share, strict=True) if part > 0.5]


def sample_range(recording: Recording, t: float, span: Span) -> tuple[int, int]:
    """The samples of `span` around the moment `t`; they may lie outside the recording."""
    rate = recording.info.rate
    return round(t * rate) + round(span[0] * rate), round(t * rate) + round(span[1] * rate)


def detrended(block: Floats, fitted: slice = slice(None)) -> Floats:
    """(samples, channels) less each channel's least-squares line through the `fitted` samples."""
    ramp = np.arange(len(block), dtype=float)
    ramp -= ramp[fitted].mean()
    centred = block - block[fitted].mean(axis=0)
    slope = ramp[fitted] @ centred[fitted] / (ramp[fitted] @ ramp[fitted])
    return np.asarray(centred - np.outer(ramp, slope))


def screen_trials(
    sources: Sequence[TaskRun],
    onsets: Sequence[TrialOnset],
    labels: Sequence[str],
    settings: Settings,
    reach: float,
    advance: Callable[[float], None],
) -> Screening:
    """Read each trial with the `reach` seconds at both ends that the filters need."""
    window, inside, rows = settings.window, [], []
    parts = [sample_span(source.recording, settings.start, settings.duration) for source in sources]
    dropped: Counter[str] = Counter()
    spoiled = [
        {e for e in (*each.recording.annotations, *each.events) if spoils_trial(e.label)} for each in sources
    ]
    for onset in onsets:
        advance(1 / len(onsets))
        recording = sources[onset.file].recording
        start, stop = sample_range(recording, onset.t, (window[0] - reach, window[1] + reach))
        if start < parts[onset.file].start or stop > parts[onset.file].stop:
            dropped["edge"] += 1
            continue
        columns = [recording.info.labels.index(label) for label in labels]
        block, inspector = recording.read(start, stop, columns), Inspector(recording.info, columns)
        known = is_valid(block)
        missing = ~known.all(axis=0)
        if missing.all():
            dropped["hole"] += 1
            continue
        first, last = sample_range(recording, onset.t, window)
        shown = np.where(known, block, 0.0)[first - start : max(last, first + inspector.flat_run) - start]
        _, at_rail, still = inspector.count(np.ascontiguousarray(shown), np.zeros(len(shown), np.bool_))
        flat = ((still > 0) | (at_rail >= inspector.flat_run)) & ~missing
        marked = any(
            event.t < onset.t + window[1] and event.t + event.duration > onset.t + window[0]
            for event in spoiled[onset.file]
        )
        inside.append(onset)
        rows.append((missing, flat, np.where(missing, 0, np.ptp(detrended(shown), axis=0)), marked))
    if not rows:
        raise InputError(
            f"no trial is left: {describe(dropped)}; a trial needs its window and {reach:.3g} s more "
            "at both ends, so shorten --window or check the events' times"
        )
    missing, flat, swing, marks = map(np.array, zip(*rows, strict=True))
    return Screening(labels, inside, missing, flat, swing, marks, dropped)


def swing_limits(labels: Sequence[str], reject: Span | None) -> Floats:
    """The most µV peak to peak for each channel: less at Fp sites, where blinks show (Vogels, 7.4)."""
    return np.where([_is_polar(label) for label in labels], *(reject or (np.inf, np.inf)))


def _is_polar(label: str) -> bool:
    return (site(label) or "").startswith("Fp")


def judge(
    seen: Screening, inputs: Sequence[str], settings: Settings
) -> tuple[list[TrialOnset], dict[str, int], dict[str, int]]:
    """The trials to keep, the count of the others by reason, and the count over the limit by channel.

    Missing signal matters on the `inputs` alone; an artefact on any living channel spoils the trial.
    """
    used = np.isin(seen.labels, inputs)
    over = (seen.swing > swing_limits(seen.labels, settings.reject)) & ~np.isin(seen.labels, seen.dead)
    faults: dict[str, Bools] = {
        "hole": np.any(seen.missing[:, used], axis=1),
        "flat": np.any(seen.flat[:, used], axis=1),
        "marked": seen.marked & (settings.reject is not None),
        "artefact": np.any(over, axis=1),
    }
    kept, dropped, culprits = [], seen.dropped.copy(), Counter[str]()
    for number, onset in enumerate(seen.onsets):
        reason = next((reason for reason, found in faults.items() if found[number]), None)
        if reason is None:
            kept.append(onset)
        else:
            dropped[reason] += 1
        if reason == "artefact":
            culprits.update(seen.labels[i] for i in np.flatnonzero(over[number]).tolist())
    if not kept:
        raise InputError(f"no trial is left: {describe(dropped)}; {_cure(seen, culprits, settings)}")
    return kept, {reason: dropped[reason] for reason in REASONS}, dict(culprits.most_common())


def _cure(seen: Screening, culprits: Counter[str], settings: Settings) -> str:
    if not culprits or settings.reject is None:
        return "leave out a failing channel with --exclude, or keep marked trials with --no-reject"
    typical = dict(zip(seen.labels, np.median(seen.swing, axis=0), strict=True))
    worst = sorted(culprits, key=lambda label: (-culprits[label], -typical[label]))
    swings = listing(f"{typical[label]:.0f} µV at {label}" for label in worst[:3])
    blinks = ", as blinks give" if _is_polar(worst[0]) else ""
    limits, enough = settings.reject, _limits_for_most(seen, settings.reject)
    return (
        f"every EEG channel counts, with {limits[0]:g} µV at Fp sites and {limits[1]:g} elsewhere, "
        f"and the median swing is {swings}{blinks}; give --reject {enough[0]:.0f} {enough[1]:.0f} to drop "
        "only the worst trials, --no-reject to keep them all, or --exclude for a bad channel"
    )


def _limits_for_most(seen: Screening, least: Span) -> list[float]:
    """Round limits, at Fp sites and elsewhere, that four trials in five stay under."""
    polar = np.array([_is_polar(label) for label in seen.labels])
    living = seen.swing * ~np.isin(seen.labels, seen.dead)
    swings = [float(np.quantile((living * sites).max(axis=1), 0.8)) for sites in (polar, ~polar)]
    return [max(50 * math.ceil(swing / 50), limit) for swing, limit in zip(swings, least, strict=True)]


def describe(dropped: dict[str, int]) -> str:
    """The dropped trials in words."""
    return listing(f"{dropped[reason]} {text}" for reason, text in REASONS.items() if dropped.get(reason))
