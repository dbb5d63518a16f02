"""How far a sample bears out the edges of one tree."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import get_args

import numpy as np

from olatree._base.arrays import Floats, Ints, int32
from olatree._base.choices import SupportMethod
from olatree._base.data import Data, Hints, Spelling
from olatree._base.given_data import checked_data
from olatree._base.keys import LABEL, supports_in
from olatree._base.progress import Advance, tracked
from olatree._base.threads import ordered_map, thread_count
from olatree._base.values import emptied
from olatree._coerce import (
    TreeLike,
    aligned,
    as_store_or_trees,
    one_tree,
    with_data,
)
from olatree._kernels.distances import against_target
from olatree._kernels.distances.shared import CladeCounter
from olatree._nodes.batches import rebatch
from olatree._nodes.clades import Target, check_target_taxa, side_of
from olatree._nodes.parents import recode, unrooted_slots
from olatree.analysis.tally import check_total_weight
from olatree.edit import annotate, unroot
from olatree.errors import OlaError, check_choice, counted, listing, warn
from olatree.formats.store.zarr_reader import batches_of
from olatree.trees import (
    Trees,
    filled,
    numbering_of,
    outline_of,
    replace,
    require_whole,
    taxa_of,
    topology_of,
)

METHODS = get_args(SupportMethod)
_LEAVES_A_BATCH = 2**14


def support(
    target: TreeLike,
    trees: TreeLike,
    *,
    method: SupportMethod = "frequency",
    threads: int | None = None,
) -> Trees:
    """The target with ``edge_data["support"]``, from 0 to 1, on its inner edges. All else stays.

    Parameters
    ----------
    target : tree
    trees : Trees, Store or Newick
        Bootstrap trees, a posterior sample or gene trees. Weights count.
    method : {"frequency", "transfer", "concordance"}
        "frequency" is the share of the trees that hold the clade, or the split if either side is
        unrooted. "transfer" is the transfer bootstrap expectation (Lemoine et al. 2018).
        "concordance" is the gene concordance factor (Minh, Hahn and Lanfear 2020). It takes trees
        that lack taxa, and adds IQ-TREE's keys, such as ``gCF``, ``gDF1_N`` and ``gN``. These two
        ignore roots.
    threads : int, optional
        By default all cores.

    Examples
    --------
    >>> ot.to_newick(ot.support("(a,b,(c,d));", "(a,b,(c,d)); (a,c,(b,d));"))
    ['(a,b,(c,d)0.5);']
    """
    check_choice("method", method, METHODS)
    thread_count(threads)
    tree = one_tree(with_data(target))
    if method == "concordance":
        sample = as_store_or_trees(trees, union=True, rooted=False)
    else:
        sample = as_store_or_trees(trees)
    if not len(sample):
        raise OlaError("The sample is empty, so it supports nothing.")
    return supported(tree, batches_of(sample), sample.rooted, method, threads)


def supported(
    tree: Trees, batches: Iterable[Trees], rooted: bool, method: str, threads: int | None
) -> Trees:
    """`rooted` is the rooting of the batches."""
    by_clades = method == "frequency" and tree.rooted and rooted
    if tree.n_taxa < 3:
        raise OlaError("The target has fewer than three taxa, and so no inner edge.")
    target = Target(topology_of(tree) if by_clades else unroot(topology_of(tree)))
    even_batches = rebatch(map(_bare, batches), max(1, _LEAVES_A_BATCH // tree.n_taxa))
    if method == "concordance":
        values = _concordance(target, even_batches, threads)
    else:
        with tracked("comparing", None, " edges") as advance:
            held_in = partial(_held, target, method, advance)
            parts = list(ordered_map(held_in, even_batches, threads))
        total = sum(weight for _, weight in parts)
        check_total_weight(total)
        values = {"support": np.clip(sum(held for held, _ in parts) / total, 0, 1)}
    slots = np.arange(numbering_of(tree).slots) if by_clades else unrooted_slots(tree)
    outline = outline_of(tree)
    is_inner = outline.by_slot(
        (outline.slots >= tree.n_taxa) & (outline.parents >= 0), len(slots), False
    )
    return annotate(
        tree,
        edge_data={
            key: np.where(is_inner, target.by_slot(x)[:, slots], np.nan)
            for key, x in values.items()
        },
    )


def with_appended_supports(tree: Trees, target: Trees) -> Trees:
    """One tree's supports after the labels that its target had, as 95/100/0.5 or Node3/0.5."""
    new = np.array(tree.edge_data.text_of("support").tolist()[0], object)
    old, spent = np.full(len(new), "", object), {}
    for name, key in (("edge_data", "support"), ("edge_data", LABEL), ("node_data", LABEL)):
        if key in (data := getattr(target, name)):
            labels = np.array(data.text_of(key).tolist()[0], object)
            is_taken = (new != "") & (old == "") & (labels != "")
            old[is_taken], spent[name, key] = labels[is_taken], emptied(data[key], is_taken[None])
    # An edge without a label gets empty fields, so that the new support has one place in all.
    gap = "/" * max((label.count("/") for label in old), default=0)
    has_any = (old != "").any()
    joined = [
        _appended(label or gap, x) if x and has_any else x
        for label, x in zip(old, new, strict=True)
    ]
    supports = checked_data({"support": [joined]}, "supports", (1, len(new)))
    edges = tree.edge_data.updated({LABEL: spent.get(("edge_data", LABEL))})
    nodes = tree.node_data.updated({LABEL: spent.get(("node_data", LABEL))})
    as_read = Data(supports, Hints(spellings={"support": Spelling.BARE}))
    return replace(tree, node_data=nodes, edge_data=edges.only("support".__ne__).beside(as_read))


def _appended(label: str, support: str) -> str:
    """GTDB's labels end in the name of a clade, as in 97:g__Bacillus."""
    numbers, colon, name = label.partition(":")
    return f"{numbers}/{support}{colon}{name}" if supports_in(numbers) else f"{label}/{support}"


def _bare(trees: Trees) -> Trees:
    return replace(topology_of(trees), weights=trees.weights)


def _held(target: Target, method: str, advance: Advance, trees: Trees) -> tuple[Floats, float]:
    """The weighted sum of each edge's support in these trees, and their weight."""
    require_whole(trees, f"Support by {method}", "use the method concordance")
    check_target_taxa(target.tree, trees)
    trees = aligned(trees if target.tree.rooted else unroot(trees), target.tree)
    held, weights = np.ascontiguousarray(target.slots_in(trees) >= 0), filled(trees, "weights")
    if method == "frequency":
        advance(held.size)
        return weights @ held, weights.sum()
    supports = against_target.transfer_supports(
        target.side, side_of(trees), held.view(np.uint8), advance
    )
    return weights @ supports, weights.sum()


def _quartets(target: Target) -> tuple[Ints, Ints]:
    """The inner edges with four subtrees around them, and for each two below and one beside it."""
    children: list[list[int]] = [[] for _ in target.parents]
    for node, parent in enumerate(target.parents.tolist()[1:], 1):
        children[parent].append(node)
    edges, quartets = [], []
    for node, parent in enumerate(target.parents.tolist()[1:], 1):
        if len(children[node]) == 2 and len(children[parent]) == (2 if parent else 3):
            edges.append(node)
            quartets.append([*children[node], next(c for c in children[parent] if c != node)])
    if unresolved := int((~target.is_leaf[1:]).sum()) - len(edges):
        left_out = counted(unresolved, "edge")
        warn(f"Concordance is not defined beside a polytomy, so {left_out} got no value.")
    return np.array(edges, int), np.array(quartets, int).reshape(-1, 3)


def _concordance(
    target: Target, batches: Iterable[Trees], threads: int | None
) -> dict[str, Floats]:
    (edges, quartets), taxa = _quartets(target), taxa_of(target.tree)
    is_named = np.zeros(len(taxa), bool)

    def count(genes: Trees) -> Floats:
        places = taxa.locate(taxa_of(genes))
        is_named[places[places >= 0]] = True
        known = filled(genes, "present")[:, places >= 0].sum(axis=1)
        genes = (
            recode(genes[known >= 4], taxa, rooted=False) if (known >= 4).any() else target.tree[:0]
        )
        counter = CladeCounter(len(taxa), rooted=False)
        return counter.concordance(
            target.side, int32(quartets), side_of(genes), filled(genes, "weights")
        )

    counts = np.full((len(target.slots), 4), np.nan)
    counts[edges] = sum(ordered_map(count, batches, threads))
    with_split, first_rival, second_rival, decisive = counts.T
    if not is_named.all():
        unnamed = listing(taxa.take(np.flatnonzero(~is_named)).names)
        warn(f"No gene tree has {unnamed} of the target. Check that they use the same names.")
    elif len(edges) and not np.nansum(decisive):
        warn("No gene tree is decisive for any edge: each lacks too many taxa.")
    others = (decisive - with_split - first_rival - second_rival).clip(0)
    divisor = np.where(decisive > 0, decisive, np.nan)
    values = {"support": with_split / divisor}
    for key, genes in {
        "gCF": with_split,
        "gDF1": first_rival,
        "gDF2": second_rival,
        "gDFP": others,
    }.items():
        values |= {key: 100 * genes / divisor, f"{key}_N": genes}
    return values | {"gN": decisive}
