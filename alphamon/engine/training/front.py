"""The first half of the feedback path, which needs no baseline: a hop of raw samples becomes a `Frame`."""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp import artefacts, cfir, filters
from alphamon.dsp.filters import Cascade, dc_state, remove_dc
from alphamon.engine.montage import Derivation
from alphamon.engine.protocol import Protocol
from alphamon.engine.quality import rail_limits
from alphamon.engine.training.settings import Training
from alphamon.terms.bands import MUSCLE, SLOW_WAVE_BELOW
from alphamon.terms.channels import select_channels, site
from alphamon.terms.faults import GAP, GOOD, RATE_MISMATCH
from alphamon.terms.stream import StreamInfo

UPDATES = 30
WORKING_RATE = 250
"""Faster signal is averaged down to between this and twice this, which keeps the filters short."""
FILTER_SECONDS = 0.65
"""The filter's length beyond its delay. A longer one is hardly truer, and holds an artefact for longer."""
SIGN_SECONDS, FLAT_SECONDS = 0.3, 0.08
_EYE_SITES = (("Fp1", "Fp2", "Fpz"), ("AF7", "AF8", "AF3", "AF4", "AFz"), ("F7", "F8"), ("F3", "F4", "Fz"))


@dataclass(slots=True)
class Frame:
    """What one hop showed."""

    fault: int
    """What is wrong with the trained electrodes or the link: an index into `terms.faults.NAMES`."""
    signs: Floats
    """`guard.take_signs` of the trained channels and then the watched ones; NaN for a dead watched one."""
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
    """Collects a hop, then removes DC and mains, applies the montage and takes the signs of artefacts."""

    def __init__(self, protocol: Protocol, settings: Training, info: StreamInfo) -> None:
        rate, self._derivation = info.rate, Derivation(protocol.montage, info)
        self.labels, inputs = self._derivation.labels, self._derivation.inputs
        self._plain = protocol.montage.reference == "none" and not protocol.montage.weights
        self.watched = [i for i in watched_channels(settings, info) if info.labels[i] not in self.labels]
        self._columns = np.array([*inputs, *self.watched], np.int64)
        self._inputs, self._input_rate, self._keep_dc = len(inputs), rate, settings.mode == "scp"
        self.near_eyes: Bools = np.array(
            [(site(label) or "C")[0] in "FAN" for label in self.labels] + [True] * len(self.watched)
        )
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

        width, judged = len(self._columns), len(self.near_eyes)
        self._raw, self._missing = np.zeros((self.hop, width)), np.zeros(self.hop, np.bool_)
        self._lost = self._hops = 0
        self._rails, self._stuck = rail_limits(info, self._columns), math.ceil(FLAT_SECONDS * rate)
        self._repeats, self._faults = np.zeros((2, width)), np.zeros(width, np.int64)
        self._all_sound = np.ones(width, np.bool_)
        self._dc = dc_state(width)
        self._notch = Cascade(filters.mains_notches(protocol.montage.mains or info.mains, rate), width)
        self._slow = Cascade(filters.lowpass(SLOW_WAVE_BELOW, rate), judged)
        self._fast = Cascade(
            filters.bandpass(min(MUSCLE[0], 0.38 * rate), min(100.0, 0.48 * rate), rate), judged
        )
        self._history = np.zeros((round(SIGN_SECONDS / self.dt), 5, judged))

    def add(self, block: Floats) -> None:
        """Take at most `room` samples."""
        first = self.hop - self.room
        self._raw[first : first + len(block)] = block.take(self._columns, axis=1)
        self.room -= len(block)

    def skip(self, count: int) -> None:
        """Take note that at most `room` samples are missing."""
        first = self.hop - self.room
        self._raw[first : first + count], self._missing[first : first + count] = np.nan, True
        self._lost += count
        self.room -= count

    def close(self) -> Frame:
        """Process the hop, which has no `room` left."""
        raw, faults = self._raw, self._faults
        faulty = artefacts.electrode_faults(
            raw, self._missing, self._rails, self._stuck, self._repeats, faults
        )
        # A lost packet or two is bridged: on a weak radio link there would otherwise be no feedback at all.
        if self._lost > self.hop // 4:
            faults[:], faulty = GAP, 1
        sound = faults == GOOD if faulty else self._all_sound
        if faulty:
            # The electrode may come back at another offset, and its excursion should not ring in the filters.
            raw[:, ~sound] = self._dc[:, ~sound] = np.nan
            self._notch.state[:, :, ~sound] = 0.0
        signal = self._apply(self._notch(remove_dc(raw, self._input_rate, self._dc)), sound)
        cfir.push(self.recent, signal, self._factor)
        signs = artefacts.take_signs(
            signal, self._slow(signal), self._fast(signal), self._history, self._hops
        )
        frame = Frame(GOOD, signs, self._levels(sound) if self._keep_dc else None)
        if faulty:
            frame.fault = int(self._derivation.worst(faults[: self._inputs], sound[: self._inputs]).max())
            signs[:, len(self.labels) :][:, ~sound[self._inputs :]] = np.nan
        if not self.rate_trusted:
            frame.fault = RATE_MISMATCH
        if self._lost:
            self._missing[:], self._lost = False, 0
        self.room, self._hops = self.hop, self._hops + 1
        return frame

    def _apply(self, block: Floats, sound: Bools) -> Floats:
        """The trained channels and then the watched ones, which stay as recorded."""
        if self._plain:
            return block
        trained = self._derivation.apply(block[:, : self._inputs].copy(), sound[: self._inputs])
        return np.concatenate((trained, block[:, self._inputs :]), axis=1)

    def _levels(self, sound: Bools) -> Floats:
        present = self._raw[~self._missing] if 0 < self._lost < self.hop else self._raw
        means: Floats = self._apply(present.mean(axis=0, keepdims=True), sound)[0]
        return means
