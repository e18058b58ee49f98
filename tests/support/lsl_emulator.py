"""An LSL sender with the habits and faults of real ones. senders.LslSender runs it."""

import json
import os
import select
import sys
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl-loopback.cfg"))

import numpy as np
import pylsl

# Each gives the stamps of samples whose true times on the LSL clock are `t`, `age` seconds into the stream.
STAMPS = {
    "exact": lambda t, age: t,
    "pushed": lambda t, age: pylsl.local_clock() + t - t[-1],
    "shared": lambda t, age: np.full_like(t, pylsl.local_clock()),
    "unix": lambda t, age: t + 1.7e9,
    "milliseconds": lambda t, age: (t + 1.7e9) * 1000,
    "drifting": lambda t, age: t + 0.01 * age,
    "backward": lambda t, age: t - (age > 2.5),
}


def outlet(name, kind, rate, labels, channels, unit, source_id):
    info = pylsl.StreamInfo(name, kind, channels, rate, "float32", source_id or name)
    if labels:
        described = info.desc().append_child("channels")
        for label in labels:
            channel = described.append_child("channel").append_child_value("label", label)
            if unit is not None:
                channel.append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def run(
    name, samples, rate, labels, *, declared=None, kind="EEG", unit="microvolts", gain=1, source_id=None,
    chunk=5, stamps="exact", drop=(), silent=False, catch_up=False, markers_from=None,
):  # fmt: skip
    """Sends `gain` times the samples from when the first inlet connects.

    `drop` has (first, count) of samples left out. After a freeze overdue samples are lost, unless it is to
    `catch_up`. From `markers_from` seconds on, a second stream marks each whole second as "NAME SAMPLE".
    """
    data = (np.load(samples) * gain).astype(np.float32)
    eeg = outlet(name, kind, rate if declared is None else declared, labels, data.shape[1], unit, source_id)
    print("ready", flush=True)
    while silent or not eeg.have_consumers():
        pause(0.01)
    began, sent, markers = pylsl.local_clock(), 0, None
    while True:
        pause(began + (sent + chunk) / rate - pylsl.local_clock())
        age = pylsl.local_clock() - began
        if not catch_up and age - (sent + chunk) / rate > 1:
            sent = int(age * rate) - chunk
        numbers = np.arange(sent, sent := sent + chunk)
        for first, count in drop:
            numbers = numbers[(numbers < first) | (numbers >= first + count)]
        if len(numbers):
            times = STAMPS[stamps](began + numbers / rate, numbers / rate)
            eeg.push_chunk(data[numbers % len(data)], times.tolist())
        if markers_from is not None and age >= markers_from:
            markers = markers or pylsl.StreamOutlet(
                pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", name + "m")
            )
            for number in numbers[numbers % round(rate) == 0]:
                markers.push_sample([f"{name} {number}"], began + number / rate)


def pause(seconds):
    if select.select([sys.stdin], [], [], max(seconds, 0))[0]:
        sys.exit()


if __name__ == "__main__":
    run(**json.loads(sys.argv[1]))
