"""An amplifier, through BrainFlow, and the lost packets that its counter tells of."""

import contextlib
import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.sources.arrival import BurstWatch, Lateness
from alphamon.sources.brainflow import ports
from alphamon.sources.brainflow.boards import RELAYS, Board, find_board, load_brainflow, logged_errors
from alphamon.sources.profiles import Profile, profile_for_board, with_profile
from alphamon.sources.scaling import Scaler
from alphamon.sources.source import Source, SourceOptions, reconnection_gap
from alphamon.terms.stream import Gap, Item, Marker, Notice, Standing, StreamInfo
from alphamon.text import flag_for, listing

_POLL = 0.008  # BrainFlow has no call that waits for data
_GIVE_UP, _GIVE_UP_AT_FIRST, _RETRY = 3.0, 6.0, 0.5
_BUFFER_SECONDS = 60
_FREELY_WIRED = ("cyton", "pieeg", "ntl")
_FOUND_BY_SCANNING = ("muse", "ganglion", "crown", "notion", "brainbit")


class Amplifier(Source):
    """A BrainFlow board. An unplugged one only falls silent, so silence is what makes it reconnect."""

    live = True

    def __init__(self, name: str, options: SourceOptions, profile: Profile | None) -> None:
        self._brainflow = load_brainflow()
        board = find_board(name)
        given = {key: value for key, value in options.connection.items() if value is not None}
        own = profile or profile_for_board(board.name)
        settings = {**(own.connection if own else {}), **given}
        _check_needs(board, settings)
        self._board = _master(board, settings)
        profile = own or profile_for_board(self._board.name)
        self._rows, info = self._board.channels()
        self.info = self._describe(info, options, profile, settings)
        unit = options.overrides.unit or "uV"  # BrainFlow's own, whatever the device's app would send
        self._scaler = Scaler(self.info, [unit] * len(self._rows))
        params = self._params(board, settings)
        self._port: str = params.serial_port
        self._bursts = BurstWatch(ports.latency_cure() if self._port else "Move nearer to the receiver.")
        # One shim for life: dropping another with the same settings would release this one's session.
        self._shim = self._brainflow.BoardShim(board.id, params)
        self._poll = max(options.gather, _POLL)
        self._connected = False
        self._standing = Standing()
        self._heard: float | None = None
        self._released = False
        """Whether the connection has been given up since the last samples."""
        self._patience = self._retry_at = 0.0
        if trouble := self._connect():
            self.close()
            raise InputError(trouble)

    def read(self, timeout: float) -> list[Item]:
        if not self._connected:
            return self._reconnect(timeout)
        until = time.monotonic() + timeout
        while True:
            time.sleep(self._poll)
            now = time.monotonic()
            try:
                data = self._shim.get_board_data()
            except self._brainflow.BrainFlowError:
                self._release()
                return []
            if data.size:
                return self._items(data, now)
            self._patience -= self._poll  # not the clock's time: the driver stands still when we do
            if self._patience < 0 or (self._port and ports.is_missing(self._port)):
                self._release()  # also because the driver spins a whole core on a port that is gone
                return []
            if now >= until:
                return []

    def close(self) -> None:
        if self._shim is not None:
            self._release()
            self._shim = None  # one that lives until the interpreter exits prints a traceback there

    def _items(self, data: Floats, now: float) -> list[Item]:
        layout = self._board.layout
        events = self._counter.losses(data[layout["package_num_channel"]], now) if self._counter else []
        codes = data[layout["marker_channel"]]
        if codes.any():
            events += [(int(i), Marker(f"{codes[i]:.10g}")) for i in np.flatnonzero(codes)]
            events.sort(key=lambda event: event[0])
        waited = 0.0 if self._heard is None else now - self._heard
        if self._released and waited:
            events.insert(0, (0, reconnection_gap(waited, data.shape[1], self.info.rate)))
        items = _interleave(data[self._rows].T, events) + self._bursts.update(waited)
        self._heard, self._patience, self._released = now, _GIVE_UP, False
        return self._scaler.scale(items) + self._standing.tell(Notice("connection", ""))

    def _connect(self) -> str:
        """Start the board. Returns why that failed, or nothing."""
        if self._port and (trouble := ports.port_trouble(self._port)):
            return trouble
        try:
            with logged_errors() as causes:
                self._shim.prepare_session()
                self._shim.start_stream(round(_BUFFER_SECONDS * self._board.layout["sampling_rate"]))
        except self._brainflow.BrainFlowError as error:
            self._release()
            cause = " ".join(causes[:3]).strip(" .:") or "no cause was logged"
            code = self._brainflow.BrainFlowExitCodes(error.exit_code).name
            return (
                f"cannot start the {self.info.name}: {cause} ({code}); "
                "check that it is on and charged, and that no other program uses it"
            )
        counting = COUNTING.get(self._board.name)
        self._counter = counting and CounterGaps(counting, self.info.rate)
        self._connected, self._patience = True, _GIVE_UP_AT_FIRST
        return ""

    def _reconnect(self, timeout: float) -> list[Item]:
        if time.monotonic() < self._retry_at:
            time.sleep(timeout)
            return []
        trouble = self._connect()
        self._retry_at = time.monotonic() + _RETRY
        return self._standing.tell(Notice("connection", f"Reconnecting: {trouble}.")) if trouble else []

    def _release(self) -> None:
        self._connected, self._released, self._retry_at = False, True, time.monotonic() + _RETRY
        with contextlib.suppress(self._brainflow.BrainFlowError):
            self._shim.release_session()

    def _params(self, board: Board, settings: Mapping[str, Any]) -> Any:
        params = self._brainflow.BrainFlowInputParams()
        vars(params).update(settings)
        params.master_board = self._board.id if board.name in RELAYS else self._brainflow.BoardIds.NO_BOARD
        protocol = str(settings.get("ip_protocol", "")).lower()
        if protocol not in ("", "udp", "tcp"):
            raise InputError(f"--ip-protocol is {protocol!r}; give udp or tcp")
        params.ip_protocol = ("", "udp", "tcp").index(protocol)
        params.serial_port = params.serial_port and ports.lasting_name(params.serial_port)
        return params

    def _describe(
        self, info: StreamInfo, options: SourceOptions, profile: Profile | None, settings: Mapping[str, Any]
    ) -> StreamInfo:
        board, labels = self._board, options.overrides.labels
        # BrainFlow's names go with the kind of board and are not sensed, so a profile knows better.
        info = with_profile(info, profile, labels, trust_labels=False)
        doubt = ""
        if labels is None and not (board.eeg_names or (profile and profile.electrodes)):
            doubt = "The board does not name its channels; say where the electrodes are with --labels."
        elif labels is None and options.hardware is None and board.name.startswith(_FREELY_WIRED):
            doubt = "The channel names assume the usual wiring; if yours differs, give --labels."
        notes = [doubt] if doubt else []
        if board.name not in COUNTING:
            notes.append("This board's packet counter is not understood, so short losses go unnoticed.")
        if board.name.startswith(_FOUND_BY_SCANNING) and not {"mac_address", "serial_number"} & set(settings):
            notes.append(
                "The first device in range is used, also after a dropout; name yours with "
                "--serial-number or --mac-address."
            )
        version = self._brainflow.BoardShim.get_version()
        device = {"kind": "brainflow", "board": board.name, "brainflow": version, "connection": {**settings}}
        rate = options.overrides.rate or info.rate
        return replace(info, rate=rate, notes=tuple(notes), labels_note=doubt, device=info.device | device)


def _interleave(samples: Floats, events: Iterable[tuple[int, Item]]) -> list[Item]:
    """`samples`, cut so that each event comes before the sample of its index. The indices are in order."""
    items: list[Item] = []
    start = 0
    for index, event in events:
        if index > start:
            items.append(samples[start:index])
            start = index
        items.append(event)
    return [*items, samples[start:]] if start < len(samples) else items


def _check_needs(board: Board, settings: Mapping[str, Any]) -> None:
    if missing := [name for name in board.needs if settings.get(name) in (None, "")]:
        flags = " and ".join(map(flag_for, missing))
        seen = f" (ports now: {listing(ports.serial_ports())})" if "serial_port" in missing else ""
        raise InputError(f"brainflow:{board.name} needs {flags}{seen}")


def _master(board: Board, settings: Mapping[str, Any]) -> Board:
    """The board whose rows the data have."""
    if board.name in RELAYS:
        master = find_board(settings["master_board"])
        if board.name == "playback_file":
            _check_playback(settings["file"], master)
        board = master
    if not board.eeg_rows:
        raise InputError(
            f"the board {board.name} has no EEG channels; 'alphamon devices' lists those that do"
        )
    return board


def _check_playback(name: str, master: Board) -> None:
    """BrainFlow plays a file of the wrong board as silence."""
    if not Path(name).is_file():
        raise InputError(f"there is no file {name}; give --file one that BrainFlow wrote")
    with Path(name).open("rb") as file:
        columns = len(file.readline(1 << 16).replace(b",", b" ").split())
    if columns != master.layout.get("num_rows"):
        raise InputError(f"{name} has {columns} columns, unlike a {master.name}'s data; check --master-board")


LOST = "packets were lost"
_SLACK = 0.45
"""Seconds by which arrival times may mislead."""


@dataclass(frozen=True)
class Counting:
    """How a board counts: by `step` for each packet of `samples` samples, wrapping at `modulus`."""

    modulus: int
    step: int = 1
    samples: int = 1


_COUNTING = {
    Counting(256, step=2): "cyton_daisy",
    Counting(256): "synthetic cyton cyton_wifi freeeeg32 freeeeg128 neuropawn_knight",
    # Either firmware counts a hundred packets, in one of two ranges that lie a hundred apart.
    Counting(100, samples=2): "ganglion ganglion_native",
    Counting(1 << 16, samples=12): "muse_2 muse_s muse_2016 muse_2_bled muse_s_bled muse_2016_bled",
    Counting(1 << 32): "unicorn",
}
COUNTING = {board: counting for counting, boards in _COUNTING.items() for board in boards.split()}
"""The boards whose counter is known to show loss on the way."""


class CounterGaps:
    """Cuts blocks where the counter skips. The clock tells how often a short counter wrapped meanwhile."""

    def __init__(self, counting: Counting, rate: float) -> None:
        self._counting, self._rate = counting, rate
        self._lag = Lateness(rate)
        self._last: float | None = None

    def losses(self, counter: Floats, now: float) -> list[tuple[int, Item]]:
        """For a block that came at `now`, each gap with the index of the sample that it comes before."""
        self._lag.update(len(counter), now)
        modulus, step = self._counting.modulus, self._counting.step
        gaps: list[tuple[int, Item]] = []
        for index, value in enumerate(counter.tolist()):
            advance = 0 if self._last is None else (value - self._last) % modulus
            self._last = value
            # The Unicorn counts in float32, which after 18 hours can no longer show a step of one.
            if advance > step and advance > np.spacing(np.float32(value)):
                gaps.append((index, self._gap(math.ceil(advance / step) - 1)))
        return gaps

    def _gap(self, packets: float) -> Gap:
        counting, lag = self._counting, self._lag
        seconds = packets * counting.samples / self._rate
        if seconds > lag.seconds + _SLACK:
            # That much time has not passed, so the counter itself was spoiled; the packets have no checksum.
            return Gap(1 / self._rate, "a packet was damaged")
        cycle = counting.modulus / counting.step * counting.samples / self._rate
        unexplained = min(lag.seconds, lag.waited) - seconds
        seconds += cycle * max((unexplained + min(_SLACK, cycle / 2)) // cycle, 0)
        lag.explain(seconds)
        return Gap(seconds, LOST)
