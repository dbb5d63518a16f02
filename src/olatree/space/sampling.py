"""Random trees."""

from __future__ import annotations

from collections.abc import Iterable
from typing import get_args

import numpy as np

from olatree._base.arrays import Floats, Ints, int32
from olatree._base.choices import ModelName
from olatree._base.seeds import Seed, generator, kernel_seed
from olatree._base.taxa import Taxa
from olatree._base.threads import row_blocks
from olatree._kernels.trees import moves, nodes
from olatree._nodes.batches import concatenate
from olatree._nodes.parents import nodes_of
from olatree.codes import code_dtype, entry_count
from olatree.errors import check_choice, check_count
from olatree.trees import Trees, assemble, check_room, checked_taxa, replace

MODELS = get_args(ModelName)


def sample(
    n_taxa: int,
    size: int = 1,
    *,
    model: ModelName = "uniform",
    rooted: bool = True,
    lengths: bool = False,
    taxa: Iterable[str] | None = None,
    seed: Seed = None,
) -> Trees:
    """Random binary trees, in linear time.

    Parameters
    ----------
    n_taxa, size : int
        The taxa in each tree, and the number of trees.
    model : {"uniform", "yule", "yule-type"}
        "uniform" makes all topologies equally likely. "yule" is the pure-birth process with
        shuffled labels. "yule-type" is uniform over the codes with no negative entry.
    rooted : bool
    lengths : bool
        Add branch lengths: for "yule" the times of the process at birth rate 1, and otherwise
        independent exponential lengths of mean 1.
    taxa : sequence of str, optional
    seed : optional
        Whatever `numpy.random.default_rng` takes.

    Examples
    --------
    >>> ot.sample(100, size=3, seed=1).codes.shape
    (3, 99)
    """
    check_choice("model", model, MODELS)
    entries, size = entry_count(n_taxa, rooted), check_count("size", size)
    check_room(size * (9 if lengths else 1), entries, "Sample fewer at a time.")
    names, rng = checked_taxa(taxa, entries, rooted), generator(seed)
    if model == "yule":
        counts = (rows.stop - rows.start for rows in row_blocks(size, len(names)))
        return concatenate([_yule(names, count, rooted, lengths, rng) for count in counts])
    if model == "uniform":
        codes = np.empty((size, entries), code_dtype(entries))
        moves.fill_uniform(codes, kernel_seed(rng))
    else:
        codes = _yule_type(entries, size, rng)
    trees = assemble(codes, names, bool(rooted))
    if not lengths:
        return trees
    pairs = rng.exponential(size=(size, entries, 2))
    return replace(trees, lengths=pairs, stems=None if rooted else rng.exponential(size=size))


def _yule_type(entries: int, size: int, rng: np.random.Generator) -> Ints:
    highest = np.arange(entries)
    return rng.integers(0, highest, (size, entries), code_dtype(entries), endpoint=True)


def _yule(taxa: Taxa, size: int, rooted: bool, lengths: bool, rng: np.random.Generator) -> Trees:
    n = len(taxa)
    codes = _yule_type(n - 1, size, rng)
    pairs = _birth_lengths(codes, rng) if lengths else None
    born = nodes_of(assemble(codes, taxa, True, lengths=pairs))
    shuffles = rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)
    for values in (born.parents, born.lengths):
        if values is not None:
            values[:, :n] = np.take_along_axis(values, shuffles, axis=1)
    return born.encode(taxa, bool(rooted))


def _birth_lengths(codes: Ints, rng: np.random.Generator) -> Floats:
    """Node -i is the i-th birth. With i + 1 lineages, the wait after it has rate i + 1."""
    size, k = codes.shape
    waits = rng.exponential(size=(size, k)) / np.arange(2, k + 2)
    ages = np.hstack([np.zeros((size, k + 1)), waits[:, ::-1].cumsum(axis=1)[:, ::-1]])
    below = ages[np.arange(size)[:, None, None], nodes.children(int32(codes))]
    lengths: Floats = ages[:, k + 1 :, None] - below
    return lengths
