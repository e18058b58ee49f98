"""Writes a known signal in the forms in which devices' apps export it."""

from datetime import datetime, timedelta

import numpy as np

UNIX = 1_700_000_000.0
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def eeg(samples, channels, rate=250, seed=0):
    """(samples, channels) of alpha in noise, in µV, to two decimals."""
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * 10 * np.arange(samples)[:, None] / rate + rng.uniform(0, 6, channels)
    return np.round(20 * np.sin(phase) + rng.normal(0, 8, (samples, channels)), 2)


def write_rows(path, rows, separator=",", above=(), encoding="utf-8"):
    path.write_text("\n".join([*above, *(separator.join(map(str, row)) for row in rows)]) + "\n", encoding)
    return path


def arrivals(samples, rate, packet, seed=0):
    """Seconds at which a computer receives samples that are sent in packets."""
    packets = np.arange(samples) // packet
    return (packets + 1) * packet / rate + np.random.default_rng(seed).uniform(0, 0.006, samples)[packets]


def clock(seconds, start=datetime(2024, 3, 1, 23, 59, 59)):
    return (start + timedelta(seconds=float(seconds))).isoformat(" ", "milliseconds")


def brainflow_rows(board, data):
    """BrainFlow's own array for a board: (rows, samples), with marker 7 at sample 100."""
    from brainflow.board_shim import BoardShim

    description = BoardShim.get_board_descr(board)
    rows = np.zeros((description["num_rows"], len(data)))
    rows[description["eeg_channels"]] = data.T
    rows[description["package_num_channel"]] = np.arange(len(data)) % 256
    rows[description["timestamp_channel"]] = UNIX + arrivals(len(data), description["sampling_rate"], 10)
    rows[description["marker_channel"], 100] = 7
    return rows


def brainflow(path, board, data):
    from brainflow.data_filter import DataFilter

    DataFilter.write_file(brainflow_rows(board, data), str(path), "w")
    return path


def mind_monitor(path, data, rate=256, every=1):
    """With a row for a blink before sample 100."""
    bands = [f"{band}_{name}" for band in ("Delta", "Theta", "Alpha", "Beta", "Gamma") for name in MUSE]
    motion = [f"{sensor}_{axis}" for sensor in ("Accelerometer", "Gyro") for axis in "XYZ"]
    rest = ["AUX_RIGHT", *motion, "HeadBandOn", *(f"HSI_{name}" for name in MUSE), "Battery"]
    rows = [["TimeStamp", *bands, *(f"RAW_{name}" for name in MUSE), *rest, "Elements"]]
    rows.append([clock(0), *[""] * 37, "/muse/event/connected Muse-1A2B"])
    for i, t in list(enumerate(arrivals(len(data), rate, 12)))[::every]:
        if i == 100:
            rows.append([clock(t), *[""] * 37, "/muse/elements/blink"])
        powers = [round(0.1 * (i // 25 % 7) + k / 100, 2) for k in range(20)]
        rows.append([clock(t), *powers, *data[i], data[i - 1, 0], *[0.25] * 6, 1, *[1.0] * 4, 80.5])
    return write_rows(path, rows)


def emotiv_pro(path, data, rate=128):
    """With marker 22 at sample 100."""
    derived = [
        f"POW.{name}.{band}" for name in EPOC for band in ("Theta", "Alpha", "BetaL", "BetaH", "Gamma")
    ]
    rows = [
        ["Timestamp", "OriginalTimestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in EPOC),
         "EEG.RawCq", "EEG.Battery", "MarkerIndex", "MarkerType", "MarkerValueInt", "EEG.MarkerHardware",
         *(f"CQ.{name}" for name in EPOC), "MOT.AccX", *derived]
    ]  # fmt: skip
    for i, values in enumerate(data):
        stamp, marker = f"{UNIX + i / rate:.6f}", [1, 1, 22] if i == 100 else [""] * 3
        sparse = [0.9 if i % 4 == 0 else "", *[1.5 if i % 16 == 0 else ""] * len(derived)]
        rows.append([stamp, stamp, i % rate, 0, *values, 400 + i * 7 % 90, 4, *marker, 0, *[4] * 14, *sparse])
    title = f"title:rest, start timestamp:{UNIX}, headset type:EPOCX, sampling rate:eeg_{rate};mot_32;pow_8, samples:9"
    return write_rows(path, rows, above=[title])


def unicorn(path, data, header=True):
    motion = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    names = [*(f"EEG {i}" for i in range(1, 9)), *motion, "Battery Level", "Counter", "Validation Indicator"]
    moves = eeg(len(data), 6, seed=5)
    rows = [[*values, *moves[i], 93.3, i + 1, 1] for i, values in enumerate(data)]
    return write_rows(path, [names, *rows] if header else rows)


def old_openbci(path, data, rate=250):
    """Clock times with no date that pass midnight, and a first row of zeros."""
    above = ["%OpenBCI Raw EEG Data", "%", f"%Sample Rate = {rate:.1f} Hz", "%First Column = SampleIndex"]
    times = [clock(t)[11:] for t in arrivals(len(data), rate, rate // 2)]
    rows = [[0, *["0.00"] * (data.shape[1] + 3), times[0]]]
    rows += [[(i + 1) % 256, *values, 0.04, 0.42, 0.0, times[i]] for i, values in enumerate(data)]
    return write_rows(path, rows, ", ", above)
