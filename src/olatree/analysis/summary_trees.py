"""One annotated tree that sums up a sample."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.choices import Heights, SummaryMethod
from olatree._base.data import EXACT, OF_TAXON, Data, Hints, Spelling
from olatree._base.keys import is_setting
from olatree._base.progress import tracked
from olatree._base.spill import spill_file
from olatree._base.taxa import checked_names
from olatree._base.text_arrays import TextArray
from olatree._base.threads import ordered_map, thread_count
from olatree._base.values import Values, emptied, has_value, is_blank, like, overlaid, raw
from olatree._coerce import (
    TreeLike,
    aligned,
    as_store_or_trees,
    as_trees,
    inspectable,
    is_file,
    one_tree,
)
from olatree._kernels.distances import against_target
from olatree._nodes.batches import rebatch
from olatree._nodes.clades import Target, check_target_taxa, side_of
from olatree._nodes.parents import has_lengths, with_slot_lengths
from olatree._nodes.sweeps import require_lengths
from olatree.analysis.best_topology import METHODS, best_topology
from olatree.analysis.node_values import NodeValues
from olatree.analysis.summaries import check_share
from olatree.analysis.tally import check_total_weight, merge, ungrouped
from olatree.edit import annotate, unroot
from olatree.errors import OlaError, check_choice, counted, listing, warn
from olatree.formats.newick.spelling import reads_as_numbers
from olatree.formats.reading import first_and_all
from olatree.formats.store.zarr_reader import batches_of
from olatree.trees import Trees, filled, outline_of, replace, require_whole, size_of, topology_of

HEIGHTS = get_args(Heights)
SCORE = "log_clade_credibility"
_OF_ANCESTORS = "CAheight"  # as in BEAST 2
_SLOTS_A_BATCH = 2**16


def summary_tree(
    trees: TreeLike,
    method: SummaryMethod = "hipstr",
    *,
    target: TreeLike | None = None,
    heights: Heights | None = None,
    level: float = 0.95,
    discrete: Iterable[str] = (),
    threads: int | None = None,
) -> Trees:
    """One tree for a sample, annotated with posteriors, heights and summaries of all its data.

    Parameters
    ----------
    trees : Trees, Store, Path or Newick
        Weights count. Rates and traits are summed up if the trees were read with
        ``annotations=True``, as those at a path are.
    method : {"hipstr", "mcc", "ccd0", "majority"}
        "mcc" is the sampled tree with the highest product of clade frequencies. "hipstr" is the
        best such tree whose divisions were all sampled, and "ccd0" the best of any sampled clades.
        "majority" is the majority-rule consensus.
    target : tree, optional
        Annotate this tree, instead of choosing one.
    heights : {"common-ancestor", "mean", "median", "keep"}, optional
        By default "common-ancestor", which gives no negative edge. "keep" leaves the lengths of
        the target or of the MCC tree. Unrooted trees have no heights, so there it chooses their
        lengths, by default the mean.
    level : float
        The share that each HPD interval holds.
    discrete : sequence of str
        Keys whose numbers name states, such as demes, and are to be summed up as text.
    threads : int, optional
        By default all cores.

    Returns
    -------
    Trees
        With TreeAnnotator's keys, such as ``posterior`` and ``height_95%_HPD``. The sum of the
        logs of its clades' frequencies is in ``tree_data["log_clade_credibility"]``.

    Examples
    --------
    >>> tree = ot.summary_tree("((a:1,b:1):1,c:2); ((a:2,b:2):1,c:3); ((a:1,c:1):3,b:4);")
    >>> ot.to_newick(ot.parse(tree, annotations=False))
    ['((a:2.3333333333333335,b:2.3333333333333335):0.6666666666666665,c:3);']
    >>> tree.edge_data["posterior"][0, -1].round(2).item(), tree.node_data["height"][0, -1].item()
    (0.67, 1.5)
    """
    check_choice("method", method, METHODS)
    check_share("level", level)
    thread_count(threads)
    check_heights(heights, method if target is None else None)
    trees = inspectable(trees)
    sample = as_store_or_trees(trees, annotations=is_file(trees) or None)
    keys = checked_names([discrete] if isinstance(discrete, str) else discrete, "discrete")
    if not len(sample):
        raise OlaError("The sample is empty, so there is nothing to summarise.")
    if target is None:
        tree, row = best_topology(merge(map(ungrouped, batches_of(sample))), method, threads)
        tree = tree if row is None else sample[row]
    else:
        if method != "hipstr":
            warn("method has no effect with a target.")
        tree = as_target(target, sample[:1])
    return annotated(tree, batches_of(sample), heights, level, keys, threads)


def chosen_tree(
    batches: Iterable[Trees], method: str, heights: str | None, threads: int | None
) -> Trees:
    """To keep the heights of the MCC tree, the batches are gone through again to find it."""
    tree, row = best_topology(merge(map(ungrouped, batches)), method, threads)
    if row is not None and heights == "keep":
        for batch in batches:
            if row < len(batch):
                return batch[row]
            row -= len(batch)
    return tree


def in_even_batches(batches: Iterable[Trees]) -> Iterator[Trees]:
    """Sums then do not depend on how the sample was read."""
    first, batches = first_and_all(batches)
    return rebatch(batches, max(1, _SLOTS_A_BATCH // first.n_taxa))


def check_heights(heights: str | None, method: str | None) -> None:
    if heights is not None:
        check_choice("heights", heights, HEIGHTS)
    if heights == "keep" and method not in (None, "mcc"):
        raise OlaError(
            f"The {method} tree has no heights of its own to keep. Choose other heights, or the "
            "method mcc."
        )


def as_target(target: TreeLike, sample: Trees) -> Trees:
    """An unrooted sample has no use for the root of its target."""
    tree = one_tree(as_trees(target, sample))
    check_target_taxa(tree, sample)
    return aligned(tree if sample.rooted else unroot(tree), sample)


class _Gathered(NamedTuple):
    """What one batch has for the target's nodes."""

    weights: Floats
    parts: dict[str, Data]
    sums: dict[str, Floats]  # over its trees, by their weights
    keys: set[str]


def _own_keys(trees: Trees, measured: bool) -> list[str]:
    """The keys that a summary works out itself."""
    if not measured:
        return ["posterior"]
    return ["posterior", "length", "height"] if trees.rooted else ["posterior", "length"]


def _taxon_settings(trees: Trees) -> list[str]:
    """FigTree's, from a taxa block. They are handed on, and not summed up."""
    columns = trees.node_data.columns
    return [key for key in columns if is_setting(key) and OF_TAXON + key in columns]


def _to_sum_up(data: Data, own_keys: list[str], discrete: Collection[str]) -> dict[str, Values]:
    columns = {}
    for key in (key for key in data if key not in own_keys):
        if key in discrete or is_setting(key) or data.holds_states(key):
            columns[key] = data.text_of(key) if key in data.columns else data[key]
        else:
            columns[key] = data[key]
            if EXACT + key in data.columns:
                columns[EXACT + key] = data.columns[EXACT + key]
    return columns


def _at(by_slot: Values, places: Ints) -> Values:
    """Places count through the slots of all trees, which is much quicker than two indices."""
    array = raw(by_slot)
    return like(by_slot, array.reshape(-1, *array.shape[2:]).take(places, axis=0))


def _gather(
    target: Target, measured: bool, by_ancestors: bool, discrete: Collection[str], trees: Trees
) -> _Gathered:
    require_whole(trees, "A summary tree")
    if measured:
        require_lengths(trees, "A summary of lengths and heights")
    if has_lengths(trees) and not measured:
        raise OlaError(
            "A summary of lengths and heights needs a length on every edge, but the first trees "
            "have none. Leave those out, or sum up topologies alone, with --no-lengths."
        )
    if not (weights := filled(trees, "weights")).all():
        trees, weights = trees[weights > 0], weights[weights > 0]
    slots, rows = target.slots_in(trees).T, np.arange(len(trees))
    sums = {"posterior": (slots >= 0) @ weights}
    by_slot = {
        name: _to_sum_up(getattr(trees, name), _own_keys(trees, measured), discrete)
        for name in ("node_data", "edge_data")
    }
    for key in _taxon_settings(trees):
        of_taxa = has_value(trees.node_data.columns[OF_TAXON + key], 2)
        by_slot["node_data"][key] = emptied(by_slot["node_data"][key], of_taxa)
    of_ancestors = {}
    if measured:
        outline, count = outline_of(trees), size_of(trees).nodes
        lengths = by_slot["edge_data"]["length"] = outline.by_slot(outline.lengths, count)
        if trees.rooted:
            heights = against_target.heights(outline.parents, outline.lengths, outline.sizes)
            by_slot["node_data"]["height"] = outline.by_slot(heights, count)
            ancestors = against_target.common_ancestors(target.side, side_of(trees, outline))
            found = heights[rows[:, None], ancestors]
            # Each column is added up in the same order, so that no parent falls below its child.
            sums["common-ancestor"] = (found * weights[:, None]).sum(axis=0)
            of_ancestors = {_OF_ANCESTORS: found.T} if by_ancestors else {}
            sums["sampled_ancestor"] = (
                (lengths[rows, slots] == 0) & target.is_leaf[:, None]
            ) @ weights
    places, lacking = slots + rows * size_of(trees).nodes, np.nonzero(slots < 0)
    parts = {
        name: Data(
            {key: emptied(_at(x, places), lacking) for key, x in columns.items()},
            Hints(spellings=getattr(trees, name).spellings),
        )
        for name, columns in by_slot.items()
    }
    parts["node_data"] = parts["node_data"].updated(of_ancestors)
    return _Gathered(weights, parts, sums, {*trees.node_data, *trees.edge_data, *trees.tree_data})


def annotated(
    tree: Trees,
    batches: Iterable[Trees],
    heights: str | None,
    level: float,
    discrete: Collection[str],
    threads: int | None,
) -> Trees:
    """`tree` with what one pass over the sample finds for its clades."""
    target, (first, batches) = Target(tree), first_and_all(batches)
    heights = _chosen_heights(heights, first)
    parts, means = _summaries(
        target, batches, has_lengths(first), heights == "common-ancestor", level, discrete, threads
    )
    if heights == "common-ancestor":
        parts["node_data"][f"{_OF_ANCESTORS}_mean"] = parts["node_data"].pop(_OF_ANCESTORS)
    frequencies = means["posterior"].clip(0, 1)
    parts["edge_data"]["posterior"] = np.where(target.is_leaf, np.nan, frequencies)
    if np.any(ancestors := means.get("sampled_ancestor", 0)):
        parts["node_data"]["sampled_ancestor"] = np.where(target.is_leaf, ancestors, np.nan)
    bare = topology_of(tree)
    if heights == "keep":
        bare = replace(bare, lengths=tree.lengths, stems=tree.stems)
    elif heights is not None:
        bare = with_slot_lengths(bare, target.by_slot(_lengths(target, heights, parts, means)))
    with np.errstate(divide="ignore"):
        score = np.log(frequencies[target.slots >= 0]).sum()
    by_slot = {
        name: _spelled({key: target.by_slot(x) for key, x in own.items() if not is_blank(x)})
        for name, own in parts.items()
    }
    nodes, of_first = by_slot["node_data"], first[:1].node_data.columns
    for key in _taxon_settings(first):
        items = of_first[OF_TAXON + key]
        settings = emptied(of_first[key], ~has_value(items, 2))
        nodes = nodes.updated({key: overlaid(key, settings, nodes.get(key)), OF_TAXON + key: items})
    return annotate(
        bare, node_data=nodes, edge_data=by_slot["edge_data"], tree_data={SCORE: [score]}
    )


def _spelled(columns: dict[str, Values]) -> Data:
    """As TreeAnnotator writes them: in one comment for each node, reals as such, states quoted."""
    spellings = dict.fromkeys(columns, Spelling.BEFORE_COLON | Spelling.BARE | Spelling.DECIMAL)
    for key, values in columns.items():
        states = values.strings if isinstance(values, TextArray) and f"{key}.set" in columns else ()
        if any(map(reads_as_numbers, states)):
            spellings[key] = Spelling.BEFORE_COLON | Spelling.QUOTED
    return Data(columns, Hints(spellings=spellings))


def _summaries(
    target: Target,
    batches: Iterable[Trees],
    measured: bool,
    by_ancestors: bool,
    level: float,
    discrete: Collection[str],
    threads: int | None,
) -> tuple[dict[str, dict[str, Values]], dict[str, Floats]]:
    """For the target's nodes: the summaries of keys, by mapping, and the means of `sums`."""
    own_keys = set(_own_keys(target.tree, measured))
    if computed := sorted(own_keys.intersection(discrete)):
        raise OlaError(
            f"{listing(computed)} is worked out from the trees, so it cannot be discrete. Leave "
            "it out of --discrete (discrete=)."
        )
    sums: dict[str, Any] = {}
    keys: set[str] = set()
    parts: dict[str, dict[str, Values]] = {"node_data": {}, "edge_data": {}}
    even_batches = in_even_batches(batches)
    with spill_file() as file, tracked("summing up", None, " trees") as advance:
        values = NodeValues(file, len(target.slots))
        for batch in ordered_map(
            partial(_gather, target, measured, by_ancestors, discrete), even_batches, threads
        ):
            values.add(batch.weights, batch.parts)
            sums = {key: sums.get(key, 0) + part for key, part in batch.sums.items()}
            keys |= batch.keys
            advance(len(batch.weights))
        total = math.fsum(np.concatenate(values.weights))
        check_total_weight(total)
        for name, key in values.keys:
            _add_summaries(parts[name], key, values.summaries((name, key), level))
    if replaced := sorted(keys & own_keys):
        warn(
            f"The sample has values of its own for {listing(replaced)}. They were replaced by the "
            "posteriors, lengths and heights that were worked out from its trees."
        )
    if measured:
        warn_of_clock_rate(keys)
    if unknown := sorted(set(discrete) - keys):
        warn(f"The trees have no key {listing(unknown)} to take as discrete.")
    return parts, {key: part / total for key, part in sums.items()}


def warn_of_clock_rate(keys: Collection[str]) -> None:
    if "clockrate" in keys:
        warn(
            "The trees have MrBayes's clockrate, so their lengths and heights are substitutions "
            "per site, and not ages. For ages, use MrBayes's sumt."
        )


def _add_summaries(columns: dict[str, Values], key: str, summaries: dict[str, Values]) -> None:
    if clashes := [name for name in summaries if name in columns]:
        warn(
            f"The summaries of two keys are both called {listing(clashes)}. Those of {key!r} were "
            "kept. Choose the keys with annotations=[...] (--keys)."
        )
    columns |= summaries


def _chosen_heights(heights: str | None, first: Trees) -> str | None:
    """None if there are no lengths to go by."""
    if not has_lengths(first) and heights not in (None, "keep"):
        raise OlaError(f"The trees have no branch lengths, so there are no {heights} heights.")
    if not first.rooted and heights == "common-ancestor":
        raise OlaError(
            "Unrooted trees have no heights. Choose mean or median, which then sum up the "
            "lengths of their edges."
        )
    if heights is None and has_lengths(first):
        return "common-ancestor" if first.rooted else "mean"
    return heights


def _lengths(
    target: Target, heights: str | None, parts: dict[str, dict[str, Any]], means: dict[str, Floats]
) -> Floats:
    if unseen := int((means["posterior"][target.slots >= 0] == 0).sum()):
        warn(
            f"The target has {counted(unseen, 'clade')} that no tree has. Their edges may get the "
            "length 0. To keep the target's lengths, give --heights keep (heights='keep')."
        )
    suffix = "_median" if heights == "median" else ""
    if not target.tree.rooted:
        return np.asarray(np.nan_to_num(parts["edge_data"]["length" + suffix]))
    own = means["common-ancestor"]
    if heights != "common-ancestor":
        # A target may have a clade that no tree holds, and so no height of its own.
        found = parts["node_data"]["height" + suffix]
        own = np.where(np.isnan(found), own, found)
    lengths: Floats = np.where(target.parents < 0, np.nan, own[target.parents] - own)
    if heights != "common-ancestor" and (negative := int((lengths < 0).sum())):
        warn(
            f"The {heights} heights make {counted(negative, 'edge')} negative. Common-ancestor "
            "heights never do."
        )
    return lengths
