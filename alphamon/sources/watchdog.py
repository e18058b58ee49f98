"""Tells a live source's silence as a gap while it lasts, and squares the account when the signal returns."""

from dataclasses import replace

import numpy as np

from alphamon.stream import Gap, Item, Marker, span

SILENT = "no signal from the source"
PATIENCE = 1.25
"""Seconds of silence that are an outage."""
_FIRST_PATIENCE = 3.0  # wireless amplifiers take a moment to begin
_GRACE = 0.2
_PIECE = 0.5
_SETTLE = 0.25
_AGREEMENT = 0.6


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
        self.deadline = now + _FIRST_PATIENCE - _GRACE
        """When `tick` next has work."""

    def hear(self, items: list[Item], now: float) -> list[Item]:
        """Of the `items` that the source gave, those that may go on at once."""
        alive = any(span(item, self._rate) for item in items)
        if alive:
            self._heard, self._suspicious = now, False
        if not self._told:
            if alive:
                self.deadline = now + PATIENCE - _GRACE
            return items
        if not (alive or self._held):
            return [self._earlier(item, self._told) for item in items]
        if not self._held:
            self.deadline = now + _SETTLE
        self._held += items
        return []

    def tick(self, now: float) -> list[Item]:
        """What is due by `now`: a piece of the gap, or the items that end it."""
        if now < self.deadline:
            return []
        if self._held:
            return self.settled(now)
        if not self._suspicious:
            # If it was this process that stood still, the source's thread needs a moment to catch up.
            self._suspicious, self.deadline = True, now + _GRACE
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
        unexplained = round((self._heard - self._before) * self._rate) - sum(
            span(item, self._rate) for item in held
        )
        reported = any(isinstance(item, Gap) for item in held)
        if reported and abs(unexplained) < _AGREEMENT * self._rate:
            unexplained = 0  # counters and stamps are finer than arrival times
        excess, self._told = self._told - unexplained, 0
        self.deadline = self._heard + PATIENCE - _GRACE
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

    def _earlier(self, item: Item, samples: int) -> Item:
        """A marker's offset counts from the source's last sample, and the gap has moved time on."""
        return replace(item, offset=item.offset - samples / self._rate) if isinstance(item, Marker) else item
