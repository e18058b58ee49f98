"""Writes to stdout or stderr from a thread, so that a reader that stops reading stops nothing else."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TextIO

MOST_BYTES = 4 << 20
"""What is kept for a reader that lags: about half an hour of the events of three channels."""
_PIECE = 1 << 16


class Writer:
    """Takes whole lines and never waits. Beyond `MOST_BYTES` the oldest give way, unless it is `lossless`."""

    def __init__(self, stream: TextIO, apology: Callable[[int], bytes], *, lossless: bool = False) -> None:
        """`apology(count)` is the line that is written in the place of dropped ones."""
        stream.flush()
        # Python's buffer has a lock, and aborts at exit if a blocked thread still holds it.
        self._file = getattr(stream.buffer, "raw", stream.buffer)
        self.encoding = stream.encoding or "utf-8"
        self._apology, self._lossless = apology, lossless
        self._queue: deque[bytes] = deque()
        self._changed = threading.Condition(threading.Lock())
        self._size = self._unconfessed = self._progress = 0
        self.closed = False
        self.dropped = 0
        self.error: OSError | None = None
        """Why nothing more can be written."""
        self._thread = threading.Thread(target=self._run, name="writer", daemon=True)
        self._thread.start()

    @property
    def behind(self) -> bool:
        """Whether a run that can wait should."""
        return self._size > MOST_BYTES // 4

    def put(self, lines: bytes) -> None:
        with self._changed:
            if self.error:
                return
            while self._queue and self._size + len(lines) > MOST_BYTES and not self._lossless:
                oldest = self._queue.popleft()
                self._size -= len(oldest)
                count = oldest.count(b"\n")
                self._unconfessed += count
                self.dropped += count
            self._queue.append(lines)
            self._size += len(lines)
            self._changed.notify()

    def put_text(self, text: str) -> None:
        self.put(text.encode(self.encoding, "replace"))

    def close(self, patience: Callable[[], float]) -> bool:
        """Write what is left, until the reader takes nothing for `patience()` seconds. True if all went."""
        with self._changed:
            self.closed = True
            self._changed.notify()
        progress, since = self._progress, time.monotonic()
        while self._thread.is_alive() and time.monotonic() - since < patience():
            self._thread.join(0.05)
            if progress != self._progress:
                progress, since = self._progress, time.monotonic()
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            while lines := self._next():
                self._write(memoryview(lines))
        except OSError as error:
            with self._changed:
                self.error, self._size = error, 0
                self._queue.clear()

    def _next(self) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self.closed)
            lines, count = b"".join(self._queue), self._unconfessed
            self._queue.clear()
            self._size = self._unconfessed = 0
        return self._apology(count) + lines if count else lines

    def _write(self, data: memoryview) -> None:
        while data:
            written = self._file.write(data[:_PIECE])
            if written is None:  # whoever made the pipe set it not to block
                time.sleep(0.01)
            else:
                data = data[written:]
                self._progress += 1
