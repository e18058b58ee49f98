"""Spatial filters fitted to the trials: Infomax ICA, and ERDmax (Graimann 2006, appendix)."""

import math
from dataclasses import replace

import numpy as np

from alphamon.analysis.erd.derivations import Weights
from alphamon.analysis.erd.power import band_passed, measured
from alphamon.analysis.erd.settings import Settings, Span
from alphamon.analysis.erd.trials import CutTrials, Singles
from alphamon.arrays import Floats
from alphamon.errors import InputError

ICA_BAND = (5.0, 40.0)
SHRINKAGE = 0.01
"""The share of the mean channel power that ERDmax adds to every channel as white noise."""
ERDMAX_COMPONENTS = 3
_SAMPLES_PER_WEIGHT = 30
_MOST_ICA_SAMPLES = 100_000
_RANK_TOLERANCE = 1e-7
_BLOCKS_PER_KURTOSIS = 20
"""Estimating it after every block takes minutes where a component is Gaussian, and so never settles."""


def fit(trials: CutTrials, settings: Settings, band: Span) -> tuple[CutTrials, Weights, Weights]:
    """The components of ICA or ERDmax, in µV as each appears at the electrode where it is largest.

    With them come their weights, which multiply the channels, and their patterns: how much of each component
    a channel sees, at most 1. Below, both are (components, channels).
    """
    if settings.spatial == "ica":
        data, weights, patterns = _infomax(trials, settings)
    else:
        data, weights, patterns = _erdmax(trials, settings, band)
    names = tuple(str(number) for number in range(1, len(weights) + 1))

    def by_label(matrix: Floats) -> Weights:
        rows = (dict(zip(trials.labels, row, strict=True)) for row in matrix.tolist())
        return dict(zip(names, rows, strict=True))

    return replace(trials, data=data, labels=names), by_label(weights), by_label(patterns)


def _infomax(trials: CutTrials, settings: Settings) -> tuple[Singles, Floats, Floats]:
    """Independent components of the windows at 5 to 40 Hz, the largest first. Events play no part."""
    from mne import use_log_level
    from mne.preprocessing import infomax as unmix

    window = trials.during(settings.window)
    signal = np.array([band_passed(each, trials, ICA_BAND)[:, window].ravel() for each in trials.data], float)
    covariance = signal @ signal.T / signal.shape[1]
    variances, axes = _principal_axes(covariance)
    signal = signal[:, :: math.ceil(signal.shape[1] / _MOST_ICA_SAMPLES)]
    # Fewer samples than this for each weight would give components that fit the noise.
    supported = max(2, math.isqrt(signal.shape[1] // _SAMPLES_PER_WEIGHT))
    count = min(settings.components or supported, len(variances))
    weights = (axes / np.sqrt(variances)).T[:count]
    if count > 1:
        with use_log_level("error"):  # MNE logs to stdout, where the results go
            white = (weights @ signal).T
            rotation = unmix(
                white, extended=True, ext_blocks=_BLOCKS_PER_KURTOSIS, random_state=settings.seed
            )
        weights = rotation @ weights
    patterns = np.asarray(np.linalg.pinv(weights).T, np.float64)
    size = (patterns**2).sum(axis=1) * _power(weights, covariance)
    weights, patterns = _in_microvolts(weights[np.argsort(-size)], patterns[np.argsort(-size)])
    return mixed(weights, trials.data), weights, patterns


def _erdmax(trials: CutTrials, settings: Settings, band: Span) -> tuple[Singles, Floats, Floats]:
    """The components whose power in `band` falls (or rises) most from the reference to the first interval.

    `weights` are fitted to all trials, for use on other data. In `data`, each trial has passed a filter
    fitted without it, because a filter finds an ERD in the very noise that it was fitted to.
    """
    reference, active = _covariances(trials, settings, band)
    count = settings.components or ERDMAX_COMPONENTS
    covariance = reference.mean(axis=0)
    weights = _contrast(covariance, active.mean(axis=0), settings)[:count]
    weights, patterns = _in_microvolts(weights, weights @ covariance / _power(weights, covariance)[:, None])
    data = np.zeros((len(weights), *trials.data.shape[1:]), np.float32)
    for training, held_out in trials.folds(settings):
        covariance = reference[training].mean(axis=0)
        own = _contrast(covariance, active[training].mean(axis=0), settings)[:count]
        # The same size and sign in every fold, so that the trials can be averaged.
        common = weights[: len(own)]
        sign = np.where(np.einsum("ki,ij,kj->k", own, covariance, common) < 0, -1, 1)
        own = own * (sign * np.sqrt(_power(common, covariance) / _power(own, covariance)))[:, None]
        data[: len(own), held_out] = mixed(own[: len(weights)], trials.data[:, held_out])
    return data, weights, patterns


def mixed(weights: Floats, data: Singles) -> Singles:
    """(outputs, channels) applied to (channels, trials, samples)."""
    return np.tensordot(weights.astype(np.float32), data, 1)


def _covariances(trials: CutTrials, settings: Settings, band: Span) -> tuple[Floats, Floats]:
    """Of the reference and the active interval, each (trials, channels, channels).

    Each trial's pair is scaled to one total power, so that no artefact outweighs the other trials.
    """
    parts: tuple[list[Singles], list[Singles]] = ([], [])
    for channel in trials.data:
        signal = band_passed(measured(channel, settings), trials, band)
        for part, span in zip(parts, (settings.reference, settings.first_interval), strict=True):
            part.append(signal[:, trials.during(span)].copy())
    stacks = (np.stack(part, axis=1).astype(np.float64) for part in parts)
    reference, active = (each @ each.transpose(0, 2, 1) / each.shape[-1] for each in stacks)
    total = np.trace(reference + active, axis1=1, axis2=2)[:, None, None] + 1e-30
    return reference / total, active / total


def _contrast(reference: Floats, active: Floats, settings: Settings) -> Floats:
    """Whiten both covariances together, and take the active one's eigenvectors (A6 to A13), best first."""
    variances, axes = _principal_axes(reference + active)
    noise = SHRINKAGE * variances.mean()
    whitening = (axes / np.sqrt(variances + noise)).T
    lessened = active if settings.maximize == "erd" else reference
    _, vectors = np.linalg.eigh(whitening @ (lessened + noise / 2 * np.eye(len(active))) @ whitening.T)
    return np.asarray(vectors.T @ whitening)


def _principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Variances and axes (as columns), largest first, less the empty ones of an average reference."""
    variances, axes = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variances > _RANK_TOLERANCE * variances[-1])[::-1]
    if not len(kept):
        raise InputError("the trials hold nothing to fit a spatial filter to; choose other channels")
    return variances[kept], axes[:, kept]


def _power(weights: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.einsum("ki,ij,kj->k", weights, covariance, weights))


def _in_microvolts(weights: Floats, patterns: Floats) -> tuple[Floats, Floats]:
    largest = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
    return weights * largest, patterns / largest
