"""The first half of the feedback path, which needs no baseline: a hop of raw samples becomes a `Frame`."""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp import cfir
from alphamon.dsp.filters import WORKING_RATE
from alphamon.engine.cleaning import Cleaner, Derivation
from alphamon.engine.protocol import Protocol
from alphamon.engine.training.settings import Training
from alphamon.terms.channels import select_channels, site
from alphamon.terms.faults import FLAT, GAP, GOOD, NAN, RAILED, RATE_MISMATCH
from alphamon.terms.stream import StreamInfo

UPDATES = 30
FILTER_SECONDS = 0.65
"""The filter's length beyond its delay. A longer one is hardly truer, and holds an artefact for longer."""
SIGN_SECONDS = 0.3
_COUNTED_FAULTS = np.array([[NAN], [RAILED], [FLAT]])
"""What each row of an `Inspector`'s counts means here, where one such sample spoils a hop."""
_EYE_SITES = (("Fp1", "Fp2", "Fpz"), ("AF7", "AF8", "AF3", "AF4", "AFz"), ("F7", "F8"), ("F3", "F4", "Fz"))


@dataclass(slots=True)
class Frame:
    """What one hop showed."""

    fault: int
    """What is wrong with the trained electrodes or the link: an index into `terms.faults.NAMES`."""
    signs: Floats
    """A `SignMeter`'s, of the trained channels and then the watched ones; NaN for a dead watched one."""
    levels: Floats | None
    """The same channels' mean potentials with their DC, for `scp`."""


def watched_channels(settings: Training, info: StreamInfo) -> list[int]:
    """The channels on which the eyes are watched."""
    if settings.artefacts.watch is not None:
        return select_channels(settings.artefacts.watch, info.labels, info.kinds)
    groups = [[i for i, kind in enumerate(info.kinds) if kind == "eog"]]
    groups += [[i for i in info.eeg if site(info.labels[i]) in sites] for sites in _EYE_SITES]
    return next(filter(None, groups), [])[:4]


class Front:
    """Collects a hop, then cleans it and takes the signs of artefacts."""

    def __init__(self, protocol: Protocol, settings: Training, info: StreamInfo) -> None:
        rate, derivation = info.rate, Derivation(protocol.montage, info)
        self.labels, self._keep_dc = derivation.labels, settings.mode == "scp"
        self.watched = [i for i in watched_channels(settings, info) if info.labels[i] not in self.labels]
        self._factor = max(int(rate / WORKING_RATE), 1)
        self.rate = rate / self._factor
        """Of `recent`."""
        self.fresh = int(self.rate / UPDATES)
        """The rows of `recent` that each hop renews."""
        self.room = self.hop = self.fresh * self._factor
        self.dt = self.hop / rate
        self.lag = (self._factor - 1) / 2 / rate
        """By how much the averaging delays `recent`."""
        size = math.ceil((settings.feedback.delay + FILTER_SECONDS) * self.rate)
        self.recent: Floats = np.zeros((size, len(self.labels)))
        self.rate_trusted = True

        hops = round(SIGN_SECONDS / self.dt)
        self._cleaner = Cleaner(derivation, info, protocol.montage.mains, watched=self.watched, blocks=hops)
        self.near_eyes, width = self._cleaner.near_eyes, len(self._cleaner.columns)
        self._raw, self._missing = np.zeros((self.hop, width)), np.zeros(self.hop, np.bool_)
        self._all_sound, self._lost = np.ones(width, np.bool_), 0

    def add(self, block: Floats) -> None:
        """Take at most `room` samples."""
        first = self.hop - self.room
        self._raw[first : first + len(block)] = block.take(self._cleaner.columns, axis=1)
        self.room -= len(block)

    def skip(self, count: int) -> None:
        """Take note that at most `room` samples are missing."""
        first = self.hop - self.room
        self._raw[first : first + count], self._missing[first : first + count] = np.nan, True
        self._lost += count
        self.room -= count

    def close(self) -> Frame:
        """Process the hop, which has no `room` left."""
        cleaner, raw, sound, faults = self._cleaner, self._raw, self._all_sound, None
        counts = cleaner.inspector.count(raw, self._missing)
        # A lost packet or two is bridged: on a weak radio link there would otherwise be no feedback at all.
        link = GAP if self._lost > self.hop // 4 else GOOD
        if link or np.count_nonzero(counts):
            faults = np.where(counts, _COUNTED_FAULTS, GOOD).max(axis=0, initial=link)
            sound = faults == GOOD
            cleaner.restart(faults)
            cleaner.mute(raw, ~sound)
        _, clean = cleaner.filter(raw)
        signal = cleaner.derive(clean, sound)
        cfir.push(self.recent, signal, self._factor)
        frame = Frame(GOOD, cleaner.signs(signal), self._levels(sound) if self._keep_dc else None)
        if faults is not None:
            derived, trained = cleaner.worst(faults), len(self.labels)
            frame.fault = int(derived[:trained].max())
            frame.signs[:, trained:][:, derived[trained:] != GOOD] = np.nan
        if not self.rate_trusted:
            frame.fault = RATE_MISMATCH
        if self._lost:
            self._missing[:], self._lost = False, 0
        self.room = self.hop
        return frame

    def _levels(self, sound: Bools) -> Floats:
        present = self._raw[~self._missing] if 0 < self._lost < self.hop else self._raw
        means: Floats = self._cleaner.derive(present.mean(axis=0, keepdims=True), sound)[0]
        return means
