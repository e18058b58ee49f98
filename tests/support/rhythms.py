"""Signals with a planted truth, as (channels, samples) or (samples,) in µV."""

import edfio
import numpy as np

RATE = 128


def background(seconds, seed=0, rms=8.0, rate=RATE, exponent=1.0):
    """1/f noise from 0.5 Hz up."""
    count = round(seconds * rate)
    freqs = np.fft.rfftfreq(count, 1 / rate)
    shape = np.where(freqs >= 0.5, np.maximum(freqs, 0.5) ** (-exponent / 2), 0)
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).normal(size=count)) * shape, count)
    return rms * noise / noise.std()


def tone(seconds, hz, amplitude, rate=RATE):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def bursts(seconds, starts, hz=10.0, amplitude=40.0, length=1.0, rate=RATE):
    """A burst with sharp ends at each of `starts`."""
    wave = np.zeros(round(seconds * rate))
    for start in starts:
        burst = tone(length, hz, amplitude, rate)
        wave[round(start * rate) :][: len(burst)] = burst
    return wave


def resting(seconds=60, hz=10.0, seed=0, amplitude=40.0, rate=RATE):
    """The background, with a 1 s spindle every 3 s from 1 s on."""
    starts = np.arange(1, seconds - 2, 3)
    return background(seconds, seed, rate=rate) + bursts(seconds, starts, hz, amplitude, rate=rate)


def write_edf(path, channels, rate=RATE, events=()):
    """Write `channels` (label to samples) and `events` (seconds, label), and return the path."""
    signals = [
        edfio.EdfSignal(samples, rate, label=label, physical_dimension="uV", physical_range=(-1000, 1000))
        for label, samples in channels.items()
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(t, None, label) for t, label in events]).write(path)
    return path
