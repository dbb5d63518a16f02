"""One tree as another library's object. `parse` and `encode` take these objects back."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from olatree._base.data import Data, Spelling
from olatree._base.values import has_value, raw
from olatree._coerce import TreeLike, one_tree, with_data
from olatree._nodes.parents import real_nodes
from olatree.errors import OlaError, listing, require, warn
from olatree.formats.newick.spelling import State, comment_of, reads_as_numbers
from olatree.trees import Trees


class _Node(NamedTuple):
    """One node in Python's own values. `name` is a leaf's taxon, or an inner node's label."""

    slot: int
    parent: int
    is_leaf: bool
    name: str | None
    length: float | None
    node_data: dict[str, Any]
    edge_data: dict[str, Any]

    @property
    def support(self) -> float | None:
        value = self.edge_data.get("support")
        return value if isinstance(value, float) else None

    def features(self, taken: Collection[str] = ()) -> dict[str, Any]:
        """For a library with one place for all keys. Those it has `taken` get an underscore."""
        data = self.node_data | self.edge_data
        if self.support is not None:
            del data["support"]
        return _renamed(data, taken)


def _renamed(data: dict[str, Any], taken: Collection[str]) -> dict[str, Any]:
    return {f"{key}_" if key in taken else key: value for key, value in data.items()}


def _as_python(data: Data, axes: int) -> dict[str, list[Any]]:
    """For one tree, a list for each key, with None for no value. Types follow the spelling."""
    columns = {}
    for key, values in data.items():
        values = data.text_of(key, axes) if data.holds_states(key) else values
        values = values[0] if axes == 2 else values
        held, own = has_value(values, 1), raw(values)
        was_whole = data.spelling(key) & (Spelling.BARE | Spelling.DECIMAL) == Spelling.BARE
        if was_whole and own is values and key != "support":
            is_whole = (own[held] == own[held].round()) & (np.abs(own[held]) < 2**53)
            values = np.nan_to_num(own).astype(np.int64) if is_whole.all() else own
        columns[key] = [x if has else None for x, has in zip(values.tolist(), held, strict=True)]
        if data.holds_states(key):
            columns[key] = [State(x) if x and reads_as_numbers(x) else x for x in columns[key]]
    return columns


def _values_at(columns: dict[str, list[Any]], index: int) -> dict[str, Any]:
    """A slot past the end has none."""
    return {key: x[index] for key, x in columns.items() if index < len(x) and x[index] is not None}


def _tree_values(tree: Trees) -> dict[str, Any]:
    return _values_at(_as_python(tree.tree_data, 1), 0)


def _nodes(tree: Trees) -> list[_Node]:
    nodes, of_nodes, of_edges = [], _as_python(tree.node_data, 2), _as_python(tree.edge_data, 2)
    for slot, parent, length in real_nodes(tree):
        node_data, is_leaf = _values_at(of_nodes, slot), slot < tree.n_taxa
        name = tree.taxa[slot] if is_leaf else None
        if not is_leaf and isinstance(node_data.get("label"), str):
            name = node_data.pop("label")
        edge_data = _values_at(of_edges, slot)
        nodes.append(_Node(slot, parent, is_leaf, name, length, node_data, edge_data))
    return nodes


def _build(
    tree: Trees,
    make: Callable[[_Node], Any],
    attach: Callable[[Any, Any], object] = lambda parent, child: parent.add_child(child),
) -> Any:
    """The root of a tree of the objects that `make` gives."""
    nodes, made = _nodes(tree), {}
    for node in nodes:
        made[node.slot] = make(node)
        if node.parent >= 0:
            attach(made[node.parent], made[node.slot])
    return made[nodes[0].slot]


def _without_tree_data(tree: TreeLike, library: str) -> Trees:
    tree = one_tree(with_data(tree))
    if lost := list(_tree_values(tree)):
        warn(f"{library} has no place for tree_data, so {listing(lost)} was left out.")
    return tree


def to_ete3(tree: TreeLike) -> Any:
    """One tree as an ``ete3.Tree``, with its data as features.

    ete3 gives the length 1 to edges that have none. A missing stem becomes 0.
    """
    ete3 = require("ete3", "ete3")
    taken = set(dir(ete3.Tree()))

    def make(node: _Node) -> Any:
        length = 0 if node.length is None and node.parent < 0 else node.length
        made = ete3.Tree(name=node.name, dist=length, support=node.support)
        for key, value in node.features(taken).items():
            made.add_feature(key, value)
        return made

    return _build(_without_tree_data(tree, "ete3"), make)


def to_ete4(tree: TreeLike) -> Any:
    """One tree as an ``ete4.Tree``, with its data as properties."""
    ete4 = require("ete4", "ete4")

    def make(node: _Node) -> Any:
        own = {"name": node.name, "dist": node.length, "support": node.support}
        given = {key: value for key, value in own.items() if value is not None}
        return ete4.Tree(given | node.features(own))

    return _build(_without_tree_data(tree, "ete4"), make)


def to_dendropy(tree: TreeLike, namespace: Any = None) -> Any:
    """One tree as a ``dendropy.Tree``, with annotations on its nodes, its edges and itself.

    Trees to be compared must share a `namespace`.
    """
    dendropy = require("dendropy", "dendropy")
    tree = one_tree(with_data(tree))
    if namespace is None:
        namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    known = {taxon.label: taxon for taxon in namespace}
    taxa = [known.get(name) or namespace.new_taxon(name) for name in tree.taxa]

    def annotate(owner: Any, data: dict[str, Any]) -> None:
        for key, value in data.items():
            owner.annotations.add_new(key, value)

    def make(node: _Node) -> Any:
        named = {"taxon": taxa[node.slot]} if node.is_leaf else {"label": node.name}
        made = dendropy.Node(edge_length=node.length, **named)
        annotate(made, node.node_data)
        annotate(made.edge, node.edge_data)
        return made

    root = _build(tree, make)
    result = dendropy.Tree(seed_node=root, taxon_namespace=namespace, is_rooted=tree.rooted)
    result.label = tree.names and tree.names[0]
    result.weight = None if tree.weights is None else float(tree.weights[0])
    annotate(result, _tree_values(tree))
    return result


def to_biopython(tree: TreeLike) -> Any:
    """One tree as a ``Bio.Phylo`` tree. Supports are confidences, and other data are comments."""
    phylo = require("Bio.Phylo.Newick", "biopython")
    tree = _without_tree_data(tree, "Biopython")

    def make(node: _Node) -> Any:
        comment = comment_of(node.features())[1:-1] or None
        return phylo.Clade(node.length, node.name, confidence=node.support, comment=comment)

    root = _build(tree, make, lambda parent, child: parent.clades.append(child))
    weight = 1.0 if tree.weights is None else float(tree.weights[0])
    return phylo.Tree(root, rooted=tree.rooted, name=tree.names and tree.names[0], weight=weight)


def to_treeswift(tree: TreeLike) -> Any:
    """One tree as a ``treeswift.Tree``, with its data in ``node_params`` and ``edge_params``."""
    treeswift = require("treeswift", "treeswift")
    tree = _without_tree_data(tree, "TreeSwift")

    def make(node: _Node) -> Any:
        made = treeswift.Node(node.name, node.length)
        for place, data in (("node_params", node.node_data), ("edge_params", node.edge_data)):
            if data:
                setattr(made, place, comment_of(data)[1:-1])
        return made

    result = treeswift.Tree(is_rooted=tree.rooted)
    result.root = _build(tree, make)
    return result


def to_skbio(tree: TreeLike) -> Any:
    """One tree as a ``skbio.TreeNode``, with its data as attributes."""
    skbio = require("skbio", "scikit-bio")
    taken = set(dir(skbio.TreeNode()))

    def make(node: _Node) -> Any:
        made = skbio.TreeNode(node.name, node.length, node.support)
        vars(made).update(node.features(taken))
        return made

    def attach(parent: Any, child: Any) -> None:
        # TreeNode.append would walk up to the root each time, to clear caches that are empty.
        child.parent = parent
        parent.children.append(child)

    return _build(_without_tree_data(tree, "scikit-bio"), make, attach)


def to_tskit(tree: TreeLike) -> Any:
    """One rooted tree as a ``tskit.Tree``. Sample i is ``taxa[i]``, named in its metadata.

    tskit stores node times, so lengths must be positive, and come back only to within rounding.
    An edge without a length gets the length 1. Data become the metadata of nodes, edges and the
    sequence, except on the edge above the root, which tskit does not have.
    """
    tskit = require("tskit", "tskit")
    tree = one_tree(with_data(tree))
    if not tree.rooted:
        raise OlaError("tskit holds rooted trees only. Root the tree first, with reroot.")
    root, *others = _nodes(tree)
    if root.edge_data:
        warn(
            f"tskit has no edge above the root, so its {listing(list(root.edge_data))} was dropped."
        )
    depths = {root.slot: 0.0}
    for node in others:
        depths[node.slot] = depths[node.parent] + (1 if node.length is None else node.length)
    deepest = max(depths.values())
    times = {slot: deepest - depth for slot, depth in depths.items()}
    if any(times[node.slot] >= times[node.parent] for node in others):
        raise OlaError("tskit needs positive branch lengths. Read the tree with lengths=False.")
    tables = tskit.TableCollection(sequence_length=1)
    for owner in (tables, tables.nodes, tables.edges):
        owner.metadata_schema = tskit.MetadataSchema.permissive_json()
    tables.metadata, ids = _tree_values(tree), {}
    for node in sorted([root, *others], key=_taxa_then_labels):
        metadata = _renamed(node.node_data, ["name"])
        if node.name is not None:
            metadata["name" if node.is_leaf else "label"] = node.name
        ids[node.slot] = tables.nodes.add_row(
            int(node.is_leaf), times[node.slot], metadata=metadata
        )
    for node in others:
        tables.edges.add_row(0, 1, ids[node.parent], ids[node.slot], node.edge_data)
    tables.sort()
    return tables.tree_sequence().first()


def _taxa_then_labels(node: _Node) -> tuple[bool, int]:
    return not node.is_leaf, node.slot if node.is_leaf else -node.slot
