"""Annotations in a taxa block, where FigTree keeps the colours and traits of leaves."""

import numpy as np

from olatree._base.data import blank, kind_of, like, overlaid, raw
from olatree._base.parts import Size
from olatree._nodes.leaf_names import leaf_names
from olatree.formats.newick.collecting import Annotations
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.plan import Plan
from olatree.trees import Trees, filled, replace, size_of


def with_taxon_values(
    trees: Trees, comments: dict[str, bytes], plan: Plan, findings: Findings
) -> Trees:
    """Each taxon's values go to its leaf in every tree, unless that leaf has its own."""
    if not plan.options.annotations or (plan.options.anonymous and not plan.keeps_leaf_names):
        findings.dropped.add("annotations in the taxa block")
        return trees
    (names, indices), annotations = leaf_names(trees), Annotations(plan)
    own = [comments.get(name, b"") for name in names.names]
    ends = np.cumsum([0, *map(len, own)], dtype=np.int64)
    annotations.collector.scan_heads(b"".join(own), ends[:-1], ends[1:])
    by_name = annotations.mappings(Size(len(own), 0, 0), findings)["tree_data"]
    findings.dropped_keys |= annotations.unwanted
    columns, (rows, leaves) = {}, np.nonzero(filled(trees, "present"))
    for key, values in by_name.items():
        by_slot = blank((len(trees), size_of(trees).nodes), kind_of(values, 1))
        by_slot[rows, leaves] = raw(values)[indices[rows, leaves]]
        of_taxa = like(values, by_slot)
        columns[key] = overlaid(key, trees.node_data.columns.get(key, of_taxa), of_taxa)
    return replace(trees, node_data=trees.node_data.updated(columns))
