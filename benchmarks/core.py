"""The numba core and the whole engine, beside scipy and ezmsg-sigproc, chunk by chunk.

python -m benchmarks.core
"""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

from alphamon.arrays import Bools, Floats
from alphamon.dsp import filters, spindles
from alphamon.dsp.filters import CORNER_HZ, Cascade, dc_state, power_envelope, remove_dc, rereference
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import amend, load_protocol
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.stream import StreamInfo
from benchmarks.common import Row, show

ROUNDS = 9
THRESHOLD = 60.0
Step = Callable[[Floats], object]


def _smoother(rate: float) -> tuple[list[float], list[float]]:
    step = 1 - np.exp(-2 * np.pi * 4 / rate)
    return [step], [1, step - 1]


def numba_core(info: StreamInfo) -> Callable[[Floats], Floats]:
    """DC, mains, average reference, band-pass, envelope, discrimination and crossings; gives half cycles."""
    rate, channels = info.rate, len(info.labels)
    every, threshold, missing = np.arange(channels), np.full(channels, THRESHOLD), np.zeros(4096, np.bool_)
    level, smoother = np.zeros_like(dc_state(channels)), np.zeros(channels)
    cascade = Cascade(np.vstack([filters.mains_notches(50, rate), filters.bandpass(8, 13, rate)]), channels)
    discriminator = spindles.Discriminator(channels, 0.4, rate)

    def step(chunk: Floats) -> Floats:
        wave = cascade(rereference(remove_dc(chunk, rate, level), every, every))
        _, tally = discriminator(wave, power_envelope(wave, 4.0, rate, smoother), threshold, missing, 0)
        half_cycles: Floats = tally[spindles.HALF_CYCLES]
        return half_cycles

    return step


def scipy_core(info: StreamInfo) -> Callable[[Floats], Floats]:
    """The same chain with its three filters in one call, and no loop over samples or channels."""
    rate, channels = info.rate, len(info.labels)
    highpass = signal.butter(1, CORNER_HZ, "highpass", fs=rate, output="sos")
    bandpass = signal.butter(4, [8, 13], "bandpass", fs=rate, output="sos")
    sos, (b, a) = np.vstack([highpass, filters.mains_notches(50, rate), bandpass]), _smoother(rate)
    state, smoothed = np.zeros((len(sos), 2, channels)), np.zeros((1, channels))
    last, length, crossings, first = np.zeros((4, 1, channels))

    def step(chunk: Floats) -> Floats:
        nonlocal state, smoothed, last, length, crossings, first
        wave, state = signal.sosfilt(sos, chunk - chunk.mean(axis=1, keepdims=True), axis=0, zi=state)
        envelope, smoothed = signal.lfilter(b, a, wave * wave, axis=0, zi=smoothed)
        above, before = envelope > THRESHOLD, np.vstack([last, wave[:-1]])
        lengths = _run_totals(above.astype(float), above, length)
        crossed = (lengths > 1) & ((wave < 0) != (before < 0))
        counts = _run_totals(crossed.astype(float), above, crossings)
        times = np.where(crossed, lengths - wave / np.where(crossed, wave - before, 1.0), 0.0)
        first = _run_totals(np.where(counts == 1, times, 0.0), above, first)[-1:]
        ended = ~above & (np.vstack([length, lengths[:-1]]) >= 0.4 * rate)
        half_cycles: Floats = (ended * (np.vstack([crossings, counts[:-1]]) - 1)).sum(axis=0)
        last, length, crossings = wave[-1:], lengths[-1:], counts[-1:]
        return half_cycles

    return step


def _run_totals(values: Floats, inside: Bools, carried: Floats) -> Floats:
    """Running sums of `values`, which are never negative, that start again wherever `inside` is false."""
    totals = carried + np.cumsum(values, axis=0)
    since: Floats = totals - np.maximum.accumulate(np.where(inside, 0.0, totals), axis=0)
    return since


def engine(info: StreamInfo) -> Step:
    return Engine(amend(load_protocol("bedside"), montage={"channels": ["all"]}), info).feed


def scipy_envelope(info: StreamInfo) -> Step:
    """Only band-pass and envelope. lfilter has less overhead than sosfilt, and is exact enough at first order."""
    sos, (b, a) = signal.butter(4, [8, 13], "bandpass", fs=info.rate, output="sos"), _smoother(info.rate)
    numerator, denominator = np.array(b), np.array(a)
    state, smoothed = np.zeros((4, 2, len(info.labels))), np.zeros((1, len(info.labels)))

    def step(chunk: Floats) -> None:
        nonlocal state, smoothed
        wave, state = signal.sosfilt(sos, chunk, axis=0, zi=state)
        _, smoothed = signal.lfilter(numerator, denominator, wave * wave, axis=0, zi=smoothed)

    return step


def ezmsg_envelope(info: StreamInfo) -> Step:
    """Only band-pass and envelope: its transformers called directly, with no graph and reused messages."""
    from ezmsg.sigproc.butterworthfilter import butter
    from ezmsg.util.messages.axisarray import AxisArray

    bandpass = butter(None, order=4, cuton=8, cutoff=13, coef_type="sos")
    smoother = butter(None, order=1, cutoff=4, coef_type="sos")
    message = AxisArray(
        np.zeros((1, 1)),
        dims=["time", "ch"],
        axes={"time": AxisArray.TimeAxis(fs=info.rate)},
        stream_dim="time",
    )

    def step(chunk: Floats) -> None:
        message.data = chunk
        wave = bandpass(message)
        wave.data = wave.data * wave.data
        smoother(wave)

    return step


def race(makers: list[Callable[[StreamInfo], Step]], info: StreamInfo, chunks: list[Floats]) -> list[float]:
    """Each one's µs per chunk: the best of `ROUNDS`, taken in turns so that all meet the same machine."""
    steps, best = [make(info) for make in makers], [np.inf] * len(makers)
    for _ in range(ROUNDS):
        for index, step in enumerate(steps):
            began = time.perf_counter()
            for chunk in chunks:
                step(chunk)
            best[index] = min(best[index], (time.perf_counter() - began) * 1e6 / len(chunks))
    return best


def chunks_of(channels: int, rate: int, size: int, seconds: int) -> tuple[StreamInfo, list[Floats]]:
    simulator = Simulator("resting", rate=rate, channels=channels)
    return simulator.info, [simulator.read(size) for _ in range(seconds * rate // size)]


def rows() -> Iterator[Row]:
    for channels, rate, size, seconds, core_reach, reach in (
        (8, 250, 8, 64, 10, 3),
        (64, 1000, 32, 32, 3, 1),
    ):
        info, chunks = chunks_of(channels, rate, size, seconds)
        counted = [float(np.sum(list(map(make(info), chunks)))) for make in (numba_core, scipy_core)]
        if not np.isclose(
            counted[0], counted[1], rtol=0.05
        ):  # ours also counts the spindles still open at the end
            raise SystemExit(f"the two cores disagree: {counted} half cycles")
        shape = f"{channels} channels at {rate:,} Hz, chunks of {size}"
        ours, theirs = race([numba_core, scipy_core], info, chunks)
        beside = f"the same chain in scipy {theirs:.0f} µs: {theirs / ours:.1f}×"
        yield Row(
            f"The numba core; {shape}",
            f"{ours:.1f} µs a chunk",
            beside,
            f"{core_reach}×",
            theirs / ours >= core_reach,
        )
        ours, scipy, ezmsg = race([engine, scipy_envelope, ezmsg_envelope], info, chunks)
        beside = f"band-pass and envelope only: scipy {scipy:.0f} µs, {scipy / ours:.1f}×; "
        beside += f"ezmsg {ezmsg:.0f} µs, {ezmsg / ours:.1f}×"
        yield Row(
            f"The whole engine; {shape}",
            f"{ours:.1f} µs a chunk",
            beside,
            f"{reach}×",
            min(scipy, ezmsg) / ours >= reach,
        )
    few, many = (race([engine], *chunks_of(channels, 250, 8, 32))[0] for channels in (16, 160))
    yield Row(
        "Ten times the channels, 16 to 160",
        f"{many / few:.1f}× the time",
        "",
        "10× at most",
        many / few <= 10,
    )


if __name__ == "__main__":
    show(rows())
