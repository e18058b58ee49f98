"""An OpenBCI Cyton, with or without a Daisy, on a pseudo-terminal. senders.Cyton runs it."""

import contextlib
import json
import os
import select
import sys
import time
import tty
from pathlib import Path

import numpy as np

MICROVOLTS_PER_COUNT = 4.5e6 / (2**23 - 1) / 24


def packets(samples, daisy):
    """The 24 bytes of EEG in each packet. With a Daisy, its channels go in the even packets."""
    counts = np.clip(np.round(samples / MICROVOLTS_PER_COUNT), -(2**23), 2**23 - 1).astype(">i4")
    if daisy:
        counts = np.hstack([counts[:, 8:], counts[:, :8]]).astype(">i4")
    return np.ascontiguousarray(counts).view(np.uint8).reshape(-1, 8, 4)[:, :, 1:].reshape(-1, 24)


def run(port, samples, daisy=False, rate=250, burst=1, drop=(), off=False):
    """`rate` and `burst` count packets; `drop` has (first, count) of those lost; `off` is a dongle alone."""
    payloads = packets(np.load(samples), daisy)
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    Path(port).unlink(missing_ok=True)
    Path(port).symlink_to(os.ttyname(slave))
    print("ready", flush=True)
    began, sent = None, 0
    while True:
        wait = None if began is None else max(began + (sent + burst) / rate - time.monotonic(), 0)
        readable = select.select([master, sys.stdin], [], [], wait)[0]
        if sys.stdin in readable:
            return
        for command in os.read(master, 64) if readable else b"":
            if command == ord("v"):
                began = None
                write(master, b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$")
            elif command == ord("d"):
                write(master, b"Failure: Communications timeout$$$" if off else b"updating settings$$$")
            elif command in b"bs":
                began, sent = time.monotonic() if command == ord("b") else None, 0
        if began is not None:
            due = int((time.monotonic() - began) * rate) // burst * burst
            kept = (n for n in range(sent, due) if not any(0 <= n - first < count for first, count in drop))
            write(master, b"".join(packet(n, payloads) for n in kept))
            sent = due


def packet(number, payloads):
    return bytes([0xA0, number % 256]) + payloads[number % len(payloads)].tobytes() + bytes(6) + b"\xc0"


def write(master, data):
    """What does not fit is lost, as on the air."""
    with contextlib.suppress(BlockingIOError):
        os.write(master, data)


if __name__ == "__main__":
    run(**json.loads(sys.argv[1]))
