"""Encodes many files into one store, and counts their topologies."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Unpack

import numpy as np

from olatree._base.numbering import entries_for
from olatree._nodes.batches import concatenate, rebatch
from olatree.analysis.summaries import ranked
from olatree.analysis.tally import Grouped, merge, ungrouped
from olatree.cluster.tasks import Client, check_visible
from olatree.cluster.workers import ClusterWorkers
from olatree.formats.pieces.options import ReadOptions, checked_options
from olatree.formats.pipeline import Reader
from olatree.formats.store import Store
from olatree.formats.store.folders import whole_store
from olatree.formats.store.zarr_writer import Draft, Written
from olatree.formats.streams.output import write_errors
from olatree.formats.streams.sources import FileLike, file_sources
from olatree.formats.workers import Threads
from olatree.formats.writing import write
from olatree.trees import Trees, assemble, replace


def _reader(
    function: str, source: FileLike | Iterable[FileLike], client: Client, given: ReadOptions
) -> Reader:
    sources, options = file_sources(source), checked_options(function, given)
    if client is None:
        return Reader(Threads(sources, options), options)
    return Reader(ClusterWorkers(sources, options, client), options)


def to_store(
    source: FileLike | Iterable[FileLike],
    target: str | os.PathLike[str],
    *,
    client: Client = None,
    **options: Unpack[ReadOptions],
) -> Store:
    """Encode files into one `.zarr` store, in bounded memory. Takes the options of `read`.

    On a cluster, large uncompressed Newick and NEXUS files are shared out by byte ranges.
    """
    reader = _reader("to_store", source, client, options)
    if client is not None:
        with whole_store(target, "trees") as group:
            fill_store(group, reader, client, resolve=False)
    else:
        write(reader, target, format="zarr", threads=reader.options.threads)
    return Store(target)


def fill_store(group: Any, reader: Reader, client: Client, resolve: bool) -> None:
    """Workers write the chunks that lie within their tasks. The chunks between are joined here."""
    check_visible(client, group)
    with reader.planned() as planned:
        tasks = list(planned)
        plan, count = reader.plan, tasks[-1].rows.stop
        entries = entries_for(len(plan.taxa), plan.rooting.rooted)
        like = assemble(np.zeros((0, entries), np.int32), plan.taxa, plan.rooting.rooted)
        draft, written = Draft(group, like, count), dict[int, Written]()
        waiting: list[Trees] = []
        for chunks, fragments in reader.run(tasks, partial(_write_task, draft, resolve)):
            written |= chunks
            for row, trees in fragments:
                waiting.append(trees)
                if (row + len(trees)) % draft.chunk_rows == 0 or row + len(trees) == count:
                    start = row - row % draft.chunk_rows
                    written[start] = draft.write_chunk(start, concatenate(waiting))
                    waiting = []
        draft.finish(written, None)


def _write_task(
    draft: Draft, resolve: bool, batches: Iterator[Trees], row: int
) -> tuple[dict[int, Written], list[tuple[int, Trees]]]:
    written, fragments = {}, []
    for trees in rebatch(batches, draft.chunk_rows, first=-row % draft.chunk_rows):
        trees = replace(trees, joined=None) if resolve else trees
        if len(trees) == draft.chunk_rows:
            with write_errors("the store, on a worker"):
                written[row] = draft.write_chunk(row, trees)
        else:
            fragments.append((row, trees))
        row += len(trees)
    return written, fragments


def topologies(
    source: FileLike | Iterable[FileLike], *, client: Client = None, **options: Unpack[ReadOptions]
) -> Trees:
    """`olatree.topologies` of files or stores. Takes the options of `read`.

    Memory goes to the distinct topologies, and to 12 bytes for each tree.
    """
    return ranked(
        group(
            _reader(
                "topologies", source, client, options | {"lengths": False, "annotations": False}
            )
        )
    )


def group(reader: Reader) -> Grouped:
    if isinstance(reader.workers, Threads):
        return _group_task(iter(reader), 0)
    # Workers merge their own tasks first, so that only distinct topologies travel.
    with reader.planned() as tasks:
        return merge(reader.run(tasks, _group_task))


def _group_task(batches: Iterator[Trees], row: int) -> Grouped:
    return merge(map(ungrouped, batches))
