"""Annotations in a taxa block, where FigTree keeps the colours and traits of leaves."""

from typing import Any

import numpy as np

from olatree._base.data import Data, as_kind, blank, common_kind, is_blank, kind_of, like, raw
from olatree._base.parts import Size
from olatree._base.text_arrays import join_text
from olatree.formats.newick.collecting import Annotations
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.trees import Trees, filled, replace, size_of


def with_taxon_values(
    trees: Trees, comments: dict[str, bytes], options: Options, findings: Findings
) -> Trees:
    """Each taxon's values go to its leaf in every tree, unless that leaf has its own."""
    own, annotations = [comments.get(name, b"") for name in trees.taxa], Annotations(options)
    ends = np.cumsum([0, *map(len, own)])
    annotations.collector.scan_heads(b"".join(own), ends[:-1], ends[1:])
    by_taxon = annotations.mappings(Size(len(own), 0, 0), findings)["tree_data"]
    findings.dropped_keys |= annotations.unwanted
    columns, shape = dict(trees.node_data), (len(trees), size_of(trees).nodes)
    rows, leaves = np.nonzero(filled(trees, "present"))
    for key, values in by_taxon.items():
        spread = blank(shape, kind_of(values, 1))
        spread[rows, leaves] = raw(values)[leaves]
        given = [like(values, spread), columns.get(key)]
        kind = common_kind((kind_of(x, 2), not is_blank(x)) for x in given if x is not None)
        layers: Any = [as_kind(key, x, kind, shape) for x in given]
        both = join_text(layers) if kind is None else np.concatenate(layers)
        of_taxa, of_trees = np.split(raw(both), 2)
        lacking = of_trees < 0 if kind is None else np.isnan(of_trees)
        columns[key] = like(both, np.where(lacking, of_taxa, of_trees))
    return replace(trees, node_data=Data(columns, trees.node_data.hints))
