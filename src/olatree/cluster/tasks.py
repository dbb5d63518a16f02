"""Runs tasks on Dask, which schedules them and repeats those of a lost worker."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

from olatree.errors import OlaError, collected_warnings, warn
from olatree.formats.store.folders import scale_library

Client: TypeAlias = Any
Result = TypeVar("Result")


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
            outcome, warnings = running.popleft().result()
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
        scale_library("distributed").wait(list(running))
        raise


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
    with (
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=1, scheduler_kwargs=status_page, **local
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client
