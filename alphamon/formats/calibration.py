"""The last step for every format: apply --labels, --rate and --unit, and bring the EEG to µV."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.formats.recording import MAX_CHANNELS, MAX_DAYS, MAX_RATE, Annotation, Recording
from alphamon.terms.channels import Kind, channel_kind, site, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.terms.units import assumed_unit_note, is_like_eeg, likely_unit, microvolts_per, typical_spread
from alphamon.text import listing

_PROBES = 9


@dataclass(kw_only=True, eq=False)
class _Calibrated(Recording):
    native: Recording
    gains: Floats

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        block = self.native.read(start, stop, channels)
        gains = self.gains if channels is None else self.gains[list(channels)]
        if np.any(gains != 1):
            block *= gains
        return block


def calibrate(native: Recording, overrides: Overrides, name: str) -> Recording:
    """The recording as the rest of the program expects it, with each assumption in its notes."""
    info = relabelled(native.info, overrides.labels)
    rate = float(overrides.rate or info.rate)
    _check_size(native, rate)
    units, assumed, notes = _units(native, info, overrides.unit)
    gains = [microvolts_per(unit) or 1.0 for unit in units]
    if abs(rate / info.rate - 1) > 1e-9:
        notes.append(f"The rate of {rate:g} Hz was given; the file says {info.rate:g} Hz.")
    stretch = info.rate / rate
    rails = tuple(
        None if own is None else (own[0] * gain, own[1] * gain)
        for own, gain in zip(info.rails, gains, strict=False)
    )
    events = (
        Annotation(event.t * stretch, _typed(event.label), event.duration * stretch)
        for event in native.annotations
    )
    return _Calibrated(
        info=replace(info, rate=rate, name=info.name or name, rails=rails, notes=(*info.notes, *notes)),
        format=native.format,
        length=native.length,
        gaps=native.gaps,
        annotations=sorted(events, key=lambda event: event.t),
        units=units,
        unit_assumed=assumed,
        native=native,
        gains=np.array(gains),
    )


def _typed(label: str) -> str:
    """An event's label as a keyboard gives it, so that --event finds it."""
    return unicodedata.normalize("NFC", label).replace("\u00a0", " ")


def _check_size(native: Recording, rate: float) -> None:
    if native.length < 1 or not native.info.labels:
        raise InputError("it holds no samples")
    if len(native.info.labels) > MAX_CHANNELS:
        raise InputError(f"it has {len(native.info.labels):,} channels, and the limit is {MAX_CHANNELS:,}")
    if not (0 < rate <= MAX_RATE and native.info.rate > 0):
        raise InputError(f"a rate of {rate:g} Hz cannot be right; give the true one with --rate")
    if native.length / rate > MAX_DAYS * 86400:
        raise InputError(f"at {rate:g} Hz it would last over {MAX_DAYS} days; give the true rate with --rate")


def relabelled(info: StreamInfo, names: Sequence[str] | None) -> StreamInfo:
    """Names may be given for all the channels, or for the EEG channels alone."""
    if names is None:
        return info
    targets = range(len(info.labels)) if len(names) == len(info.labels) else info.eeg
    if len(names) != len(targets):
        raise InputError(
            f"--labels gives {len(names)} names for {len(info.eeg)} EEG channels "
            f"({listing((info.labels[i] for i in info.eeg), 8)}); give one each"
            + (f", or name all {len(info.labels)} channels" if len(info.eeg) < len(info.labels) else "")
        )
    labels, kinds = list(info.labels), list(info.kinds)
    for i, name in zip(targets, names, strict=True):
        labels[i], kinds[i] = name, _new_kind(name, kinds[i])
    notes = tuple(note for note in info.notes if note != info.labels_note)
    return replace(
        info, labels=standard_labels(labels), kinds=tuple(kinds), preferred=(), notes=notes, labels_note=""
    )


def _new_kind(name: str, old: Kind) -> Kind:
    kind = channel_kind(name)
    return kind if kind != "eeg" or site(name) or name.lower().startswith("eeg") else old


def _units(
    native: Recording, info: StreamInfo, given: str | None
) -> tuple[list[str | None], bool, list[str]]:
    """Each channel's unit (given, else stated, else judged by size), whether any was judged, and the notes."""
    units = list(native.units or [None if kind == "other" else "uV" for kind in native.info.kinds])
    electrical = [i for i, kind in enumerate(info.kinds) if kind != "other"]
    spreads = typical_spreads(native, electrical)
    notes = []
    unknown = [] if given else [i for i in electrical if microvolts_per(units[i]) is None]
    if given:
        units = [given if i in electrical else old for i, old in enumerate(units)]
    elif unknown:
        judged = [i for i in unknown if i in info.eeg] or unknown
        unit = likely_unit(typical_spread([spreads[i] for i in judged]))
        units = [unit if i in unknown else old for i, old in enumerate(units)]
        which = "" if unknown == electrical else listing((info.labels[i] for i in unknown), 8)
        notes.append(assumed_unit_note(unit, which))
    size = typical_spread([spreads[i] * (microvolts_per(units[i]) or 1.0) for i in info.eeg])
    if size and not is_like_eeg(size):
        notes.append(
            f"A typical second varies by {size:.3g} µV, which is unlike EEG; check the unit (--unit)."
        )
    return units, bool(unknown), notes


def typical_spreads(native: Recording, channels: list[int]) -> dict[int, float]:
    """Per channel, the median standard deviation of seconds taken from all over the recording."""
    size = min(max(round(native.info.rate), 16), 8192, native.length)
    # The probes lie evenly among the stored samples, and each then moves on by the gaps before it.
    skipped = np.cumsum([0, *(gap.length for gap in native.gaps)])
    stored = np.linspace(0, max(native.length - skipped[-1] - size, 0), _PROBES)
    breaks = np.array([gap.stop for gap in native.gaps]) - skipped[1:]
    starts = stored + skipped[np.searchsorted(breaks, stored, side="right")]
    with np.errstate(all="ignore"):
        seconds = [_spread(native.read(at, at + size, channels)) for at in sorted(set(map(int, starts)))]
    return {channel: typical_spread([second[k] for second in seconds]) for k, channel in enumerate(channels)}


def _spread(block: Floats) -> Floats:
    """The standard deviation of each channel's finite values, taken about the first so that a constant gives 0."""
    finite = np.isfinite(block)
    offsets = np.where(finite, block - block[finite.argmax(axis=0), np.arange(block.shape[1])], 0.0)
    count = finite.sum(axis=0)
    spread: Floats = np.sqrt((offsets**2).sum(axis=0) / count - (offsets.sum(axis=0) / count) ** 2)
    return spread
