"""The preallocated buffer between the acquisition thread and the engine."""

from collections import deque

import numpy as np

from alphamon.arrays import Floats
from alphamon.terms.stream import Gap, Item, Remark

OVERRUN = "the computer did not keep up"


class Ring:
    """Items in order. When it is full its oldest samples give way to a gap. It does no locking."""

    def __init__(self, capacity: int, channels: int, rate: float) -> None:
        self.capacity = capacity
        self._data = np.empty((capacity, channels))
        self._rate = rate
        self._oldest = 0
        self._stored = 0
        self._entries: deque[int | Remark] = deque()
        """A number stands for that many samples."""
        self._overrun: list[Item] = []
        """What came before the oldest sample that is still stored."""

    @property
    def entries(self) -> int:
        """How many items `drain` would give."""
        return len(self._entries) + len(self._overrun)

    @property
    def free(self) -> int:
        """Samples that fit without an overrun."""
        return self.capacity - self._stored

    def put(self, item: Item) -> None:
        """Add an item. Samples are copied."""
        if not isinstance(item, np.ndarray):
            self._entries.append(item)
            return
        for start in range(0, len(item), self.capacity):
            self._store(item[start : start + self.capacity])

    def drain(self) -> list[Item]:
        """Remove every item. Adjacent samples come as one new array."""
        items, self._overrun = self._overrun, []
        items += [self._fetch(entry) if isinstance(entry, int) else entry for entry in self._entries]
        self._entries.clear()
        return items

    def _store(self, block: Floats) -> None:
        count = len(block)
        while count > self.free:
            self._give_way(count - self.free)
        at = (self._oldest + self._stored) % self.capacity
        room = self.capacity - at
        if count <= room:
            self._data[at : at + count] = block
        else:
            self._data[at:], self._data[: count - room] = block[:room], block[room:]
        self._stored += count
        if self._entries and isinstance(last := self._entries[-1], int):
            self._entries[-1] = last + count
        else:
            self._entries.append(count)

    def _fetch(self, count: int) -> Floats:
        start, stop = self._oldest, self._oldest + count
        self._forget(count)
        if stop <= self.capacity:
            return self._data[start:stop].copy()
        return np.concatenate((self._data[start:], self._data[: stop - self.capacity]))

    def _forget(self, count: int) -> None:
        self._oldest = (self._oldest + count) % self.capacity
        self._stored -= count

    def _give_way(self, needed: int) -> None:
        entry = self._entries.popleft()
        if not isinstance(entry, int):
            self._overrun.append(entry)
            return
        lost = min(entry, needed)
        self._forget(lost)
        if lost < entry:
            self._entries.appendleft(entry - lost)
        if self._overrun and isinstance(last := self._overrun[-1], Gap) and last.reason == OVERRUN:
            self._overrun.pop()
            lost += round(last.duration * self._rate)
        self._overrun.append(Gap(lost / self._rate, OVERRUN))
