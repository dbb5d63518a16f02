"""What a reading found, for its report and its warnings."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olatree._base.arrays import Floats
from olatree._nodes.collapsing import collapse
from olatree._nodes.parents import by_edge
from olatree.errors import listing
from olatree.formats.pieces.options import Options
from olatree.trees import Trees, replace


@dataclass
class Findings:
    dropped: set[str] = field(default_factory=set)
    keys: set[str] = field(default_factory=set)  # that were kept
    dropped_keys: set[str] = field(default_factory=set)
    warnings: set[str] = field(default_factory=set)
    highest_support: float = -math.inf
    polytomous: int = 0
    incomplete: int = 0  # trees that lack taxa
    other_taxa: int = 0  # trees whose taxa are not those of the first, if each has its own
    repeats: int = 0  # trees with a name on several leaves
    lengths: bool = False
    names: bool = False
    from_chain: bool = False  # whether the trees are named as the programs for MCMC do it
    weights: bool = False
    ancestors: bool = False
    labels: bool = False  # whether inner nodes had any in tree text
    rows_of_integers: bool = False

    def add(self, other: "Findings") -> None:
        for name, value in vars(other).items():
            combine: Any = {int: operator.add, float: max}.get(type(value), operator.or_)
            setattr(self, name, combine(getattr(self, name), value))


def hung_for_collapse(trees: Trees, options: Options) -> Trees:
    """What a collapse does to an unrooted tree depends on which leaf is its first."""
    if trees.rooted or options.label_free_order != "shape":
        return trees
    from olatree._nodes.anonymous import in_label_free_order

    return in_label_free_order(trees, "shape")


def collapse_weak(trees: Trees, supports: Floats, options: Options, findings: Findings) -> Trees:
    """`supports` have the shape of `edge_data`."""
    findings.highest_support = float(np.fmax.reduce(supports, None, initial=-np.inf))
    if options.label_free_order and not trees.rooted:
        rider = "\uffff"  # a key that sorts last
        edges = trees.edge_data.updated({rider: supports})
        trees = hung_for_collapse(replace(trees, edge_data=edges), options)
        supports = np.asarray(trees.edge_data[rider])
        trees = replace(trees, edge_data=trees.edge_data.updated({rider: None}))
    weak = by_edge(trees, supports < (options.min_support or 0))
    return collapse(trees, weak, options.keep_depths)


def doubts(findings: Findings, options: Options) -> Iterator[str]:
    """Warnings about options that do not suit the trees that were read."""
    if findings.weights and (options.burnin or options.thin > 1):
        yield (
            "Burn-in or thinning was applied to weighted trees. A file such as .trprobs is "
            "sorted by weight and has had its burn-in, so this drops its likeliest trees."
        )
    if options.min_support is not None:
        yield from _doubts_of_scale(findings.highest_support, options.min_support)
    if options.min_length is not None and not findings.lengths:
        yield "The trees have no branch lengths, so no edge was collapsed for its length."
    if options.support_field is not None and options.min_support is None:
        yield "--support-field (support_field=) has no effect without --min-support (min_support=)."
    if options.keep_depths and options.min_support is None and options.min_length is None:
        yield "--keep-depths (keep_depths=) has no effect without --min-support or --min-length."
    if options.edge_keys and not (options.annotations or findings.keys):
        yield "--edge-keys (edge_keys=) has no effect without --annotations (annotations=True)."
    else:
        listed = options.annotations if isinstance(options.annotations, tuple) else ()
        if unknown := [
            key for key in (*listed, *(options.edge_keys or ())) if key not in findings.keys
        ]:
            others = sorted(findings.keys | findings.dropped_keys)
            advice = f"They have {listing(others, 20)}." if others else "Check the spelling."
            yield f"The trees that were read have no value for {listing(unknown)}. {advice}"
    if options.encoding is not None and not findings.rows_of_integers:
        yield "--from (encoding=) has no effect, because no input is a table of integers."


def _doubts_of_scale(highest: float, threshold: float) -> Iterator[str]:
    if highest == -math.inf:
        yield (
            "No support values were found, so no edge was collapsed for its support. Check "
            "--support-field (support_field=): it takes a place in labels such as 81/97, from 1, "
            "or the key of an annotation."
        )
    elif highest <= 1 < threshold:
        yield f"No support is above 1, so all fell below {threshold:g}. Use their scale, 0 to 1."
    elif 0 < threshold < 1 < highest:
        yield f"Supports run up to {highest:g}, far above {threshold:g}. Use their scale."
