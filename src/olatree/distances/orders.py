"""OLA distance over many leaf orders: its mean, its minimum, and the mean's standard error."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from olatree._base.arrays import Ints
from olatree._base.seeds import generator
from olatree._base.threads import row_blocks
from olatree._nodes.parents import Nodes, nodes_of, recode
from olatree.distances.blocks import Job, Matrix, lack_taxa
from olatree.distances.hamming import hamming, marked_entries, ola
from olatree.distances.shared import Pairs
from olatree.errors import OlaError, check_count
from olatree.trees import Trees, taxa_of, topology_of

DEFAULT_ORDERS = 32
EXACT_TAXA = 7


def is_exact(n_taxa: int, job: Job) -> bool:
    if job.orders is None:
        return n_taxa <= EXACT_TAXA
    return n_taxa <= 12 and check_count("orders", job.orders, 1) >= math.factorial(n_taxa)


def order_count(n_taxa: int, job: Job) -> int:
    if is_exact(n_taxa, job):
        return math.factorial(n_taxa)
    return DEFAULT_ORDERS if job.orders is None else check_count("orders", job.orders, 1)


def leaf_orders(n_taxa: int, job: Job, blocks: list[slice]) -> Iterator[Ints]:
    """Block by block, since all of them at once can take more room than the trees."""
    every, rng = itertools.permutations(range(n_taxa)), generator(job.seed)
    for count in (block.stop - block.start for block in blocks):
        if is_exact(n_taxa, job):
            yield np.array(list(itertools.islice(every, count)))
        else:
            yield rng.permuted(np.tile(np.arange(n_taxa), (count, 1)), axis=1)


def by_order(a: Trees, b: Trees, job: Job) -> Iterator[Matrix]:
    """Stacks of distance matrices, one matrix for each order."""
    # Shuffling the natural order makes the result the same under any order of the input.
    taxa = taxa_of(a).sorted("natural")[0]
    topologies = [topology_of(a), topology_of(b)]
    samples = [recode(t, taxa, t.rooted) for t in topologies[: 1 if b is a else 2]]
    count = order_count(a.n_taxa, job)
    if lack_taxa(a, b):
        pairs = Pairs(samples[0], samples[-1])
        for (order,) in leaf_orders(a.n_taxa, job, row_blocks(count, 1, 1)):
            yield pairs.ola(Job(job.threads), np.argsort(order))[None]
            job.on_rows(len(a) / count)
        return
    sides = list(map(nodes_of, samples))

    def entries(nodes: Nodes, orders: Ints) -> Ints:
        parents = np.tile(nodes.parents, (len(orders), 1, 1))
        parents[..., : a.n_taxa] = nodes.parents[:, orders].swapaxes(0, 1)
        unreal = None if nodes.unreal is None else np.tile(nodes.unreal, (len(orders), 1))
        trees = Nodes(np.concatenate(parents), None, unreal).encode(taxa, a.rooted)
        return marked_entries(trees).reshape(*parents.shape[:2], a.codes.shape[1])

    for orders in leaf_orders(a.n_taxa, job, row_blocks(count, len(a) * len(b) * a.n_taxa, 2**18)):
        x, y = (stacks := [entries(side, orders) for side in sides])[0], stacks[-1]
        if len(x) > 1:
            yield (x[:, :, None] != y[:, None]).sum(axis=3, dtype=np.int32)
        else:
            yield hamming(x[0], y[0], Job(job.threads))[None]
        job.on_rows(len(a) * len(x) / count)


def minimum(a: Trees, b: Trees, job: Job) -> Matrix:
    lowest = np.full((len(a), len(b)), a.n_taxa, np.float64 if lack_taxa(a, b) else np.int32)
    for stack in by_order(a, b, job):
        np.minimum(lowest, stack.min(axis=0), out=lowest)
    return lowest


def mean(a: Trees, b: Trees, job: Job) -> Matrix:
    total, count = np.zeros((len(a), len(b))), 0
    for stack in by_order(a, b, job):
        total += stack.sum(axis=0) if len(stack) > 1 else stack[0]
        count += len(stack)
    total /= count
    return total


def standard_error(a: Trees, b: Trees, job: Job) -> Matrix:
    total, squares, count = np.zeros((len(a), len(b))), np.zeros((len(a), len(b))), 0
    if is_exact(a.n_taxa, job):
        return ola(a, b, job) * total if lack_taxa(a, b) else total
    if job.orders == 1:
        raise OlaError("A standard error needs at least two orders.")
    for stack in by_order(a, b, job):
        total += stack.sum(axis=0)
        squares += np.square(stack, dtype=np.float64).sum(axis=0)
        count += len(stack)
    return np.asarray(np.sqrt((count * squares - total**2).clip(0) / (count - 1)) / count)
