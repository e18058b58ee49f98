"""What every source of signal is, the options that it is opened with, and what sources share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from alphamon.errors import InputError
from alphamon.formats.recording import MAX_RATE
from alphamon.terms.stream import Gap, Item, Overrides, StreamInfo
from alphamon.text import listing

GATHER = 0.1
"""Seconds for which a monitor lets samples gather. Its readings come once a second, and waking costs most."""

CONNECTION_SETTINGS: dict[str, tuple[type, str]] = {
    "serial_port": (str, "The amplifier's port, such as /dev/ttyUSB0 or COM3."),
    "mac_address": (str, "Its Bluetooth address."),
    "serial_number": (str, "Its serial number or Bluetooth name."),
    "ip_address": (str, "Its network address."),
    "ip_port": (int, "Its network port."),
    "ip_protocol": (str, "udp or tcp."),
    "ip_address_aux": (str, "The address of its auxiliary data."),
    "ip_port_aux": (int, "The port of its auxiliary data."),
    "ip_address_anc": (str, "The address of its ancillary data."),
    "ip_port_anc": (int, "The port of its ancillary data."),
    "other_info": (str, "Further settings that its BrainFlow driver takes."),
    "timeout": (int, "Seconds to search for the amplifier or the LSL stream."),
    "file": (str, "The file for brainflow:playback_file."),
    "file_aux": (str, "The file of auxiliary data, likewise."),
    "file_anc": (str, "The file of ancillary data, likewise."),
    "master_board": (str, "The board behind brainflow:playback_file or brainflow:streaming."),
}
"""BrainFlow's connection settings: name to type and help."""


class Source(ABC):
    """An opened amplifier, stream, file or simulator. After opening, only one thread uses it."""

    info: StreamInfo
    live: bool
    """True if the signal comes whether or not it is read. Other sources wait, and so never overrun."""
    holding = False
    """True while samples have come that the source cannot hand on yet, so that its silence is no outage."""

    @abstractmethod
    def read(self, timeout: float) -> list[Item] | None:
        """The items that have come, waiting up to `timeout` seconds for the first; None at the end.

        A live source never ends. While its device is away it returns nothing and tries to reconnect.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the device. Closing twice does no harm."""


def check_connection(connection: Mapping[str, object]) -> None:
    """Raise InputError for a setting that is unknown or of the wrong type. None stands for unset."""
    for name, value in connection.items():
        if name not in CONNECTION_SETTINGS:
            raise InputError(f"there is no connection setting {name!r}; use {listing(CONNECTION_SETTINGS)}")
        kind, _ = CONNECTION_SETTINGS[name]
        if kind is str and not isinstance(value, str | None):
            raise InputError(f"{name} is {value!r}; give text in quotes")
        if kind is int and not (value is None or (isinstance(value, int) and 0 <= value <= 65535)):
            raise InputError(f"{name} is {value!r}; give a whole number from 0 to 65535")


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """Each source takes the options that apply to it."""

    overrides: Overrides = field(default_factory=Overrides)
    hardware: str | None = None
    """An amplifier profile's name or file."""
    connection: Mapping[str, str | int | None] = field(default_factory=dict)
    """Any of `CONNECTION_SETTINGS`."""
    speed: float | None = 1.0
    """The pace of a file or the simulator, as a multiple of real time; None is as fast as it is read."""
    chunk: int | None = None
    """Samples that come at a time from a file or the simulator. At full speed many chunks come together."""
    gather: float = 0.0
    """Seconds for which a live source may collect samples before it hands them on."""
    seed: int = 0
    duration: float | None = None
    """Seconds of a file or the simulator to play. A script repeats to fill them."""

    def __post_init__(self) -> None:
        check_connection(self.connection)
        for name in ("speed", "chunk", "duration"):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise InputError(f"the {name} is {value}; give a number above 0")
        if (self.overrides.rate or 0) > MAX_RATE:
            raise InputError(f"the rate is {self.overrides.rate:g}; the limit is {MAX_RATE:,.0f} Hz")
        if self.seed < 0:
            raise InputError(f"the seed is {self.seed}; give a whole number from 0")


def samples_in(seconds: float, rate: float) -> float:
    """How many samples it takes to fill `seconds`, which may be endless."""
    count = seconds * rate
    return max(math.ceil(count - 1e-6), 1) if math.isfinite(count) else count


def reconnection_gap(waited: float, count: int, rate: float) -> Gap:
    """The loss before a new connection's first `count` samples, `waited` seconds after the old one's last."""
    return Gap(max(waited - count / rate, 1 / rate), "the connection was lost")
