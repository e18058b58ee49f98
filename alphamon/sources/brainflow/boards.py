"""BrainFlow's boards: loading the library, finding a board by name, and what its rows hold."""

import contextlib
import difflib
import functools
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from alphamon.errors import AlphamonError, InputError
from alphamon.terms.channels import Kind, standard_labels
from alphamon.terms.stream import StreamInfo
from alphamon.text import listing

_SERIAL = (
    "cyton", "cyton_daisy", "ganglion", "freeeeg32", "freeeeg128", "ironbci_32", "neuropawn_knight",
    "neuropawn_knight_imu",
)  # fmt: skip
_RELAY_NEEDS: dict[str, tuple[str, ...]] = {
    "playback_file": ("file", "master_board"),
    "streaming": ("ip_address", "ip_port", "master_board"),
}
RELAYS = tuple(_RELAY_NEEDS)
"""Boards that pass on the data of another, their master board."""
_EXTRA_ROWS: tuple[tuple[str, str, Kind], ...] = (
    ("eog_channels", "EOG", "eog"),
    ("ecg_channels", "ECG", "other"),
    ("emg_channels", "EMG", "other"),
    ("accel_channels", "Accel", "other"),
    ("gyro_channels", "Gyro", "other"),
)


@functools.cache
def load_brainflow() -> ModuleType:
    """`brainflow.board_shim`, with its logger quiet. Raises AlphamonError, with the cure, without it."""
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()  # the first call loads the native library
    except ImportError as error:
        raise AlphamonError(f"BrainFlow is not available ({error}); run: pip install brainflow") from None
    except OSError as error:
        raise AlphamonError(
            f"BrainFlow's library cannot be loaded ({error}); on ARM Linux, build BrainFlow from source"
        ) from None
    module: ModuleType = board_shim
    return module


@functools.cache
def _log_file() -> int:
    """The descriptor of the file that BrainFlow logs to. It is set once: a change races with its threads."""
    descriptor, path = tempfile.mkstemp(prefix="alphamon-brainflow-")
    load_brainflow().BoardShim.set_log_file(path)
    with contextlib.suppress(OSError):  # Windows keeps a file that is open
        Path(path).unlink()
    return descriptor


@contextlib.contextmanager
def logged_errors() -> Iterator[list[str]]:
    """Gives a list that afterwards holds BrainFlow's errors, or else warnings: it raises only codes."""
    brainflow, errors, log = load_brainflow(), list[str](), None
    with contextlib.suppress(OSError, brainflow.BrainFlowError):  # a full disk must not stop a reconnect
        os.ftruncate(_log_file(), 0)
        log = _log_file()
        brainflow.BoardShim.set_log_level(brainflow.LogLevels.LEVEL_WARN.value)
    try:
        yield errors
    finally:
        brainflow.BoardShim.disable_board_logger()
        if log is not None:
            os.lseek(log, 0, os.SEEK_SET)
            text = os.read(log, 1 << 16).decode(errors="replace")
            causes = re.findall(r"\[error\] (.+)", text) or re.findall(r"\[warning\] (.+)", text)
            errors += dict.fromkeys(causes)


@dataclass(frozen=True)
class Board:
    """A kind of board, and BrainFlow's description of its rows."""

    name: str
    id: int
    layout: dict[str, Any]

    @property
    def eeg_rows(self) -> list[int]:
        return list(self.layout.get("eeg_channels", ()))

    @property
    def eeg_names(self) -> list[str]:
        """Empty for the many boards that name none."""
        names = self.layout.get("eeg_names", "").split(",")
        return names if len(names) == len(self.eeg_rows) and all(names) else []

    @property
    def needs(self) -> tuple[str, ...]:
        """The connection settings that it is known not to work without."""
        if self.name in _SERIAL or self.name.endswith("_bled"):
            return ("serial_port",)
        return _RELAY_NEEDS.get(self.name, ())

    def channels(self) -> tuple[list[int], StreamInfo]:
        """The rows that are signal, EEG first, and what they are."""
        rows = self.eeg_rows
        labels = self.eeg_names or [""] * len(rows)
        kinds: list[Kind] = ["eeg"] * len(rows)
        for key, word, kind in _EXTRA_ROWS:
            extra = [row for row in self.layout.get(key, ()) if row not in rows]
            rows += extra
            labels += [f"{word}{number}" for number in range(1, len(extra) + 1)]
            kinds += [kind] * len(extra)
        return rows, StreamInfo(
            rate=float(self.layout["sampling_rate"]),
            labels=standard_labels(labels),
            kinds=tuple(kinds),
            name=f"{self.layout['name']} board (BrainFlow)",
        )


@functools.cache
def all_boards() -> dict[str, Board]:
    """Every board that the installed BrainFlow knows, by its name here: ``cyton_daisy``."""
    brainflow, boards = load_brainflow(), {}
    for member in brainflow.BoardIds:
        name = member.name.lower().replace("_board", "")
        with contextlib.suppress(brainflow.BrainFlowError):
            boards[name] = Board(name, member.value, brainflow.BoardShim.get_board_descr(member.value))
    return boards


def eeg_boards() -> list[Board]:
    """The boards that can give EEG, in the order of their names."""
    return [board for name, board in sorted(all_boards().items()) if board.eeg_rows or name in RELAYS]


def find_board(name: str) -> Board:
    """The board of this name, however it is punctuated, or of this BrainFlow id."""
    wanted = "playbackfile" if _plain(name) == "playback" else _plain(name)
    for board in all_boards().values():
        if name == str(board.id) or wanted == _plain(board.name):
            return board
    names = [board.name for board in eeg_boards()]
    close = difflib.get_close_matches(name.lower(), names, 1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"there is no BrainFlow board {name!r}{hint}; choose from {listing(names)}")


def _plain(name: str) -> str:
    return re.sub(r"board|[\s_+-]", "", name.lower())
