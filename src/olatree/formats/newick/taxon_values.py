"""Annotations in a taxa block, where FigTree keeps the colours and traits of leaves."""

import numpy as np

from olatree._base.data import OF_TAXON, Data, Hints
from olatree._base.parts import Size
from olatree._base.text_arrays import sorted_text
from olatree._base.values import Values, blank, emptied, has_value, kind_of, like, overlaid, raw
from olatree._nodes.leaf_names import leaf_names
from olatree.formats.newick.collecting import Annotations
from olatree.formats.newick.verbatim import verbatim_of
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.plan import Plan
from olatree.trees import Trees, filled, replace, size_of


def with_taxon_values(
    trees: Trees, comments: dict[str, bytes], plan: Plan, verbatim: bool, findings: Findings
) -> Trees:
    """Each taxon's values go to its leaf in every tree, unless that leaf has its own.

    Their items go to companions, for the way back. With `verbatim`, that is all.
    """
    if not plan.options.annotations or (plan.options.anonymous and not plan.keeps_leaf_names):
        findings.dropped.add("annotations in the taxa block")
        return trees
    names, indices = leaf_names(trees)
    own = [comments.get(name, b"") for name in names.names]
    values, items = (_by_name(own, Annotations(plan, way), findings) for way in (None, "nexus"))
    rows, leaves = np.nonzero(filled(trees, "present"))

    def on_leaves(by_name: Values) -> Values:
        by_slot = blank((len(trees), size_of(trees).nodes), kind_of(by_name, 1))
        by_slot[rows, leaves] = raw(by_name)[indices[rows, leaves]]
        return like(by_name, by_slot)

    data, columns = trees.node_data, {}
    for key, by_name in values.items():
        table = verbatim_of(items[key])
        assert table is not None
        texts = [table.item(code).decode("utf-8", "replace") for code in range(len(table))]
        columns[OF_TAXON + key] = on_leaves(sorted_text(raw(items[key]), texts))
        if not verbatim:
            of_trees = data.columns.get(key, emptied(on_leaves(by_name), ...))
            columns[OF_TAXON + key] = emptied(columns[OF_TAXON + key], has_value(of_trees, 2))
            columns[key] = overlaid(key, of_trees, on_leaves(by_name))
    findings.keys |= values.keys()
    hints = Hints.of_all([data.hints, Hints(spellings=values.spellings)])
    return replace(trees, node_data=Data(data.columns | columns, hints))


def _by_name(comments: list[bytes], annotations: Annotations, findings: Findings) -> Data:
    ends = np.cumsum([0, *map(len, comments)], dtype=np.int64)
    annotations.collector.scan_heads(b"".join(comments), ends[:-1], ends[1:])
    findings.dropped_keys |= annotations.keys.unwanted
    return annotations.mappings(Size(len(comments), 0, 0), findings)["tree_data"]
