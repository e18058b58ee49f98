"""The same work on many recordings: here, in other processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from alphamon.errors import AlphamonError, InputError
from alphamon.text import listing

Result = TypeVar("Result")
Work: TypeAlias = Callable[[Any], Any]
CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0
_DIED = "its process died; the file may be damaged, or memory may have run out"


@dataclass(frozen=True)
class FailedFile:
    """Why one recording gave no result."""

    message: str
    bad_input: bool = False

    def error(self, name: str) -> AlphamonError:
        """The error to raise where the recording of this `name` was all the work."""
        return (InputError if self.bad_input else AlphamonError)(f"{name}: {self.message}")


def run_each(
    work: Callable[[Any], Result],
    items: Sequence[Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    advance: Callable[[float], None] | None = None,
) -> list[Result | FailedFile]:
    """`work` of each item, in order. One that fails, or kills its process, does not stop the others.

    It runs in `jobs` processes (1 is this one), or on the Dask `scheduler` at that address.
    """
    if jobs < 1:
        raise InputError(f"the number of jobs is {jobs}; give 1 or more")
    if scheduler:
        finished = _on_cluster(work, items, scheduler)
    elif min(jobs, len(items)) > 1:
        finished = _in_processes(work, items, min(jobs, len(items)))
    else:
        finished = ((index, _attempt(work, item)) for index, item in enumerate(items))
    results = {}
    for index, result in finished:
        results[index] = result
        if advance:
            advance(1)
    return [results[index] for index in range(len(items))]


def grouped_notes(notes: Iterable[tuple[str, str]]) -> list[str]:
    """Each note once, with the recordings that it is about."""
    about = defaultdict(list)
    for name, note in notes:
        about[note].append(name)
    return [f"{listing(names, 3)}: {note}" for note, names in about.items()]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(work: Work, item: object) -> Any:
    try:
        return work(item)
    except AlphamonError as error:
        message = str(error).removeprefix(f"{item}: ") if isinstance(item, Path) else str(error)
        return FailedFile(message, bad_input=isinstance(error, InputError))
    except MemoryError:
        return FailedFile("out of memory; use fewer channels or fewer --jobs")
    except Exception as error:  # a fault of ours or a library's must not cost the other files' results
        return FailedFile(f"{type(error).__name__}: {error}")


def _in_processes(work: Work, items: Sequence[Any], jobs: int) -> Iterator[tuple[int, Any]]:
    waiting = deque(range(len(items)))
    while waiting:
        suspects: list[int] = []
        yield from _until_broken(work, items, waiting, jobs, suspects)
        # One death breaks the whole pool, so each item that was running gets a process to itself.
        for index in suspects:
            guilty: list[int] = []
            yield from _until_broken(work, items, deque([index]), 1, guilty)
            if guilty:
                yield index, FailedFile(_DIED)


def _until_broken(
    work: Work, items: Sequence[Any], waiting: deque[int], jobs: int, suspects: list[int]
) -> Iterator[tuple[int, Any]]:
    """Work off `waiting`. If a process dies, stop, and leave the items that were running in `suspects`."""
    running: dict[futures.Future[Any], int] = {}
    with _pool(jobs) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    with _interrupts_held():
                        running[pool.submit(_attempt, work, items[waiting[0]])] = waiting[0]
                    waiting.popleft()
                for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                    result = future.result()
                    yield running.pop(future), result
        except BrokenProcessPool:
            suspects += running.values()


@contextmanager
def _pool(jobs: int) -> Iterator[futures.Executor]:
    others = set(multiprocessing.active_children())
    # Forking a process that has threads, as a progress bar is, can deadlock.
    with futures.ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _serve_parent) as pool:
        try:
            yield pool
        except BaseException:  # Ctrl-C must not wait for a long file
            for child in set(multiprocessing.active_children()) - others:
                child.terminate()
            raise


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started meanwhile inherits this, so Ctrl-C during its imports prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it, even if it is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _on_cluster(work: Work, items: Sequence[Any], address: str) -> Iterator[tuple[int, Any]]:
    with _client(address) as client:
        executor = client.get_executor(pure=False)
        # A worker has another working folder, and must see the files under the same names.
        sent = (item.absolute() if isinstance(item, Path) else item for item in items)
        running = {executor.submit(_attempt, work, item): index for index, item in enumerate(sent)}
        for future in futures.as_completed(running):
            try:
                result = future.result()
            except futures.CancelledError:
                result = FailedFile("the scheduler went away; start it again")
            except Exception as error:
                result = FailedFile(f"the cluster did not finish it ({type(error).__name__}: {error})")
            yield running[future], result


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise AlphamonError(
            "--scheduler needs Dask; install it with: pip install 'dask[distributed]'"
        ) from error
    try:
        # A Client that fails on its address leaves a thread behind, which delays the exit.
        port = get_address_host_port(address)[1]
        if not 0 < port < 65536:
            raise ValueError(port)
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"{address!r} is no scheduler's address; give one like tcp://HOST:8786") from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot connect to {address}: {error}") from error
    except OSError as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; start one, or check the address"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise AlphamonError(
                f"the scheduler at {address} has no workers; start one with 'dask worker'"
            ) from error
        yield client
