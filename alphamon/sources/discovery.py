"""What there is to connect to: boards, serial ports, LSL streams and profiles."""

from dataclasses import dataclass, field
from typing import Literal

from alphamon.errors import AlphamonError
from alphamon.sources.brainflow.boards import Board, eeg_boards
from alphamon.sources.brainflow.ports import serial_ports
from alphamon.sources.lsl.streams import Stream, are_sending, find_streams
from alphamon.sources.profiles import shipped_profiles

_SEARCH_SECONDS = 1.0


@dataclass(frozen=True)
class BoardEntry:
    """A BrainFlow board. `needs` are the connection settings without which it cannot be opened."""

    name: str
    source: str
    title: str
    channels: int | None
    rate: float | None
    labels: list[str]
    needs: tuple[str, ...]
    profile: str | None


@dataclass(frozen=True)
class StreamEntry:
    """An LSL stream: `found` if it answered the search, `receiving` if samples came too."""

    name: str
    source: str
    type: str
    channels: int
    rate: float | None
    host: str
    source_id: str
    eeg: bool
    state: Literal["found", "receiving"]


@dataclass
class Discovery:
    """`problems` tells why a part is empty."""

    boards: list[BoardEntry] = field(default_factory=list)
    ports: list[str] = field(default_factory=list)
    streams: list[StreamEntry] = field(default_factory=list)
    profiles: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def signal_streams(self) -> list[StreamEntry]:
        """The streams that could be monitored, the likeliest first."""
        regular = (stream for stream in self.streams if stream.rate)
        return sorted(regular, key=lambda stream: (not stream.eeg, stream.state != "receiving"))


def discover() -> Discovery:
    """Look around, which takes up to three seconds. A library that is missing costs only its own part."""
    profiles = shipped_profiles()
    found = Discovery(ports=serial_ports(), profiles=list(profiles))
    profile_of = {board: name for name, profile in profiles.items() for board in profile.boards}
    try:
        found.boards = [_board_entry(board, profile_of.get(board.name)) for board in eeg_boards()]
    except AlphamonError as error:
        found.problems.append(str(error))
    try:
        streams = find_streams(_SEARCH_SECONDS)
        states = zip(streams, are_sending(streams), strict=True)
        found.streams = [_stream_entry(stream, sending, streams) for stream, sending in states]
    except AlphamonError as error:
        found.problems.append(str(error))
    return found


def _board_entry(board: Board, profile: str | None) -> BoardEntry:
    return BoardEntry(
        name=board.name,
        source=f"brainflow:{board.name}",
        title=board.layout["name"],
        channels=len(board.eeg_rows) or None,
        rate=board.layout.get("sampling_rate"),
        labels=board.eeg_names,
        needs=board.needs,
        profile=profile,
    )


def _stream_entry(stream: Stream, sending: bool, streams: list[Stream]) -> StreamEntry:
    shares_name = sum(other.name == stream.name for other in streams) > 1
    own_id = sum(other.source_id == stream.source_id for other in streams) == 1
    return StreamEntry(
        name=stream.name,
        source=f"lsl:{stream.source_id if shares_name and own_id and stream.source_id else stream.name}",
        type=stream.type,
        channels=stream.channels,
        rate=stream.rate or None,
        host=stream.host,
        source_id=stream.source_id,
        eeg=stream.is_eeg,
        state="receiving" if sending else "found",
    )
