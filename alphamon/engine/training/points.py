"""When a point is won. Each class is told at every update whether the rules are met, or None if inhibited."""

DIP = 0.1
"""Seconds under the threshold that do not end a spindle."""


class Hold:
    """A point for `hold` seconds in reward. Time out of it is taken off, so a short dip does not undo the rest."""

    def __init__(self, hold: float, pause: float, dt: float) -> None:
        self._needed, self._pause = max(round(hold / dt), 1), round(pause / dt)
        self._charge = self._waiting = 0

    def __call__(self, met: bool | None, wait: bool = False) -> bool:
        """While it must `wait`, nothing is gained."""
        if self._waiting or met is None:
            self._charge, self._waiting = 0, max(self._waiting - 1, 0)
            return False
        self._charge = self._charge + (not wait) if met else max(self._charge - 1, 0)
        if self._charge < self._needed:
            return False
        self._charge, self._waiting = 0, self._pause
        return True


class Onset:
    """One point for each spindle, as soon as it has lasted `hold` seconds."""

    def __init__(self, hold: float, pause: float, dt: float) -> None:
        self._needed, self._pause, self._dip = max(round(hold / dt), 1), round(pause / dt), round(DIP / dt)
        self._above = self._below = self._waiting = 0
        self._paid = False

    def __call__(self, met: bool | None, wait: bool = False) -> bool:
        self._waiting = max(self._waiting - 1, 0)
        if met is None:
            self._above = 0  # and still paid: a blink does not make two spindles of one
        elif not met:
            self._below += 1
            if self._below > self._dip:
                self._above, self._paid = 0, False
        else:
            self._above, self._below = self._above + 1, 0
            if self._above >= self._needed and not (self._paid or self._waiting or wait):
                self._paid, self._waiting = True, self._pause
                return True
        return False
