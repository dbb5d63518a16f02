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
    """How to walk one library's tree. `label` is a leaf's name, or an inner node's support."""

    root: Any
    children: Callable[[Any], Sequence[Any]]
    label: Callable[[Any], Any]
    length: Callable[[Any], float | None]
    rooted: bool | None = None
    weight: float | None = None


def _ete(tree: Any) -> View:
    def label(node: Any) -> Any:
        return node.name if node.name or not node.children else node.support

    def length(node: Any) -> Any:
        return (node.dist or None) if node is tree else node.dist

    return View(tree, lambda node: node.children, label, length)


def _dendropy(tree: Any) -> View:
    return View(
        getattr(tree, "seed_node", tree),
        lambda node: node.child_nodes(),
        lambda node: node.taxon.label if node.taxon else node.label,
        lambda node: node.edge.length,
        getattr(tree, "is_rooted", None),
        getattr(tree, "weight", None),
    )


def _biopython(tree: Any) -> View:
    # Biopython calls every tree unrooted unless told otherwise, so only True is evidence.
    return View(
        tree.root,
        lambda node: node.clades,
        lambda node: node.confidence if node.clades and node.name is None else node.name,
        lambda node: node.branch_length,
        getattr(tree, "rooted", None) or None,
    )


def _treeswift(tree: Any) -> View:
    # TreeSwift reads every tree without a [&R] tag as unrooted, so only True is evidence.
    return View(
        getattr(tree, "root", tree),
        lambda node: node.children,
        lambda node: node.label,
        lambda node: node.edge_length,
        getattr(tree, "is_rooted", None) or None,
    )


def _skbio(tree: Any) -> View:
    def label(node: Any) -> Any:
        support = getattr(node, "support", None)
        return node.name if support is None or not node.children else support

    return View(tree, lambda node: node.children, label, lambda node: node.length)


def _tskit(tree: Any) -> View:
    if tree.num_roots != 1:
        raise OlaError(f"The tskit tree has {tree.num_roots} roots. Recapitate it first.")

    def label(node: int) -> Any:
        metadata = tree.tree_sequence.node(node).metadata
        name = metadata.get("name", node) if isinstance(metadata, dict) else node
        return None if tree.num_children(node) else name

    def length(node: int) -> float | None:
        return None if node == tree.root else float(tree.branch_length(node))

    return View(tree.root, tree.children, label, length, rooted=True)


# (package, class): its view.
_VIEWS: dict[tuple[str, str], Callable[[Any], View]] = {
    ("ete3", "TreeNode"): _ete,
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
        stack.append(_node_text(view.label(node), view.length(node)))
        if children := view.children(node):
            parts.append("(")
            for position, child in enumerate(reversed(children)):
                stack += ["," if position else ")", (child,)]
    return "".join(parts)


def _node_text(label: Any, length: float | None) -> str:
    text = "" if label is None else str(label)
    if text and not isinstance(label, numbers.Real):
        text = "'" + checked_names([text], "names")[0].replace("'", "''") + "'"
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
    raise OlaError(
        f"Cannot take {shorten(repr(tree))} as a tree. Give Newick text, or a tree of ete3, ete4, "
        "DendroPy, Biopython, TreeSwift, scikit-bio or tskit. For codes, use Trees."
    )
