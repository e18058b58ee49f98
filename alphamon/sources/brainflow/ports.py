"""Serial ports: which there are, a name that survives replugging, and what can be wrong with one."""

import os
import sys
from pathlib import Path

from alphamon import paths
from alphamon.text import listing

_PATTERNS = ("ttyUSB*", "ttyACM*", "cu.usb*")


def serial_ports() -> list[str]:
    """The serial ports at which an amplifier or its dongle may be. None is opened."""
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM") as key:
                return sorted(winreg.EnumValue(key, i)[1] for i in range(winreg.QueryInfoKey(key)[1]))
        except OSError:
            return []
    return sorted(str(path) for pattern in _PATTERNS for path in Path("/dev").glob(pattern))


def lasting_name(port: str, links: Path = Path("/dev/serial/by-id")) -> str:
    """A name for the same device that holds when it comes back as ttyUSB1 instead of ttyUSB0."""
    return next((str(link) for link in sorted(links.glob("*")) if link.resolve() == Path(port)), port)


def is_missing(port: str) -> bool:
    """Whether the port is a path at which there is nothing. A Windows port is no path, so it never is."""
    return sys.platform != "win32" and not port.startswith("ftdi:") and not os.path.exists(port)  # noqa: PTH110


def udev_cure() -> str:
    """How to give access to OpenBCI's dongles and set their latency timer on Linux."""
    return (
        f"copy {paths.shipped('hardware') / '70-alphamon.rules'} to /etc/udev/rules.d and replug the dongle"
    )


def port_trouble(port: str) -> str | None:
    """Why the port cannot be used, with the cure, or None if nothing is seen to be wrong."""
    if is_missing(port):
        return f"there is no serial port {port}; plug the amplifier in (ports now: {listing(serial_ports())})"
    if sys.platform == "win32" or port.startswith("ftdi:"):
        return None
    if not Path(port).is_char_device():
        return f"{port} is not a serial port (ports now: {listing(serial_ports())})"
    if not os.access(port, os.R_OK | os.W_OK):
        return f"you may not open {port}; join the group dialout, or {udev_cure()}"
    return None


def latency_timer(port: str, devices: Path = Path("/sys/bus/usb-serial/devices")) -> int | None:
    """The milliseconds for which an FTDI chip holds data back, where Linux tells."""
    try:
        return int((devices / Path(port).resolve().name / "latency_timer").read_text())
    except (OSError, ValueError):
        return None


def latency_cure() -> str:
    """How to stop an FTDI dongle from holding data back on this system."""
    cures = {"linux": udev_cure(), "win32": "see the port's advanced settings in the Device Manager"}
    where = cures.get(sys.platform, "see OpenBCI's FTDI fix for macOS")
    return f"Set the dongle's FTDI latency timer to 1 ms: {where}."
