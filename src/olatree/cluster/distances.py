"""Computes a distance matrix block by block into a store."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from olatree._base.choices import MetricName
from olatree._base.seeds import Seed, generator
from olatree._base.threads import ordered_map
from olatree._coerce import TreeLike, aligned, as_store_or_trees, on_all_taxa
from olatree.cluster.tasks import Client, check_visible, cluster_map
from olatree.distances.blocks import Job
from olatree.distances.matrix import Metric, compute, metric_named
from olatree.errors import OlaError
from olatree.formats.pieces.versions import FIRST_VERSION
from olatree.formats.store import Store
from olatree.formats.store.folders import new_array, put, whole_store
from olatree.formats.store.zarr_reader import lacks_taxa
from olatree.formats.streams.output import write_errors
from olatree.trees import Trees

BLOCK_TREES = 2048


def pairwise(
    a: TreeLike,
    b: TreeLike | None = None,
    *,
    target: str | os.PathLike[str],
    metric: MetricName = "ola",
    orders: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
    client: Client = None,
) -> None:
    """`olatree.pairwise` into the array ``distances`` of a `.zarr` store, in bounded memory.

    `a` and `b` may be a `Store` or its path, of which each block then reads its own trees.
    """
    first = as_store_or_trees(a)
    second = first if b is None else as_store_or_trees(b, like=first[:0])
    chosen = metric_named(metric, orders)
    with whole_store(target, "distances") as group:
        fill_distances(group, first, second, chosen, Job(threads, orders, seed), client)


def fill_distances(
    group: Any, a: Trees | Store, b: Trees | Store, metric: Metric, job: Job, client: Client
) -> None:
    if not (len(a) and len(b)):
        raise OlaError("A sample is empty, so there are no distances to write.")
    partial = lacks_taxa(a) or lacks_taxa(b)
    _paired(a[:1], b[:1], partial)
    # Every block starts from the same state of the generator, so all pairs share their orders.
    plain = Job(1, job.orders, generator(job.seed))
    if client is not None:
        check_visible(client, group)
    put(new_array(group, "format_version", (), shape=(), dtype=np.int64), ..., FIRST_VERSION)
    shape = len(a), len(b)
    chunks = tuple(min(BLOCK_TREES, size) for size in shape)
    array = new_array(
        group,
        "distances",
        ("a", "b"),
        shape=shape,
        chunks=chunks,
        dtype=np.float64 if partial else metric.dtype,
    )
    corners = itertools.product(*(range(0, size, BLOCK_TREES) for size in shape))
    tasks = ((_Side.of(a, i), _Side.of(b, j), metric, plain, array, partial) for i, j in corners)
    done: Iterator[int]
    if client is None:
        done = ordered_map(lambda task: _write_block(*task), tasks, job.threads)
    else:
        done = cluster_map(client, _write_block, tasks)
    for pairs in done:
        job.on_rows(pairs / len(b))


@dataclasses.dataclass
class _Side:
    """Trees in memory travel with their task. A store is read where the task runs."""

    rows: slice
    source: Trees | Store

    @classmethod
    def of(cls, sample: Trees | Store, start: int) -> _Side:
        rows = slice(start, start + BLOCK_TREES)
        return cls(rows, sample if isinstance(sample, Store) else sample[rows])

    def trees(self) -> Trees:
        return self.source[self.rows] if isinstance(self.source, Store) else self.source


def _paired(a: Trees, b: Trees, partial: bool) -> tuple[Trees, Trees]:
    return on_all_taxa(a, b) if partial else (a, aligned(b, a))


def _write_block(a: _Side, b: _Side, metric: Metric, job: Job, array: Any, partial: bool) -> int:
    pair = _paired(a.trees(), b.trees(), partial)
    places = (np.arange(len(x)) + side.rows.start for x, side in zip(pair, (a, b), strict=True))
    block = compute(*pair, metric, copy.deepcopy(job).for_part(*places))
    with write_errors("the store"):
        put(array, (a.rows, b.rows), block)
    return block.size
