"""The parts of simulated EEG, in µV: background, spindles, artefacts, and where on the head they lie."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from alphamon.arrays import Floats
from alphamon.dsp.filters import Cascade, bandpass
from alphamon.dsp.jit import kernel
from alphamon.sources.simulated.scenarios import Artefact, Rhythm
from alphamon.terms.channels import channel_kind, site

RAIL = 187_500.0
"""The simulated amplifier's full scale, which is the Cyton's."""
MAINS = 50.0

_ROWS_FROM_FRONT = (
    "N Fp AFp", "AF AFF", "F FFC FFT", "FC FT FCC FTT", "C T A M CCP TTP", "CP TP CPP TPP", "P PPO",
    "PO POO", "O OI I",
)  # fmt: skip
_DEPTH = {row: i / 8 for i, rows in enumerate(_ROWS_FROM_FRONT) for row in rows.split()}


def backness(labels: Sequence[str]) -> Floats:
    """Per channel, 0 at the forehead to 1 at the back of the head; 1 where the label does not tell."""
    rows = ("N" if channel_kind(label) == "eog" else site(label) or "" for label in labels)
    return np.array([_DEPTH.get(row.rstrip("0123456789zh"), 1.0) for row in rows])


def alpha_weights(labels: Sequence[str]) -> Floats:
    """Per channel, the share of a spindle's amplitude that reaches it."""
    return 0.15 + 0.85 * backness(labels) ** 2


@kernel
def _colour(white: Floats, poles: Floats, zeros: Floats, state: Floats, gain: float, out: Floats) -> None:
    """First-order sections in cascade. The last column of `white` is shared by every channel."""
    channels = out.shape[1]
    for i in range(out.shape[0]):
        for c in range(channels):
            out[i, c] = gain * (0.8 * white[i, c] + 0.6 * white[i, channels])
        for s in range(len(poles)):
            for c in range(channels):
                x = out[i, c]
                out[i, c] = x + state[s, c]
                state[s, c] = poles[s] * out[i, c] - zeros[s] * x


class Background:
    """Noise whose power falls as 1/f from 0.4 Hz, partly shared between channels as on a scalp."""

    def __init__(self, rate: float, channels: int, density: float, rng: Generator) -> None:
        """`density` is the power at 10 Hz, in µV²/Hz."""
        # Poles and zeros that alternate an octave apart give -3 dB per octave.
        corners = 0.4 * 4.0 ** np.arange(np.ceil(np.log(rate / 0.8) / np.log(4)))
        self._poles = np.exp(-2 * np.pi * corners / rate)
        self._zeros = self._poles**2
        z = np.exp(2j * np.pi * 10 / rate)
        self._gain = float(np.sqrt(density * rate / 2) / abs(np.prod((z - self._zeros) / (z - self._poles))))
        self._state = np.zeros((len(corners), channels))
        self._rng = rng

    def read(self, count: int) -> Floats:
        """The next `count` samples, the same however they are divided."""
        out = np.empty((count, self._state.shape[1]))
        white = self._rng.standard_normal((count, out.shape[1] + 1))
        _colour(white, self._poles, self._zeros, self._state, self._gain, out)
        return out


class Waves:
    """The samples of a `Rhythm`, partly shared between channels as the background is."""

    def __init__(self, rhythm: Rhythm, rate: float, channels: int, rng: Generator) -> None:
        low, high = rhythm.band
        self._filter, self._channels = Cascade(bandpass(low, high, rate), channels), channels
        self._times, sizes = np.array(rhythm.size, float).T
        self._sizes, self._rng = sizes * np.sqrt(rate / 2 / (high - low)), rng

    def read(self, t: Floats) -> Floats:
        """The next samples, which fall at these seconds of the script."""
        white = self._rng.standard_normal((len(t), self._channels + 1))
        waves = self._filter(0.6 * white[:, :-1] + 0.8 * white[:, -1:])
        return np.asarray(waves * np.interp(t, self._times, self._sizes)[:, None])


def taper(count: int, edge: float) -> Floats:
    """An envelope of `count` samples that waxes over the first `edge` samples and wanes over the last."""
    position = np.arange(count) + 0.5
    envelope: Floats = np.sin(np.pi / 2 * np.minimum(np.minimum(position, count - position) / edge, 1))
    return envelope


def spindle_wave(count: int, rate: float, hz: float, phase: float) -> Floats:
    """One spindle with a peak of 1."""
    envelope = taper(count, min(0.25 * rate, count / 2)) * (0.7 + 0.3 * taper(count, count / 2))
    wave: Floats = envelope * np.sin(2 * np.pi * hz / rate * np.arange(count) + phase)
    return wave


def artefact_wave(artefact: Artefact, rate: float, labels: Sequence[str], rng: Generator) -> Floats:
    """What an artefact adds to the signal, as (samples, channels)."""
    count = max(round(artefact.duration * rate), 1)
    t, shape = np.arange(count)[:, None] / rate, (count, len(labels))
    front = 1 - backness(labels)
    gains = rng.uniform(0.7, 1.3, len(labels))
    wave: Floats
    match artefact.kind:
        case "blink":
            wave = 220 * np.sin(np.pi * t / artefact.duration) ** 2 * (0.03 + front**3)
        case "muscle":
            wave = 45 * taper(count, 0.1 * rate)[:, None] * _band_noise(shape, rate, 20, 150, rng)
        case "movement":
            wave = 300 * taper(count, 0.3 * rate)[:, None] * _band_noise(shape, rate, 0.3, 3, rng)
        case "hum":
            wave = 60 * taper(count, 0.2 * rate)[:, None] * np.sin(2 * np.pi * MAINS * t) * gains
        case "loose":  # the input floats, picks up mains, and runs into the rail
            wave = -2 * RAIL * (1 - np.exp(-t / 0.7)) + 2000 * np.sin(2 * np.pi * MAINS * t) * gains
    return wave * np.isin(labels, artefact.channels) if artefact.channels else wave


def _band_noise(shape: tuple[int, int], rate: float, low: float, high: float, rng: Generator) -> Floats:
    """Noise of RMS 1 between `low` and `high` Hz, as (samples, channels)."""
    count, channels = shape
    size = max(count, round(4 * rate))
    freqs = np.fft.rfftfreq(size, 1 / rate)
    spectrum = np.fft.rfft(rng.standard_normal((size, channels)), axis=0)
    noise = np.fft.irfft(spectrum * ((freqs >= low) & (freqs <= high))[:, None], size, axis=0)
    unit: Floats = noise[:count] / noise.std(axis=0)
    return unit
