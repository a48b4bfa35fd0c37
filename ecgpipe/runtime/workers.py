"""Applying one function to many items in worker processes."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache
from statistics import fmean
from typing import Any, TypeVar

import cloudpickle
import loky
from threadpoolctl import ThreadpoolController

from ecgpipe.core.errors import StageError
from ecgpipe.core.progress import display, track
from ecgpipe.runtime.memory import tune_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

# A forked worker inherits the imported modules, which take longer to import than many runs take in
# all. Forking is safe only on Linux.
FORK = sys.platform == "linux"
CHUNKS_PER_WORKER = 16
# With less work left than this, starting workers costs more time than they save.
WORTH_WORKERS_S = 0.3

_work: Callable[[Any], Any]  # set in each worker process by `_start_worker`
_worker_settings = ExitStack()


def cores(workers: int | None) -> int:
    """Return how many processes to use: `workers`, or every core if that is None.

    A daemon process gets 1, because it may not start child processes.
    """
    return 1 if multiprocessing.current_process().daemon else workers or loky.cpu_count()


def balanced_workers(count: int, workers: int | None) -> int:
    """Return how many processes to use for `count` long items of equal cost, such as folds.

    Unless `workers` is given, there may be up to half as many again as there are cores. On two
    cores, five folds then take the time of two and a half, because no core idles at the end.
    """
    available = cores(workers)
    if workers or not 1 <= (rounds := count // available) <= 3:
        return available
    return needed if (needed := -(-count // rounds)) <= 1.5 * available else available


def map_items(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    workers: int | None,
    first_here: bool = False,
) -> list[Result]:
    """Return the list of `work(item)` for all items. The arguments are those of `streamed`."""
    with streamed(work, items, label, workers, first_here) as results:
        return list(results)


def in_forked_worker(work: Callable[[], Result], workers: int | None) -> Result:
    """Return `work()`, which runs in a forked process if the run's workers are forked."""
    with one_thread():
        is_forked = FORK and cores(workers) > 1
        return [*_in_workers(lambda _: work(), [0], 1)].pop() if is_forked else work()


@contextmanager
def streamed(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    workers: int | None,
    first_here: bool = False,
) -> Iterator[Iterable[Result]]:
    """Provide an iterator over `work(item)` for all items, in order, that keeps no past result.

    `label` names the progress bar, and an empty label shows none. With `first_here`, the work
    begins in this process, and workers start only once the remaining items are estimated to take
    more than `WORTH_WORKERS_S` seconds. They then inherit the modules that the first item imported.
    """
    n_workers = min(cores(workers), len(items))

    def results() -> Generator[Result]:
        durations_s: list[float] = []
        while len(durations_s) < len(items) and (n_workers <= 1 or first_here):
            started = time.perf_counter()
            yield work(items[len(durations_s)])
            durations_s.append(time.perf_counter() - started)
            if n_workers > 1 and _estimate_remaining_s(durations_s, len(items)) > WORTH_WORKERS_S:
                break
        if rest := items[len(durations_s) :]:
            yield from _in_workers(work, rest, min(n_workers, len(rest)))

    with one_thread(), closing(results()) as stream:
        yield track(stream, label, len(items)) if label else stream


def _estimate_remaining_s(durations_s: list[float], total: int) -> float:
    """Estimate how long the remaining items will take.

    The first item also pays for imports, so it is left out of the mean. While it is the only item
    done, its own duration is the estimate.
    """
    return (
        fmean(durations_s[1:]) * (total - len(durations_s))
        if len(durations_s) > 1
        else durations_s[0]
    )


def _in_workers(
    work: Callable[[Item], Result], items: Sequence[Item], n_workers: int
) -> Iterator[Result]:
    context = multiprocessing.get_context("fork") if FORK else None
    # loky may pickle with joblib's copy of cloudpickle, in which plugin files are not registered.
    sent = work if FORK else cloudpickle.dumps(work)
    pool = loky.ProcessPoolExecutor(
        n_workers, context=context, initializer=_start_worker, initargs=(sent, os.getpid())
    )
    chunk_size = max(1, len(items) // (n_workers * CHUNKS_PER_WORKER))
    chunks = [
        pool.submit(_process_chunk, items[i : i + chunk_size])
        for i in range(0, len(items), chunk_size)
    ]
    try:
        while chunks:
            yield from chunks[0].result()
            del chunks[0]
    except BrokenProcessPool as error:
        raise StageError(
            "A worker process died: memory ran out, or a stage crashed. Try workers=1."
        ) from error
    finally:
        pool.shutdown(kill_workers=not all(chunk.done() for chunk in chunks))


def _process_chunk(items: Sequence[Any]) -> list[Any]:
    return [_work(item) for item in items]


def _start_worker(work: Callable[[Any], Any] | bytes, parent_pid: int) -> None:
    global _work
    # loky collects garbage after the first task, which would copy all the inherited memory.
    gc.freeze()
    tune_memory()
    _work = cloudpickle.loads(work) if isinstance(work, bytes) else work
    display.set(None)  # only the parent process shows progress
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the parent ends its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if isinstance(work, bytes):  # a forked worker inherits the limit
        _worker_settings.enter_context(one_thread())
    # On Windows the parent's id outlives the parent, and may be that of a launcher.
    if sys.platform != "win32":
        threading.Thread(target=_exit_with_parent, args=(parent_pid,), daemon=True).start()


def _exit_with_parent(parent_pid: int) -> None:
    """End this worker process once its parent process has died."""
    while os.getppid() == parent_pid:
        time.sleep(0.5)
    os._exit(1)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit numerical libraries to one thread.

    More threads would compete with the workers for cores, and would change the last digits of sums.
    """
    with ExitStack() as restore:
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        restore.enter_context(_thread_pools(len(sys.modules)).limit(limits=1))
        yield


@lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """Return the loaded libraries' thread pools, which are sought again only after an import."""
    return ThreadpoolController()
