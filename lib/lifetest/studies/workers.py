"""Running independent jobs: in this process, on several, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import queue
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from .._reporting import warn

T = TypeVar("T")

#: How long a cluster may be without workers, unless Dask's own setting says otherwise.
NO_WORKERS_TIMEOUT = "30s"


class WorkerDiedError(BrokenExecutor):
    """A worker died, or a cluster has none. The first line of the message says which."""


def available(workers: int) -> int:
    """That many workers, or one where Python cannot start processes."""
    if workers != 1 and sys.platform in ("emscripten", "wasi"):
        warn("Python in a browser cannot start workers, so the study runs in one process.")
        return 1
    return workers


def run_jobs(
    function: Callable[..., T],
    jobs: Sequence[tuple[int, ...]],
    workers: int,
    scheduler: str | None,
    pool: str = "",
) -> Generator[T]:
    """Yield ``function(*job)`` for each job, as each finishes.

    A worker's death raises ``WorkerDiedError``. Idle workers keep the modules that they have
    imported, so they are used again only for the same ``pool``.
    """
    if not jobs:
        return
    if scheduler is not None:
        yield from _on_dask(function, jobs, scheduler)
    elif workers == 1:
        yield from (function(*job) for job in jobs)
    else:
        yield from _on_processes(function, jobs, workers, pool)


def _on_processes(
    function: Callable[..., T], jobs: Sequence[tuple[int, ...]], workers: int, pool: str
) -> Generator[T]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    parallel = Parallel(
        workers,
        return_as="generator_unordered",
        batch_size=1,
        initializer=_serve,
        initargs=(os.getpid(), pool),
    )
    try:
        with ExitStack() as stack:
            with _ctrl_c_held():
                results = parallel(delayed(function)(*job) for job in jobs)
                stack.callback(_cancel, results)
            for result in results:  # noqa: UP028 ("yield from" would close it with a warning)
                yield result
    except TerminatedWorkerError as error:
        how = re.search(r"\{(\w+\(-?\d+\))", str(error))
        raise WorkerDiedError(
            f"A worker process died{f', with the status {how[1]}' if how else ''}. If memory ran "
            "out, use fewer workers."
        ) from None


def _cancel(results: Generator[object]) -> None:
    with warnings.catch_warnings(action="ignore"):  # joblib warns that jobs were cancelled
        results.close()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Delay Ctrl-C. Workers started meanwhile inherit this, so it cannot break their imports."""
    if sys.platform == "win32":
        yield
        return
    # Starting the tracker later would undo the hold. A Python without processes cannot import it.
    import_module("multiprocessing.resource_tracker").ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int, pool: str) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and end when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    if sys.platform == "win32" and (process := multiprocessing.parent_process()):
        process.join()  # there an orphan keeps its parent's number
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)


def _on_dask(
    function: Callable[..., T], jobs: Sequence[tuple[int, ...]], scheduler: str
) -> Generator[T]:
    """The scheduler reruns the jobs of a worker that dies, a few times."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ValueError(
            'Running on a cluster needs Dask: pip install "dask[distributed]", or install '
            "lifetest with its dask extra."
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except OSError as error:
        raise ValueError(f"No Dask scheduler answered at {scheduler}: {error}") from None
    with client:
        try:
            yield from _gathered(client, [partial(function, *job) for job in jobs], scheduler)
        except KilledWorker:
            raise WorkerDiedError(
                "Every worker that tried one of the blocks died. If memory ran out, give each "
                "worker more."
            ) from None


def _gathered(client: Any, tasks: Sequence[Callable[[], T]], scheduler: str) -> Iterator[T]:
    """Each task's result as it finishes. Dask alone would wait for workers without end."""
    from dask import config
    from dask.utils import parse_timedelta

    setting = "distributed.scheduler.no-workers-timeout"
    patience = parse_timedelta(config.get(setting, None) or NO_WORKERS_TIMEOUT)
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    @contextmanager
    def connected() -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise WorkerDiedError(f"The Dask cluster at {scheduler} was lost.") from None

    with connected():
        pending = {client.submit(task, pure=False) for task in tasks}
        for future in pending:
            future.add_done_callback(done.put)

    def next_result() -> list[T]:
        """One result, or none if there is none to be had yet."""
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            return []
        if future.status == "error":
            future.result()  # raises the block's own error
        with connected():
            try:
                result = future.result(timeout=max(patience, 5))
            except TimeoutError:  # its worker left before handing it over
                future.add_done_callback(done.put)
                return []
        pending.remove(future)
        future.release()
        return [result]

    last_seen = time.monotonic()
    while pending:
        yield from (results := next_result())
        with connected():
            working = results or client.nthreads(callback_timeout=max(patience, 30))
        if working:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen >= patience:
            raise WorkerDiedError(
                f"The Dask cluster at {scheduler} has had no workers for {patience:g} s. Start "
                f"some, or give them longer with Dask's setting {setting}."
            )
