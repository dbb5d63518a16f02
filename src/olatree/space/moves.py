"""Neighbours and random walks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import get_args

import numpy as np

from olatree._base.arrays import Int32s, Ints
from olatree._base.choices import NeighborMove, WalkMove
from olatree._base.seeds import Seed, generator, kernel_seed
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._coerce import TreeLike, as_trees
from olatree._kernels.trees import moves as kernel
from olatree._nodes.parents import Nodes, code_tree, has_lengths, nodes_of
from olatree.errors import OlaError, check_choice, check_count, warn
from olatree.trees import (
    Trees,
    assemble,
    check_room,
    has_data,
    require_binary,
    require_whole,
    taxa_of,
)

NEIGHBOR_MOVES = get_args(NeighborMove)
WALK_MOVES = get_args(WalkMove)


def neighbors(
    tree: TreeLike, move: NeighborMove, *, size: int | None = None, seed: Seed = None
) -> Trees:
    """The distinct topologies one move away from a binary tree. Each costs linear time.

    Parameters
    ----------
    tree : Trees, str or code
        With several trees, their neighbours follow one another. Lengths and data are dropped,
        with a warning.
    move : {"nni", "spr", "ola"}
        Nearest-neighbour interchange, subtree prune and regraft (rooted or unrooted, as the tree
        is), or a change to one entry of the code.
    size : int, optional
        Draw this many, uniformly and with replacement, instead of listing them all.
    seed : optional

    Examples
    --------
    >>> ot.to_newick(ot.neighbors("((a,b),c);", "nni"))
    ['((a,c),b);', '(a,(b,c));']
    """
    check_choice("move", move, NEIGHBOR_MOVES)
    size = None if size is None else check_count("size", size)
    trees, rng = _topologies(tree, move, needs_neighbors=bool(size)), generator(seed)
    k = trees.codes.shape[1]
    most = {"nni": 2 * k, "spr": 4 * k * k, "ola": k * k}[move] if size is None else size
    check_room(len(trees) * most, k, "Draw some of them, with a smaller size=.")
    blocks = []
    for one in trees:
        if move == "ola":
            blocks.append(_ola_neighbors(one.codes[0], size, rng))
        elif size is None:
            blocks += _all_rearranged(one, move)
        else:
            blocks += _randomly_rearranged(one, move, size, rng, walk=False)
    return _stacked(blocks, trees)


def walk(start: TreeLike, steps: int, *, move: WalkMove = "gibbs", seed: Seed = None) -> Trees:
    """The ``steps + 1`` topologies of a random walk from a binary tree, in linear time a step.

    Parameters
    ----------
    start : Trees, str or code
        With several trees, their walks follow one another. Lengths and data are dropped, with a
        warning.
    steps : int
    move : {"gibbs", "nni", "spr"}
        "gibbs" redraws one entry after the first, which may come out the same. The others go to
        a uniform choice among the distinct neighbours.
    seed : optional

    Examples
    --------
    >>> len(ot.walk("((a,b),(c,d));", 10, move="spr", seed=1))
    11
    """
    check_choice("move", move, WALK_MOVES)
    steps = check_count("steps", steps)
    trees, rng = _topologies(start, move, needs_neighbors=steps > 0), generator(seed)
    check_room(len(trees) * (steps + 1), trees.codes.shape[1], "Take fewer steps at a time.")
    blocks = []
    for one in trees:
        blocks.append(one.codes)
        if move == "gibbs" and steps:
            blocks.append(_gibbs_walk(one.codes[0], steps, rng))
        elif steps:
            blocks += _randomly_rearranged(one, move, steps, rng, walk=True)
    return _stacked(blocks, trees)


def _topologies(tree: TreeLike, move: str, needs_neighbors: bool) -> Trees:
    trees = as_trees(tree)
    require_whole(trees, f"The {move} move")
    require_binary(trees, f"The {move} move")
    if needs_neighbors and trees.codes.shape[1] < 2:
        raise OlaError(f"There is only one tree on {trees.n_taxa} taxa, so no move is possible.")
    if has_lengths(trees):
        warn("Moves change topologies only, so the branch lengths were dropped.")
    if has_data(trees):
        warn("Moves change topologies only, so the data on nodes, edges and trees were dropped.")
    return assemble(trees.codes, taxa_of(trees), trees.rooted)


def _stacked(blocks: list[Ints], like: Trees) -> Trees:
    return assemble(np.concatenate([like.codes[:0], *blocks]), taxa_of(like), like.rooted)


def _ola_neighbors(code: Ints, size: int | None, rng: np.random.Generator) -> Ints:
    total = len(code) * (len(code) - 1)
    picks = np.arange(total) if size is None else rng.integers(max(total, 1), size=size)
    return with_one_entry_changed(code, picks)


def with_one_entry_changed(code: Ints, picks: Ints) -> Ints:
    """Of the k(k - 1) codes that differ from this one in one entry, those with these numbers."""
    # Column c has 2c other values, so c(c - 1) neighbours come before its own.
    firsts = np.arange(len(code)) * (np.arange(len(code)) - 1)
    columns = np.searchsorted(firsts, picks, side="right") - 1
    values = picks - firsts[columns] - columns
    rows = np.repeat(code[None], len(picks), axis=0)
    rows[np.arange(len(picks)), columns] = values + (values >= code[columns])
    return rows


def gibbs_columns(entries: int, steps: int, rng: np.random.Generator) -> Ints:
    """The column that each step redraws. The first has only one value, so it is left out."""
    return rng.integers(1, entries, steps)


def _gibbs_walk(code: Ints, steps: int, rng: np.random.Generator) -> Ints:
    columns = gibbs_columns(len(code), steps, rng)
    values = rng.integers(-columns, columns, endpoint=True)
    rows, code = np.empty((steps, len(code)), code.dtype), code.copy()
    for step, (column, value) in enumerate(zip(columns.tolist(), values.tolist(), strict=True)):
        code[column] = value
        rows[step] = code
    return rows


def _encoded(parents: Int32s) -> Ints:
    return Nodes(parents).encode(Taxa.numbered((parents.shape[1] + 1) // 2), True).codes


def _all_rearranged(tree: Trees, move: str) -> Iterator[Ints]:
    parents = nodes_of(code_tree(tree)).parents[0]
    moves = kernel.all_moves(parents, move == "spr", tree.rooted)
    blocks = row_blocks(len(moves), len(parents))
    return ordered_map(lambda rows: _encoded(kernel.moved(parents, moves[rows])), blocks)


def _randomly_rearranged(
    tree: Trees, move: str, count: int, rng: np.random.Generator, walk: bool
) -> Iterator[Ints]:
    def blocks(parents: Int32s) -> Iterator[Int32s]:
        for rows in row_blocks(count, len(parents)):
            block = kernel.moved_at_random(
                parents, rows.stop - rows.start, move == "spr", tree.rooted, walk, kernel_seed(rng)
            )
            parents = block[-1] if walk else parents
            yield block

    return ordered_map(_encoded, blocks(nodes_of(code_tree(tree)).parents[0]))
