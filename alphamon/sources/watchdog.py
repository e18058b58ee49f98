"""Tells a live source's silence as a gap while it lasts, and squares the account when the signal returns."""

from dataclasses import replace

import numpy as np

from alphamon.terms.stream import Gap, Item, Marker, span

SILENT = "no signal from the source"
PATIENCE = 1.25
"""Seconds of silence that are an outage."""
_FIRST_PATIENCE = 3.0  # wireless amplifiers take a moment to begin
_GRACE = 0.2
_PIECE = 0.5
_SETTLE = 0.25
_AGREEMENT = 0.6
_LATE_BURST, _LONGEST_BURST = 0.7, 3.0


class Watchdog:
    """Keeps the stream's time equal to the clock's through an outage. Times are in seconds, on one clock.

    When samples return they are held for a moment, so that a backlog can be told from fresh signal. Whatever
    then falls in time that has already been told as a gap is left out, be it the source's own report of the
    loss or samples that came too late.
    """

    def __init__(self, rate: float, now: float) -> None:
        self._rate = rate
        self._heard = now
        """When the last samples came."""
        self._before = now
        """When the last samples before this outage came."""
        self._told = 0
        """Samples of this outage that have been told as a gap."""
        self._held: list[Item] = []
        self._suspicious = False
        self._burst_at, self._pause, self._burst = now, 0.0, 0.0
        """When the newest burst began, the seconds of silence before it, and the seconds of signal in it."""
        self._patience = PATIENCE
        self.deadline = now + _FIRST_PATIENCE - _GRACE
        """When `tick` next has work."""

    def hear(self, items: list[Item], now: float) -> list[Item]:
        """Of the `items` that the source gave, those that may go on at once."""
        alive = any(span(item, self._rate) for item in items)
        if alive:
            self._note_burst(sum(len(item) for item in items if isinstance(item, np.ndarray)), now)
            self._heard, self._suspicious = now, False
        if not self._told:
            if alive:
                self.deadline = now + self._patience - _GRACE
            return items
        if not (alive or self._held):
            return [self._earlier(item, self._told) for item in items]
        if not self._held:
            self.deadline = now + _SETTLE
        self._held += items
        return []

    def postpone(self, now: float) -> None:
        """Note that samples have come, which the source has yet to hand on."""
        if not self._held:
            self.deadline = max(self.deadline, now + _PIECE)

    def tick(self, now: float) -> list[Item]:
        """What is due by `now`: a piece of the gap, or the items that end it."""
        if now < self.deadline:
            return []
        if self._held:
            return self.settled(now)
        if not self._suspicious:
            # If it was this process that stood still, the source's thread needs a moment to catch up.
            self._suspicious, self.deadline = True, now + _GRACE + min(now - self.deadline, _PIECE)
            return []
        self._before, self.deadline = self._heard, now + _PIECE
        # The newest moment is left open: signal from it may be on its way.
        piece = int((now - self._before - _GRACE) * self._rate) - self._told
        self._told += piece
        return [Gap(piece / self._rate, SILENT)]

    def settled(self, now: float) -> list[Item]:
        """The items that end an outage, if they have been held long enough."""
        if not self._held or now < self.deadline:
            return []
        held, self._held = self._held, []
        accounted = sum(span(item, self._rate) for item in held)
        unexplained = round((self._heard - self._before) * self._rate) - accounted
        if abs(unexplained) < _AGREEMENT * self._rate:
            unexplained = 0  # counters, stamps and a whole backlog are finer than arrival times
        excess, self._told = self._told - unexplained, 0
        self.deadline = self._heard + self._patience - _GRACE
        items: list[Item] = [Gap(-excess / self._rate, SILENT)] if excess < 0 else []
        for item in held:
            count = span(item, self._rate)
            if excess <= 0:
                items.append(item)
            elif not count:
                items.append(self._earlier(item, excess))
            elif count > excess:
                rest = (count - excess) / self._rate
                items.append(item[excess:] if isinstance(item, np.ndarray) else Gap(rest, SILENT))
            excess -= count
        return items

    def _note_burst(self, count: int, now: float) -> None:
        """A sender that pushes a second or two at a time is not lost until its next push is late."""
        if now - self._heard > _PIECE:
            self._burst_at, self._pause, self._burst = now, now - self._heard, 0.0
        self._burst += count / self._rate
        due = min(self._pause, self._burst, _LONGEST_BURST) if now - self._burst_at < _SETTLE else 0.0
        self._patience = max(PATIENCE, due + _LATE_BURST)

    def _earlier(self, item: Item, samples: int) -> Item:
        """A marker's offset counts from the source's last sample, and the gap has moved time on."""
        return replace(item, offset=item.offset - samples / self._rate) if isinstance(item, Marker) else item
