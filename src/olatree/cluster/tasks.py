"""Runs tasks on Dask, which schedules them and repeats those of a lost worker."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeAlias, TypeVar

from olatree._base.signals import signals_deferred
from olatree.errors import OlaError, collected_warnings, listing, warn
from olatree.formats.store.folders import SHARE_REMEDY, folder_of, is_draft, scale_library

Client: TypeAlias = Any
Result = TypeVar("Result")

PATIENCE_SECONDS = 3


def worker_threads(client: Client) -> int:
    if not hasattr(client, "nthreads"):
        raise OlaError(f"client must be a distributed.Client, not {client!r}.")
    return int(sum(client.nthreads().values()))


def cluster_map(
    client: Client, work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[Result]:
    """Like `starmap`. Results, warnings and errors come in order, and only a few are held."""
    ahead = 8 + 3 * worker_threads(client)
    running: deque[Any] = deque()
    warned: set[str] = set()

    def oldest() -> Result:
        try:
            outcome, warnings = _result(client, running[0])
            running.popleft()
        except scale_library("distributed").KilledWorker:
            raise OlaError(
                "Workers keep dying on one part of the input. Give them more memory."
            ) from None
        for message in sorted(set(warnings) - warned):
            warn(message)
        warned.update(warnings)
        if isinstance(outcome, OlaError):
            raise outcome
        result: Result = outcome
        return result

    try:
        for arguments in tasks:
            running.append(client.submit(_Task(work, arguments), pure=False))
            if len(running) > ahead:
                yield oldest()
        while running:
            yield oldest()
    except Exception:
        # A task that is still writing would bring back the folder that is about to be removed.
        if worker_threads(client):
            scale_library("distributed").wait(list(running))
        raise


def _result(client: Client, future: Any) -> Any:
    """Waits as long as it takes, but not in silence if there is nobody to do the work."""
    warned = False
    while True:
        try:
            return future.result(timeout=PATIENCE_SECONDS)
        except TimeoutError:
            if future.done() and future.status == "error":
                raise
            if not warned and not worker_threads(client):
                warned = True
                warn(
                    f"The scheduler at {client.scheduler.address} has no workers, so this waits "
                    "for one. Start it with: dask worker ADDRESS"
                )


def check_visible(client: Client, group: Any) -> None:
    """Fail before any work if a worker cannot see the store that is being written."""
    worker_threads(client)
    folder = folder_of(group)
    if blind := sorted(worker for worker, sees in client.run(is_draft, folder).items() if not sees):
        raise OlaError(
            f"The worker {listing(blind, 3)} cannot see the output in {folder.parent}. "
            f"{SHARE_REMEDY}"
        )


class _Task:
    """Keeps Dask from looking inside the arguments, and from logging bad input as a crash."""

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.work, self.arguments = work, arguments
        self.__name__ = getattr(work, "func", work).__name__.strip("_")

    def __call__(self) -> tuple[Any, list[str]]:
        with collected_warnings() as warnings:
            try:
                return self.work(*self.arguments), warnings
            except OlaError as error:
                return error, warnings


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Client]:
    """A client of a running scheduler, or of new worker processes on the loopback interface."""
    distributed = scale_library("distributed")
    if scheduler is not None:
        try:
            client = distributed.Client(scheduler, timeout=10)
        except (OSError, ValueError) as error:
            raise OlaError(
                f"Cannot reach a scheduler at {scheduler} ({error}). Check that it runs there."
            ) from None
        with client:
            yield client
        return
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    status_page = {"dashboard_address": "127.0.0.1:0"}
    if os.name == "posix":
        resource_tracker.ensure_running()  # Its start would let the workers hear Ctrl-C again.
    with ExitStack() as cleanup:
        with signals_deferred():
            cluster = distributed.LocalCluster(
                n_workers=workers, threads_per_worker=1, scheduler_kwargs=status_page, **local
            )
            cleanup.callback(_close, cluster)
            client = distributed.Client(cluster)
            cleanup.callback(_close, client)
        yield client


def _close(part: Any) -> None:
    # Work that is cut short makes Dask log its own errors, which say nothing to the user.
    logging.disable()
    try:
        with signals_deferred():
            part.close()
    finally:
        logging.disable(logging.NOTSET)
