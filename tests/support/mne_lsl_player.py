"""Plays a file with mne-lsl's player. senders.MneLslPlayer runs it."""

import json
import os
import sys
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl-loopback.cfg"))

import mne
from mne_lsl.player import PlayerLSL


def run(path, name):
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    with PlayerLSL(raw, chunk_size=8, name=name, source_id=name):
        print("ready", flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    run(**json.loads(sys.argv[1]))
