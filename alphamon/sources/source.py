"""What every source of signal is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

from alphamon.arrays import Floats
from alphamon.stream import Gap, Item, StreamInfo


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


def samples_in(seconds: float, rate: float) -> float:
    """How many samples it takes to fill `seconds`, which may be endless."""
    count = seconds * rate
    return max(math.ceil(count - 1e-6), 1) if math.isfinite(count) else count


def reconnection_gap(waited: float, count: int, rate: float) -> Gap:
    """The loss before a new connection's first `count` samples, `waited` seconds after the old one's last."""
    return Gap(max(waited - count / rate, 1 / rate), "the connection was lost")


def interleave(samples: Floats, events: Iterable[tuple[int, Item]]) -> list[Item]:
    """`samples`, cut so that each event comes before the sample of its index. The indices are in order."""
    items: list[Item] = []
    start = 0
    for index, event in events:
        if index > start:
            items.append(samples[start:index])
            start = index
        items.append(event)
    return [*items, samples[start:]] if start < len(samples) else items
