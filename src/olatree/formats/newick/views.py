"""How to walk the tree objects of other libraries, none of which is imported here."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from olatree.errors import OlaError


class _HasChildren(Protocol):
    @property
    def children(self) -> Any: ...


class _HasRoot(Protocol):
    @property
    def root(self) -> Any: ...


class _DendroPyTree(Protocol):
    @property
    def seed_node(self) -> Any: ...


class _DendroPyNode(Protocol):
    def child_nodes(self) -> Any: ...


TreeObject: TypeAlias = _HasChildren | _HasRoot | _DendroPyTree | _DendroPyNode
"""A tree of ete3, ete4, DendroPy, Biopython, TreeSwift, scikit-bio or tskit."""


Annotations: TypeAlias = Mapping[str, Any] | str | None

_ETE_FIELDS = {"name", "dist", "support"}
_SKBIO_FIELDS = {"name", "length", "support", "parent", "children", "id"}


class View(NamedTuple):
    """One library's tree. Data come as a mapping, or as the text of comments."""

    root: Any
    children: Callable[[Any], Sequence[Any]]
    name: Callable[[Any], Any]
    length: Callable[[Any], float | None]
    support: Callable[[Any], float | None] = lambda node: None
    rooted: bool | None = None
    weight: float | None = None
    node_data: Callable[[Any], Annotations] = lambda node: None
    edge_data: Callable[[Any], Annotations] = lambda node: None
    tree_data: Annotations = None
    typed: bool = False  # whether a string of digits is meant as text


def _ete(
    tree: Any,
    features: Callable[[Any], Annotations],
    support: Callable[[Any], Any] = lambda node: node.support,
) -> View:
    def length(node: Any) -> Any:
        return (node.dist or None) if node is tree else node.dist

    return View(
        tree,
        lambda node: node.children,
        lambda node: node.name,
        length,
        support,
        node_data=features,
    )


def _ete4(tree: Any) -> View:
    return _ete(tree, lambda node: {k: v for k, v in node.props.items() if k not in _ETE_FIELDS})


def _ete3_features(node: Any) -> Annotations:
    return {key: getattr(node, key) for key in sorted(node.features - _ETE_FIELDS)}


def _ete3(tree: Any) -> View:
    """ete3 gives the support 1.0 to nodes that have none, its leaves among them."""
    first, *others = (leaf.support for leaf in tree.iter_leaves())
    if first == 1 and all(support is first for support in others):
        # They all share one float, which tells it from a 1.0 that was read from a file.
        return _ete(
            tree, _ete3_features, lambda node: None if node.support is first else node.support
        )
    # In a pickled copy, a 1.0 is real only among other supports on the scale from 0 to 1.
    supports = {node.support for node in tree.traverse()}
    one_is_real = len(supports) > 1 and max(supports) <= 1
    return _ete(
        tree,
        _ete3_features,
        lambda node: node.support if one_is_real or node.support != 1 else None,
    )


def _dendropy(tree: Any) -> View:
    return View(
        getattr(tree, "seed_node", tree),
        lambda node: node.child_nodes(),
        lambda node: node.taxon.label if node.taxon else node.label,
        lambda node: node.edge.length,
        rooted=getattr(tree, "is_rooted", None),
        weight=getattr(tree, "weight", None),
        node_data=_dendropy_annotations,
        edge_data=lambda node: _dendropy_annotations(node.edge),
        tree_data=_dendropy_annotations(tree) if hasattr(tree, "seed_node") else None,
    )


def _dendropy_annotations(owner: Any) -> Annotations:
    if not owner.has_annotations:
        return None
    return {annotation.name: annotation.value for annotation in owner.annotations}


def _biopython(tree: Any) -> View:
    # Biopython calls every tree unrooted, and of weight 1, unless told otherwise.
    weight = getattr(tree, "weight", 1)
    return View(
        tree.root,
        lambda node: node.clades,
        lambda node: node.name,
        lambda node: node.branch_length,
        _confidence,
        rooted=getattr(tree, "rooted", None) or None,
        weight=None if weight == 1 else weight,
        node_data=lambda node: _bracketed(getattr(node, "comment", None)),
    )


def _bracketed(comment: Any) -> Annotations:
    """Some readers keep the brackets of a comment, and some do not."""
    if not isinstance(comment, str):
        return comment if isinstance(comment, Mapping) else None
    return comment if comment.startswith("[") else f"[{comment}]"


def _confidence(clade: Any) -> Any:
    """phyloXML's clades have a list of objects where the others have a number."""
    several = getattr(clade, "confidences", None)
    return several[0].value if several else clade.confidence


def _treeswift(tree: Any) -> View:
    # TreeSwift reads every tree without a [&R] tag as unrooted, so only True is evidence.
    return View(
        getattr(tree, "root", tree),
        lambda node: node.children,
        lambda node: node.label,
        lambda node: node.edge_length,
        rooted=getattr(tree, "is_rooted", None) or None,
        node_data=lambda node: _bracketed(getattr(node, "node_params", None)),
        edge_data=lambda node: _bracketed(getattr(node, "edge_params", None)),
    )


def _skbio(tree: Any) -> View:
    return View(
        tree,
        lambda node: node.children,
        lambda node: node.name,
        lambda node: node.length,
        lambda node: getattr(node, "support", None),
        node_data=lambda node: {
            key: value
            for key, value in vars(node).items()
            if key not in _SKBIO_FIELDS and not key.startswith("_")
        },
        typed=True,
    )


def _tskit(tree: Any) -> View:
    """The taxa are the samples. One that is an inner node u gets the leaf ~u, of length 0."""
    if tree.index < 0:
        raise OlaError(
            "This tskit tree is in its null state. ts.trees() moves one object along the "
            "sequence, so a list of it holds no trees. Pass ts.trees() itself, or ts.aslist()."
        )
    if tree.num_roots != 1:
        raise OlaError(f"The tskit tree has {tree.num_roots} roots. Recapitate it first.")
    sequence = tree.tree_sequence

    def children(node: int) -> list[int]:
        sampled = [] if node < 0 else [c for c in tree.children(node) if tree.num_samples(c)]
        return [*sampled, ~node] if sampled and tree.is_sample(node) else sampled

    def name(node: int) -> Any:
        if children(node):
            return None
        sample = max(node, ~node)
        return _mapping(sequence.node(sample).metadata).get("name", sample)

    def length(node: int) -> float | None:
        return None if node == tree.root else 0 if node < 0 else float(tree.branch_length(node))

    def node_data(node: int) -> Annotations:
        found = {} if node < 0 else _mapping(sequence.node(node).metadata)
        return {key: value for key, value in found.items() if key != "name"}

    def edge_data(node: int) -> Annotations:
        has_edge = node >= 0 and node != tree.root
        return _mapping(sequence.edge(tree.edge(node)).metadata) if has_edge else None

    return View(
        tree.root,
        children,
        name,
        length,
        rooted=True,
        node_data=node_data,
        edge_data=edge_data,
        tree_data=_mapping(sequence.metadata),
        typed=True,
    )


def _mapping(metadata: Any) -> dict[str, Any]:
    """Without a schema, the metadata of tskit are bytes."""
    return metadata if isinstance(metadata, dict) else {}


# (package, class): its view.
_VIEWS: dict[tuple[str, str], Callable[[Any], View]] = {
    ("ete3", "TreeNode"): _ete3,
    ("ete4", "Tree"): _ete4,
    ("dendropy", "Tree"): _dendropy,
    ("dendropy", "Node"): _dendropy,
    ("Bio", "Tree"): _biopython,
    ("Bio", "Clade"): _biopython,
    ("treeswift", "Tree"): _treeswift,
    ("treeswift", "Node"): _treeswift,
    ("skbio", "TreeNode"): _skbio,
    ("tskit", "Tree"): _tskit,
}


def viewer_of(tree: object) -> Callable[[Any], View] | None:
    keys = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(tree).__mro__)
    return next((_VIEWS[key] for key in keys if key in _VIEWS), None)


def is_tree_object(tree: object) -> bool:
    return viewer_of(tree) is not None
