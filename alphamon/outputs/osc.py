"""Sends feedback over OSC, for other people's games. docs/training.md lists the messages."""

import ipaddress
import socket

from pythonosc.osc_message_builder import build_msg

from alphamon.errors import InputError
from alphamon.outputs.output import Output
from alphamon.terms import events as ev
from alphamon.terms.stream import Item, Notice, Standing


def _message(event: ev.Event) -> list[float | int | str] | None:
    match event:
        case ev.FeedbackEvent():
            flags = map(int, (event.rewarding, event.inhibited, event.hidden))
            return [float(event.level), *flags, float("nan" if event.value is None else event.value), event.t]
        case ev.RewardEvent():
            return [event.points, event.block_points]
        case ev.BlockEvent():
            return [event.kind, event.name, float(event.duration)]
        case ev.CueEvent():
            return [event.direction, float(event.duration), int(event.hidden)]
        case ev.TrialEvent():
            return [int(event.success)]
        case ev.PauseEvent():
            return [int(event.paused)]
        case ev.EndEvent():
            return []
    return None


class OscOutput(Output):
    """UDP to the one address that the user gave, as ``PORT`` on this machine or ``HOST:PORT``."""

    title = "OSC output"

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
            raise InputError(f"--osc is {address!r}; give PORT or HOST:PORT, with a port from 1 to 65535")
        try:
            found = socket.getaddrinfo(host.strip("[]") or "127.0.0.1", int(port), type=socket.SOCK_DGRAM)
        except (OSError, ValueError):
            raise InputError(f"--osc: the host {host!r} is unknown; give its name or IP address") from None
        # Games mostly listen on IPv4 only, and `localhost` may resolve to IPv6 first.
        chosen = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        family, self._target = chosen[0], chosen[4]
        if ipaddress.ip_address(self._target[0]).is_unspecified:
            raise InputError(
                f"--osc: {host} is an address to listen on; give the game's own, such as 127.0.0.1"
            )
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._address, self._problem, self._standing = address, "", Standing()

    def send(self, events: list[ev.Event]) -> None:
        for event in events:
            if (arguments := _message(event)) is not None:
                datagram = build_msg(f"/alphamon/{ev.type_name(type(event))}", arguments).dgram
                try:
                    self._socket.sendto(datagram, self._target)
                    self._problem = ""
                except OSError as error:
                    self._problem = f"OSC cannot reach {self._address}: {error.strerror}. Check the network."

    def poll(self) -> list[Item]:
        return self._standing.tell(Notice("osc", self._problem))

    def close(self) -> None:
        self._socket.close()
