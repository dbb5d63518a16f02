"""Runs kernels on plain threads that end with the call, so forking stays safe."""

import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

from olatree._base import machine
from olatree.errors import check_count

Task = TypeVar("Task")
Result = TypeVar("Result")

BLOCK_ENTRIES = 2**16


class _Worker(threading.local):
    abandoned: tuple[threading.Event, ...] = ()  # of the maps that this thread works for


_worker = _Worker()


def raise_if_abandoned() -> None:
    """Long tasks call this, to end soon after an error or Ctrl-C in the calling thread."""
    if any(event.is_set() for event in _worker.abandoned):
        raise InterruptedError("Nothing waits for this task any more.")


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return check_count("threads", threads, 1)
    return machine.cores()


def row_blocks(rows: int, width: int, entries: int = BLOCK_ENTRIES) -> list[slice]:
    """Cut rows into blocks small enough to stay in the cache. No rows give one empty block."""
    step = max(1, entries // max(width, 1))
    return [slice(start, min(start + step, rows)) for start in range(0, max(rows, 1), step)]


def ordered_map(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None = None
) -> Generator[Result, None, None]:
    """Like `map`, a few tasks ahead. Results and errors come in order, for any thread count."""
    workers = thread_count(threads)
    tasks = iter(tasks)
    if workers == 1:
        yield from map(work, tasks)
        return
    failures: list[Exception] = []
    tasks = _until_failure(tasks, failures)
    first = list(itertools.islice(tasks, 2))
    if len(first) < 2:
        yield from map(work, first)
    else:
        yield from _pooled_map(work, itertools.chain(first, tasks), workers)
    if failures:
        raise failures[0]


def run_all(work: Callable[[Task], object], tasks: Iterable[Task], threads: int | None) -> None:
    deque(ordered_map(work, tasks, threads), maxlen=0)


def _until_failure(tasks: Iterator[Task], failures: list[Exception]) -> Iterator[Task]:
    try:
        yield from tasks
    except Exception as failure:
        failures.append(failure)


def _pooled_map(
    work: Callable[[Task], Result], tasks: Iterator[Task], workers: int
) -> Iterator[Result]:
    """The calling thread is one of the workers: it takes a task whenever the others have enough."""
    from concurrent.futures import Future, ThreadPoolExecutor

    def run_here(task: Task) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(work(task))
        except Exception as error:
            future.set_exception(error)
        return future

    abandoned = (*_worker.abandoned, threading.Event())
    pool = ThreadPoolExecutor(
        workers - 1, initializer=lambda: setattr(_worker, "abandoned", abandoned)
    )
    started: deque[tuple[Future[Result], Task]] = deque()
    try:
        for task in tasks:
            busy = sum(not future.done() for future, _ in started) > workers
            started.append((run_here(task) if busy else pool.submit(work, task), task))
            while started and (started[0][0].done() or len(started) > 3 * workers):
                yield started.popleft()[0].result()
        for index in reversed(range(len(started))):
            future, task = started[index]
            if future.cancel():
                started[index] = run_here(task), task
        while started:
            yield started.popleft()[0].result()
    finally:
        abandoned[-1].set()
        pool.shutdown(cancel_futures=True)
