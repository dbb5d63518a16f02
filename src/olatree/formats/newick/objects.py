"""The tree objects of other libraries, as Newick. None of those libraries is imported here."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from olatree._base.taxa import checked_names
from olatree.errors import OlaError, shorten
from olatree.formats.streams import blocks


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


class View(NamedTuple):
    """How to walk one library's tree."""

    root: Any
    children: Callable[[Any], Sequence[Any]]
    name: Callable[[Any], Any]
    length: Callable[[Any], float | None]
    support: Callable[[Any], float | None] = lambda node: None
    rooted: bool | None = None
    weight: float | None = None


def _ete(tree: Any, support: Callable[[Any], Any] = lambda node: node.support) -> View:
    def length(node: Any) -> Any:
        return (node.dist or None) if node is tree else node.dist

    return View(tree, lambda node: node.children, lambda node: node.name, length, support)


def _ete3(tree: Any) -> View:
    """ete3 gives the support 1.0 to nodes that have none, its leaves among them."""
    first, *others = (leaf.support for leaf in tree.iter_leaves())
    if first == 1 and all(support is first for support in others):
        # They all share one float, which tells it from a 1.0 that was read from a file.
        return _ete(tree, lambda node: None if node.support is first else node.support)
    # In a pickled copy, a 1.0 is real only among other supports on the scale from 0 to 1.
    supports = {node.support for node in tree.traverse()}
    one_is_real = len(supports) > 1 and max(supports) <= 1
    return _ete(tree, lambda node: node.support if one_is_real or node.support != 1 else None)


def _dendropy(tree: Any) -> View:
    return View(
        getattr(tree, "seed_node", tree),
        lambda node: node.child_nodes(),
        lambda node: node.taxon.label if node.taxon else node.label,
        lambda node: node.edge.length,
        rooted=getattr(tree, "is_rooted", None),
        weight=getattr(tree, "weight", None),
    )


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
    )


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
    )


def _skbio(tree: Any) -> View:
    return View(
        tree,
        lambda node: node.children,
        lambda node: node.name,
        lambda node: node.length,
        lambda node: getattr(node, "support", None),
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

    def children(node: int) -> list[int]:
        sampled = [] if node < 0 else [c for c in tree.children(node) if tree.num_samples(c)]
        return [*sampled, ~node] if sampled and tree.is_sample(node) else sampled

    def name(node: int) -> Any:
        if children(node):
            return None
        sample = max(node, ~node)
        metadata = tree.tree_sequence.node(sample).metadata
        return metadata.get("name", sample) if isinstance(metadata, dict) else sample

    def length(node: int) -> float | None:
        return None if node == tree.root else 0 if node < 0 else float(tree.branch_length(node))

    return View(tree.root, children, name, length, rooted=True)


# (package, class): its view.
_VIEWS: dict[tuple[str, str], Callable[[Any], View]] = {
    ("ete3", "TreeNode"): _ete3,
    ("ete4", "Tree"): _ete,
    ("dendropy", "Tree"): _dendropy,
    ("dendropy", "Node"): _dendropy,
    ("Bio", "Tree"): _biopython,
    ("Bio", "Clade"): _biopython,
    ("treeswift", "Tree"): _treeswift,
    ("treeswift", "Node"): _treeswift,
    ("skbio", "TreeNode"): _skbio,
    ("tskit", "Tree"): _tskit,
}


def _viewer(tree: object) -> Callable[[Any], View] | None:
    keys = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(tree).__mro__)
    return next((_VIEWS[key] for key in keys if key in _VIEWS), None)


def is_tree_object(tree: object) -> bool:
    return _viewer(tree) is not None


def _as_newick(view: View) -> str:
    parts = [{True: "[&R]", False: "[&U]", None: ""}[view.rooted]]
    if view.weight is not None:
        parts.append(f"[&W {float(view.weight)!r}]")
    # Text to emit stands on the stack between the nodes, each node in a tuple of its own.
    stack: list[str | tuple[Any]] = [";", (view.root,)]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        (node,) = item
        children = view.children(node)
        support = view.support(node) if children else None
        stack.append(_node_text(view.name(node), support, view.length(node)))
        if children:
            parts.append("(")
            for position, child in enumerate(reversed(children)):
                stack += ["," if position else ")", (child,)]
    return "".join(parts)


def _node_text(name: Any, support: float | None, length: float | None) -> str:
    text = "" if name is None else str(name)
    if text and not isinstance(name, numbers.Real):
        text = "'" + checked_names([text], "names")[0].replace("'", "''") + "'"
    if support is not None:
        text += f"[&support={support}]" if text else str(support)
    return text if length is None else f"{text}:{float(length)!r}"


def newick_blocks(trees: Iterable[Any]) -> Iterator[bytes]:
    """Strings and tree objects as one Newick file, in which each starts a line."""
    lines: list[str] = []
    size = 0
    for tree in trees:
        text = tree if type(tree) is str else _text_of(tree)
        if not text.endswith(";"):
            text = text.rstrip()
            text += ";" if text and not text.endswith(";") else ""
        lines.append(text)
        size += len(text)
        if size >= blocks.BLOCK_BYTES:
            yield blocks.utf8("\n".join([*lines, ""]))
            lines, size = [], 0
    yield blocks.utf8("\n".join([*lines, ""]))


def _text_of(tree: object) -> str:
    if isinstance(tree, str):
        return str(tree)
    if isinstance(tree, bytes):
        return tree.decode("utf-8", "surrogateescape")
    if viewer := _viewer(tree):
        return _as_newick(viewer(tree))
    if type(tree).__name__ == "TreeSequence":
        raise OlaError("This is a whole tree sequence. Pass its trees, as ts.trees().")
    raise OlaError(
        f"Cannot take {shorten(repr(tree))} as a tree. Give Newick text, or a tree of ete3, ete4, "
        "DendroPy, Biopython, TreeSwift, scikit-bio or tskit. For codes, use Trees."
    )
