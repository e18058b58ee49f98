"""The window's own alarm sound, for when the daemon, which makes every other sound, is dead or frozen."""

import threading

from alphamon.outputs.alarm_sound import REPEATS
from alphamon.outputs.mixer import Mixer

DELAY_SECONDS = 4.0
"""A dying daemon's speaker plays one last burst, which this should follow rather than cover."""


class Siren:
    def __init__(self) -> None:
        self._since: float | None = None
        self._mixer: Mixer | None = None

    def update(self, wanted: bool, now: float) -> None:
        if not wanted:
            self._since = None
            if self._mixer:
                self._mixer.alarm(None)
                threading.Thread(target=self._mixer.close, name="siren").start()  # it can take seconds
                self._mixer = None
        elif self._since is None:
            self._since = now
        elif self._mixer is None and now - self._since >= DELAY_SECONDS:
            self._mixer = Mixer()
            self._mixer.alarm("high technical", *REPEATS["high"])
            self._mixer.start()
