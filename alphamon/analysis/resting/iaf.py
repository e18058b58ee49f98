"""The individual alpha frequency, by the three procedures of Vogels (2005, chapter 7.5.1)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np

from alphamon.analysis.inputs import ACTIVE, REFERENCE, WINDOW, Span, check_band, check_choice
from alphamon.analysis.resting.individual_bands import Widths, individual_bands, transition_frequency
from alphamon.analysis.resting.screening import SignalOptions, screen
from alphamon.analysis.resting.signal import ScreenedSignal, TimeShares
from alphamon.analysis.resting.welch import PADDED_SECONDS, FineSpectra, event_onsets
from alphamon.analysis.statistics import finite
from alphamon.arrays import Floats
from alphamon.dsp.peaks import background, find_peaks, highest_peak, mean_frequency, within
from alphamon.dsp.spectra import MeanSpectrum, band_power
from alphamon.errors import InputError
from alphamon.formats.opening import Data
from alphamon.terms.bands import IAF_RANGE, TRIAL_IAF_RANGE

Procedure: TypeAlias = Literal["eyes-closed", "single-trial", "reference"]
Anchor: TypeAlias = Literal["peak", "gravity"]
TRIAL_SITES = ("F3", "F4", "Cz", "Pz", "O1", "O2")
LEAST_SECONDS = 8.0
ENOUGH_TRIALS = 30
_HIGHEST_HZ = 25.0
_AGREEMENT_HZ = 1.0


@dataclass(frozen=True, kw_only=True)
class Frequencies:
    """The alpha frequency by each definition. Without a peak, `reason` says why."""

    peak_hz: float | None = None
    gravity_hz: float | None = None
    """The power-weighted mean over the whole search range. Noise has one too."""
    centroid_hz: float | None = None
    """The power-weighted mean within 2 Hz of the peak."""
    peak_ratio: float | None = None
    """The power within 0.5 Hz of the peak, over the background's."""
    second_peak_hz: float | None = None
    """Another peak in the range, of at least half the height."""
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelIaf(Frequencies):
    seconds: float
    """Signal that went into the spectrum."""
    trials: int | None
    quality: TimeShares


@dataclass(frozen=True)
class Reactivity:
    """How power changes from eyes closed to eyes open, or from the reference period to the active one."""

    band: Span
    """Within 2 Hz of the IAF."""
    rest_power: float
    active_power: float
    """µV² in `band`."""
    change_percent: float
    """A decrease is negative."""
    bands: dict[str, float | None]
    """The change in percent in each individual band."""


@dataclass(frozen=True, eq=False)
class Spectra:
    """µV²/Hz, as the mean over the channels that count."""

    freqs: Floats
    rest: Floats
    background: Floats
    active: Floats | None


@dataclass(frozen=True, kw_only=True)
class Iaf(Frequencies):
    """The result of `iaf`. Its JSON is a stored format, which `read_iaf` reads."""

    format: str = "alphamon-iaf"
    version: int = 1
    iaf_hz: float | None
    """The peak or gravity frequency, as `anchor` says; None without an alpha peak."""
    bands: dict[str, Span] | None
    transition_hz: float | None
    reactivity: Reactivity | None
    procedure: Procedure
    anchor: Anchor
    band: Span
    """The range that was searched."""
    channels: dict[str, ChannelIaf]
    spectra: Spectra | None
    notes: tuple[str, ...]


def iaf(
    data: Data,
    *,
    procedure: Procedure = "eyes-closed",
    eyes_open: Data | None = None,
    event: str | Sequence[str] | None = None,
    window: Span = WINDOW,
    reference: Span = REFERENCE,
    active: Span = ACTIVE,
    band: Span | None = None,
    anchor: Anchor = "peak",
    widths: Widths = "fixed",
    **options: Unpack[SignalOptions],
) -> Iaf:
    """The individual alpha frequency of a path, an MNE Raw or a (channels, samples) array, and its bands.

    Args:
        procedure: the peak of the whole recording (``eyes-closed``), the mean of the peaks in each trial's
            `window` (``single-trial``), or the peak of the trials' `reference` periods (``reference``).
        eyes_open: the same person with eyes open, for the reactivity and the transition frequency. The
            other two procedures take these from the `reference` and `active` periods.
        event: the labels of the events that make trials. The periods are in seconds from them.
        band: the range to search in Hz: by default 7 to 14 with eyes closed, and 6 to 13 in trials.
        anchor: whether the IAF is the ``peak`` or the ``gravity`` frequency. Both need a peak.
        widths: individual bands of 2 Hz (``fixed``) or of a fifth of the IAF (``proportional``).
        options: which signal to use; see `SignalOptions`. By default the channels
            are those farthest back with eyes closed, and F3, F4, Cz, Pz, O1 and O2 in trials.
    """
    check_choice("the anchor", anchor, get_args(Anchor))
    check_choice("the widths", widths, get_args(Widths))
    spans = {"window": window, "reference": reference, "active": active}
    _check_procedure(procedure, eyes_open, event, spans)
    resting = procedure == "eyes-closed"
    usual = IAF_RANGE if resting else TRIAL_IAF_RANGE
    band = check_band("the band", band or usual, _HIGHEST_HZ)
    signal = screen(data, () if resting else TRIAL_SITES, band, **options)
    fine, notes = FineSpectra(signal), list(signal.notes)
    if resting:
        rest = before = fine.welch()
        channels = _channels(signal, rest, band, resting)
        found = _pooled(rest, channels, band)
        during = None if eyes_open is None else _eyes_open(eyes_open, signal, options, notes)
    else:
        onsets = event_onsets(signal, event)
        before, during = fine.trial_mean(onsets, reference), fine.trial_mean(onsets, active)
        rest = before if procedure == "reference" else fine.trial_mean(onsets, window)
        channels = _channels(signal, rest, band, resting)
        if procedure == "single-trial":
            channels = _trial_by_trial(fine, onsets, window, channels, band)
        found = _mean_of(channels.values())
    iaf_hz = found.gravity_hz if anchor == "gravity" and found.peak_hz else found.peak_hz
    bands = individual_bands(iaf_hz, widths) if iaf_hz else None
    spectra = _spectra(before, during, channels)
    reactivity = transition_hz = None
    if iaf_hz and bands and spectra and spectra.active is not None:
        reactivity = _reactivity(spectra.freqs, spectra.rest, spectra.active, iaf_hz, bands)
        transition_hz = transition_frequency(spectra.freqs, spectra.rest, spectra.active, iaf_hz)
    result = Iaf(
        **vars(found),
        iaf_hz=iaf_hz,
        bands=bands,
        transition_hz=transition_hz,
        reactivity=reactivity,
        procedure=procedure,
        anchor=anchor,
        band=band,
        channels=channels,
        spectra=spectra,
        notes=(),
    )
    return replace(result, notes=(*notes, *_warnings(result, compared=during is not None)))


def _check_procedure(procedure: str, eyes_open: Data, event: object, spans: dict[str, Span]) -> None:
    check_choice("the procedure", procedure, get_args(Procedure))
    if procedure == "eyes-closed" and event:
        raise InputError("--event cuts trials; add --procedure single-trial or --procedure reference")
    if procedure != "eyes-closed" and eyes_open is not None:
        raise InputError("--eyes-open goes with --procedure eyes-closed; trials have their own active period")
    for name, (start, stop) in spans.items():
        if not (1 - 1e-9 <= stop - start <= PADDED_SECONDS and abs(start) <= 3600):
            raise InputError(
                f"--{name} is {start:g} to {stop:g} s; give 1 to {PADDED_SECONDS:g} s near the event"
            )


def _frequencies(freqs: Floats, density: Floats, seconds: float, band: Span) -> Frequencies:
    """What one mean spectrum shows."""
    everywhere = find_peaks(freqs, density, seconds)
    peaks, gravity = within(everywhere, band), mean_frequency(freqs, density, band)
    if not peaks:
        reason = f"no alpha peak stands clear of the background from {band[0]:g} to {band[1]:g} Hz"
        if near := within(everywhere, (band[0] - 3, band[1] + 2)):
            reason += f"; there is a peak at {near[0].hz:.1f} Hz (see --band)"
        return Frequencies(gravity_hz=finite(gravity), reason=reason)
    top = peaks[0]
    return Frequencies(
        peak_hz=top.hz,
        gravity_hz=gravity,
        centroid_hz=mean_frequency(freqs, density, (top.hz - 2, top.hz + 2)),
        peak_ratio=top.ratio,
        second_peak_hz=next((peak.hz for peak in peaks[1:] if peak.density >= top.density / 2), None),
    )


def _channels(signal: ScreenedSignal, mean: MeanSpectrum, band: Span, resting: bool) -> dict[str, ChannelIaf]:
    channels = {}
    for c, (label, density) in enumerate(zip(signal.labels, mean.density, strict=True)):
        seconds, quality = float(mean.seconds[c]), signal.quality[c]
        if reason := quality.shortage(seconds, LEAST_SECONDS):
            found = Frequencies(reason=reason)
        else:
            found = _frequencies(mean.freqs, density, mean.weight[c], band)
        trials = None if resting else int(mean.count[c])
        channels[label] = ChannelIaf(**vars(found), seconds=seconds, trials=trials, quality=quality)
    return channels


def _usable(channels: dict[str, ChannelIaf]) -> list[int]:
    return [c for c, channel in enumerate(channels.values()) if channel.gravity_hz is not None]


def _pooled(mean: MeanSpectrum, channels: dict[str, ChannelIaf], band: Span) -> Frequencies:
    """What the mean spectrum of the usable channels shows. Neighbours share their noise, so add no weight."""
    used = _usable(channels)
    if not used:
        return _mean_of(channels.values())
    return _frequencies(mean.freqs, mean.density[used].mean(axis=0), mean.weight[used].mean(), band)


def _mean_of(channels: Iterable[ChannelIaf]) -> Frequencies:
    """The mean over the channels that have a peak, or else the reason of the one with most signal."""
    everyone = sorted(channels, key=lambda channel: -channel.seconds)
    peaked = [channel for channel in everyone if channel.peak_hz]

    def mean(name: str) -> float | None:
        values = [value for channel in peaked or everyone if (value := getattr(channel, name)) is not None]
        return float(np.mean(values)) if values else None

    return Frequencies(
        peak_hz=mean("peak_hz"),
        gravity_hz=mean("gravity_hz"),
        centroid_hz=mean("centroid_hz"),
        peak_ratio=mean("peak_ratio"),
        reason=None if peaked else everyone[0].reason,
    )


def _trial_by_trial(
    fine: FineSpectra, onsets: list[float], window: Span, channels: dict[str, ChannelIaf], band: Span
) -> dict[str, ChannelIaf]:
    """The mean of each trial's own peak and gravity frequency, where the trials' mean spectrum has a peak."""
    freqs = fine.freqs
    found: list[list[Span]] = [[] for _ in channels]
    for _, densities, clean in fine.trials(onsets, window):
        for c in np.flatnonzero(clean):
            density = densities[:, c]
            if (hz := highest_peak(freqs, density, band)) is not None:
                found[c].append((hz, mean_frequency(freqs, density, band)))
    result = dict(channels)
    for (label, channel), pairs in zip(channels.items(), found, strict=True):
        if channel.peak_hz and pairs:
            peak_hz, gravity_hz = np.mean(pairs, axis=0).tolist()
            result[label] = replace(channel, peak_hz=peak_hz, gravity_hz=gravity_hz)
    return result


def _eyes_open(data: Data, closed: ScreenedSignal, options: SignalOptions, notes: list[str]) -> MeanSpectrum:
    """The whole eyes-open recording's spectra, on the same channels. Adds its notes to `notes`."""
    same: SignalOptions = {**options, "channels": closed.labels, "start": 0.0, "duration": None}
    try:
        signal = screen(data, **same)
    except InputError as error:
        raise InputError(f"with eyes open: {error}") from error
    notes += [f"With eyes open: {note}" for note in signal.notes if note not in notes]
    mean = FineSpectra(signal).welch()
    mean.seconds[[bool(quality.shortage(1, 1)) for quality in signal.quality]] = 0
    return mean


def _spectra(
    rest: MeanSpectrum, active: MeanSpectrum | None, channels: dict[str, ChannelIaf]
) -> Spectra | None:
    """The two conditions' spectra, each the mean over the same channels."""
    used = [c for c in _usable(channels) if rest.count[c]]
    if not used:
        return None
    other = None
    if active and (both := [c for c in used if active.seconds[c] >= LEAST_SECONDS]):
        used = both
        other = np.interp(rest.freqs, active.freqs, active.density[used].mean(axis=0))
    density = rest.density[used].mean(axis=0)
    return Spectra(rest.freqs, density, background(rest.freqs, density, rest.weight[used].mean()), other)


def _reactivity(
    freqs: Floats, rest: Floats, active: Floats, iaf_hz: float, bands: dict[str, Span]
) -> Reactivity:
    alpha = (iaf_hz - 2, iaf_hz + 2)
    before, during = band_power(freqs, rest, alpha), band_power(freqs, active, alpha)
    changes = {
        name: finite(100 * (band_power(freqs, active, band) / band_power(freqs, rest, band) - 1))
        for name, band in bands.items()
    }
    return Reactivity(alpha, before, during, 100 * (during / before - 1), changes)


def _warnings(result: Iaf, compared: bool) -> Iterator[str]:
    if result.iaf_hz is None:
        return
    peaks = [channel.peak_hz for channel in result.channels.values() if channel.peak_hz]
    trials = max(channel.trials or 0 for channel in result.channels.values())
    reactivity = result.reactivity
    if result.second_peak_hz:
        yield f"There is a second peak at {result.second_peak_hz:.2f} Hz; consider --anchor gravity."
    if peaks and np.ptp(peaks) > _AGREEMENT_HZ:
        yield f"The channels' peaks range from {min(peaks):.2f} to {max(peaks):.2f} Hz."
    if result.procedure != "eyes-closed" and 2 * len(peaks) < len(result.channels):
        yield f"The IAF rests on {len(peaks)} of {len(result.channels)} channels; the others have no peak."
    if 0 < trials < ENOUGH_TRIALS:
        yield f"Only {trials} trials are clean; {ENOUGH_TRIALS} or more give a steadier value."
    if compared and not reactivity:
        yield "The second condition has too little clean signal for the reactivity."
    if reactivity and reactivity.change_percent > 0 and result.procedure == "eyes-closed":
        yield "Alpha is larger with eyes open; check that the two recordings are not swapped."
    elif reactivity and result.transition_hz is None:
        yield "The two spectra do not cross between 3 Hz and a suppressed peak: no transition frequency."
