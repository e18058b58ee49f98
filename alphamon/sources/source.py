"""What every source of signal is."""

from abc import ABC, abstractmethod

from alphamon.stream import Item, StreamInfo


class Source(ABC):
    """An opened amplifier, stream, file or simulator. After opening, only one thread uses it."""

    info: StreamInfo
    live: bool
    """True if the signal comes whether or not it is read. Other sources wait, and so never overrun."""

    @abstractmethod
    def read(self, timeout: float) -> list[Item] | None:
        """The items that have come, waiting up to `timeout` seconds for the first; None at the end.

        A live source never ends. While its device is away it returns nothing and tries to reconnect.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the device. Closing twice does no harm."""
