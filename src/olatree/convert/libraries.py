"""One tree as another library's object. `parse` and `encode` take these objects back."""

from collections.abc import Callable
from typing import Any

from olatree._coerce import TreeLike, one_tree
from olatree._nodes.parents import real_nodes
from olatree.errors import OlaError, require
from olatree.trees import Trees


def _build(
    tree: Trees,
    make: Callable[[str | None, float | None], Any],
    attach: Callable[[Any, Any], object] = lambda parent, child: parent.add_child(child),
) -> Any:
    """The root of a tree of `make(name, length)` objects."""
    nodes = real_nodes(tree)
    made = {}
    for node, parent, length in nodes:
        made[node] = make(tree.taxa[node] if node < tree.n_taxa else None, length)
        if parent >= 0:
            attach(made[parent], made[node])
    return made[nodes[0][0]]


def to_ete3(tree: TreeLike) -> Any:
    """One tree as an ``ete3.Tree``. ete3 gives the length 1 to edges that have none."""
    ete3 = require("ete3", "ete3")
    return _build(one_tree(tree), lambda name, length: ete3.Tree(name=name, dist=length))


def to_ete4(tree: TreeLike) -> Any:
    """One tree as an ``ete4.Tree``."""
    ete4 = require("ete4", "ete4")

    def make(name: str | None, length: float | None) -> Any:
        properties = {"name": name, "dist": length}
        return ete4.Tree({key: value for key, value in properties.items() if value is not None})

    return _build(one_tree(tree), make)


def to_dendropy(tree: TreeLike, namespace: Any = None) -> Any:
    """One tree as a ``dendropy.Tree``. Trees to be compared must share a `namespace`."""
    dendropy = require("dendropy", "dendropy")
    tree = one_tree(tree)
    if namespace is None:
        namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    known = {taxon.label: taxon for taxon in namespace}
    taxa: dict[str | None, Any] = {
        name: known.get(name) or namespace.new_taxon(name) for name in tree.taxa
    }
    root = _build(
        tree, lambda name, length: dendropy.Node(taxon=taxa.get(name), edge_length=length)
    )
    result = dendropy.Tree(seed_node=root, taxon_namespace=namespace, is_rooted=tree.rooted)
    result.label = tree.names and tree.names[0]
    result.weight = None if tree.weights is None else float(tree.weights[0])
    return result


def to_biopython(tree: TreeLike) -> Any:
    """One tree as a ``Bio.Phylo`` tree."""
    phylo = require("Bio.Phylo.BaseTree", "biopython")
    tree = one_tree(tree)
    root = _build(
        tree,
        lambda name, length: phylo.Clade(branch_length=length, name=name),
        lambda parent, child: parent.clades.append(child),
    )
    return phylo.Tree(root, rooted=tree.rooted, name=tree.names and tree.names[0])


def to_treeswift(tree: TreeLike) -> Any:
    """One tree as a ``treeswift.Tree``."""
    treeswift = require("treeswift", "treeswift")
    tree = one_tree(tree)
    result = treeswift.Tree(is_rooted=tree.rooted)
    result.root = _build(tree, treeswift.Node)
    return result


def to_skbio(tree: TreeLike) -> Any:
    """One tree as a ``skbio.TreeNode``."""
    skbio = require("skbio", "scikit-bio")

    def attach(parent: Any, child: Any) -> None:
        # TreeNode.append would walk up to the root each time, to clear caches that are empty.
        child.parent = parent
        parent.children.append(child)

    return _build(one_tree(tree), skbio.TreeNode, attach)


def to_tskit(tree: TreeLike) -> Any:
    """One rooted tree as a ``tskit.Tree``. Sample i is ``taxa[i]``, named in its metadata.

    tskit stores node times, so lengths must be positive, and come back only to within rounding.
    An edge without a length gets the length 1.
    """
    tskit = require("tskit", "tskit")
    tree = one_tree(tree)
    if not tree.rooted:
        raise OlaError("tskit holds rooted trees only. Root the tree first, with reroot.")
    (root, _, _), *edges = real_nodes(tree)
    depths = {root: 0.0}
    for node, parent, length in edges:
        depths[node] = depths[parent] + (1 if length is None else length)
    deepest = max(depths.values())
    times = {node: deepest - depth for node, depth in sorted(depths.items())}
    if any(times[node] >= times[parent] for node, parent, _ in edges):
        raise OlaError("tskit needs positive branch lengths. Read the tree with lengths=False.")
    tables = tskit.TableCollection(sequence_length=1)
    tables.nodes.metadata_schema = tskit.MetadataSchema.permissive_json()
    ids = {}
    for node, time in times.items():
        metadata = {"name": tree.taxa[node]} if node < tree.n_taxa else {}
        ids[node] = tables.nodes.add_row(flags=int(bool(metadata)), time=time, metadata=metadata)
    for node, parent, _ in edges:
        tables.edges.add_row(0, 1, ids[parent], ids[node])
    tables.sort()
    return tables.tree_sequence().first()
