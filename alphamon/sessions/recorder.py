"""Writes a session on threads of its own, so that a slow or full disk never delays an alarm."""

import errno
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import AlphamonError, InputError
from alphamon.files import AppendFile
from alphamon.sessions.manifest import EVENTS, MANIFEST, SIGNAL, Manifest, make_folder, software_versions
from alphamon.sessions.xdf import NOT_RECORDED, Encoder
from alphamon.terms.events import Event, FeedbackEvent, SpindleEvent, WindowEvent, to_json
from alphamon.terms.stream import Edition, Gap, Item, StreamInfo, span

WRITE_EVERY, SYNC_EVERY, STUCK_AFTER = 0.2, 5.0, 10.0
WAIT_AT_MOST = 120.0
"""For how long one write may hold up a caller that waits."""
BATCH_BYTES = 1 << 20
BACKLOG_BYTES = 64 << 20
"""What is held in memory while the disk takes nothing. Beyond it, signal is dropped."""

_ENTRY_BYTES, _EVENT_BYTES = 300, 500
_FREQUENT = WindowEvent | SpindleEvent | FeedbackEvent
_DISK_FULL, _DISK_STUCK = "the disk is full. Free some space", "the disk does not keep up. Check it"
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Recorder:
    """Records a new session in `folder`, or in the default place. One thread calls `add`, and then `close`.

    With `wait`, as for a file at full speed, `add` waits for a disk that works. Otherwise it never waits.
    Neither raises for a disk that fails: poll `failure`.
    """

    def __init__(
        self,
        folder: Path | None,
        info: StreamInfo,
        protocol: dict[str, Any],
        engine: Edition,
        *,
        subject: str | None = None,
        extras: dict[str, Any] | None = None,
        wait: bool = False,
        started: datetime | None = None,
    ) -> None:
        started, software = (started or datetime.now()).astimezone(), software_versions()
        try:
            self.folder = make_folder(folder, subject, started)
            self._files = {name: AppendFile(self.folder / name) for name in (MANIFEST, SIGNAL, EVENTS)}
        except OSError as error:
            kind = AlphamonError if error.errno in _FULL else InputError
            raise kind(
                f"cannot record in {error.filename}: {error.strerror}; give another --record"
            ) from None
        self.manifest = Manifest(
            started=started,
            folder=str(self.folder),
            subject=subject,
            stream=info,
            protocol=protocol,
            engine=engine,
            software=software,
            extras=extras or {},
        )
        self._rate, self._wait, self._encoder = info.rate, wait, Encoder(info)
        self._queue: deque[tuple[Item | None, Sequence[Event], int]] = deque()
        self._unwritten = deque(
            [(MANIFEST, [self.manifest.to_bytes()]), (SIGNAL, [self._encoder.header(started)])]
        )
        # Each counter has one writing thread, so `add` needs no lock.
        self._added = self._taken = self._gap = self._lost = 0
        self._dropping = False
        self._write_error: str | None = None
        self._sync_error: str | None = None
        self._writing_since = math.inf
        self._wake, self._room, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._write()
        self._writer = threading.Thread(target=self._keep_writing, name="recorder", daemon=True)
        self._syncer = threading.Thread(target=self._keep_syncing, name="recorder-sync", daemon=True)
        self._syncer.start()
        self._writer.start()

    def add(self, item: Item | None, events: Sequence[Event] = ()) -> None:
        """Store an item that the engine took, if any, and the events it caused. Change neither afterwards."""
        size = _ENTRY_BYTES + (item.nbytes if isinstance(item, np.ndarray) else 0)
        for event in events:
            size += _EVENT_BYTES * (1 + 3 * len(event.channels) if isinstance(event, WindowEvent) else 1)
        if self._dropping or self._added - self._taken > 2 * BATCH_BYTES:
            self._add_to_backlog(item, events, size)
        else:
            self._queue.append((item, events, size))
            self._added += size

    @property
    def failure(self) -> str | None:
        """Why the session is not reaching the disk now, with the cure, or None."""
        cause = self._cause() or (_DISK_STUCK if self._dropping else None)
        return cause and f"Not recording: {cause}. Monitoring goes on."

    def close(self) -> str | None:
        """Write what is left. Gives the reason why some of the session could not be written, or None."""
        self._end_gap()
        self._closing.set()
        self._wake.set()
        while self._writer.is_alive() and self._stuck_for() < (WAIT_AT_MOST if self._wait else STUCK_AFTER):
            self._writer.join(0.1)
        if cause := self._cause():
            return f"Its end was not recorded: {cause}."
        return f"{self._lost / self._rate:,.1f} s of it were not recorded." if self._lost else None

    def _cause(self) -> str | None:
        stuck = _DISK_STUCK if self._stuck_for() > STUCK_AFTER else None
        return self._write_error or self._sync_error or stuck

    def _stuck_for(self) -> float:
        return time.monotonic() - self._writing_since

    def _add_to_backlog(self, item: Item | None, events: Sequence[Event], size: int) -> None:
        self._wake.set()
        while self._wait and self._added - self._taken > 4 * BATCH_BYTES:
            if self._write_error or self._stuck_for() > WAIT_AT_MOST:
                break
            self._room.wait(WRITE_EVERY)
            self._room.clear()
        backlog = self._added - self._taken
        self._dropping = backlog > (BACKLOG_BYTES // 2 if self._dropping else BACKLOG_BYTES)
        if self._dropping:
            # Alarms, marks and commands are few, and what a reader will most want to know of the gap.
            if item is not None and (length := span(item, self._rate)):
                self._gap, item = self._gap + length, None
            events = [event for event in events if not isinstance(event, _FREQUENT)]
            size = _ENTRY_BYTES + _EVENT_BYTES * len(events)
            if (item is None and not events) or backlog > 2 * BACKLOG_BYTES:
                return
        self._end_gap()
        self._queue.append((item, events, size))
        self._added += size

    def _end_gap(self) -> None:
        if self._gap:
            self._queue.append((Gap(self._gap / self._rate, NOT_RECORDED), (), 0))
            self._lost, self._gap = self._lost + self._gap, 0

    def _keep_writing(self) -> None:
        try:
            while not self._closing.is_set():
                self._wake.wait(WRITE_EVERY)
                self._wake.clear()
                if not self._drain():
                    self._closing.wait(WRITE_EVERY)
            if self._drain():
                self._unwritten.append((SIGNAL, [self._encoder.footer()]))
                self._write()
        except Exception as error:  # a fault of ours must raise the alarm too
            self._write_error = f"{type(error).__name__}: {error}. Restart to record again"
        self._closing.wait()
        self._writing_since = time.monotonic()
        self._syncer.join()
        self._sync()
        for file in self._files.values():
            file.close()
        self._writing_since = math.inf

    def _drain(self) -> bool:
        """Write what was queued before this call, and say whether the disk took it."""
        goal = self._added
        while self._write():
            if not self._queue or self._taken > goal:
                return True
            self._encode_batch()
        return False

    def _encode_batch(self) -> None:
        """Move some of the queue to `_unwritten`: the signal first, so that no event is without its cause."""
        chunks: list[bytes] = []
        blocks: list[Floats] = []
        lines: list[bytes] = []
        taken = 0
        while self._queue and taken < BATCH_BYTES:
            item, events, size = self._queue.popleft()
            if isinstance(item, np.ndarray):
                blocks.append(item)
            elif item is not None:
                chunks += [*self._sample_chunks(blocks), self._encoder.item(item)]
                blocks = []
            lines += (to_json(event) + b"\n" for event in events)
            taken += size
            if item is None:
                break  # so that `start` is logged even if the disk has no room for the first samples
        self._unwritten.append((SIGNAL, chunks + self._sample_chunks(blocks)))
        self._unwritten.append((EVENTS, lines))
        self._taken += taken
        self._room.set()

    def _sample_chunks(self, blocks: list[Floats]) -> list[bytes]:
        if not blocks:
            return []
        block = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        # At most a second each, so that a disk that fills takes all but the last second that fits.
        most = max(min(BATCH_BYTES // (8 * block.shape[1]), round(self._rate)), 1)
        return [self._encoder.samples(block[at : at + most]) for at in range(0, len(block), most)]

    def _write(self) -> bool:
        """Write `_unwritten` in order. What the disk refuses stays there, to be tried again."""
        try:
            while self._unwritten:
                name, pieces = self._unwritten[0]
                self._writing_since = time.monotonic()
                self._files[name].append(pieces)
                self._unwritten.popleft()
            self._write_error = None
        except OSError as error:
            self._write_error = _explain(error)
        self._writing_since = math.inf
        return not self._unwritten

    def _keep_syncing(self) -> None:
        """On its own thread, because one fsync can take seconds, and writes should go on meanwhile."""
        while not self._closing.wait(SYNC_EVERY):
            self._sync()

    def _sync(self) -> None:
        try:
            for file in self._files.values():
                file.sync()
            gone = self._files[SIGNAL].deleted
            self._sync_error = "its folder was deleted. Restart to record again" if gone else None
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system without fsync
                self._sync_error = _explain(error)


def _explain(error: OSError) -> str:
    return _DISK_FULL if error.errno in _FULL else f"{error.strerror}. Check the disk"
