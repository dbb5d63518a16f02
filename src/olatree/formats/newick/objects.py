"""The tree objects of other libraries, as Newick."""

import numbers
from collections.abc import Iterable, Iterator
from typing import Any

from olatree._base.taxa import checked_names
from olatree.errors import OlaError, shorten
from olatree.formats.newick.spelling import comment_of
from olatree.formats.newick.views import View, viewer_of
from olatree.formats.streams import blocks


def _as_newick(view: View, with_data: bool) -> str:
    parts = [{True: "[&R]", False: "[&U]", None: ""}[view.rooted]]
    if view.weight is not None:
        parts.append(f"[&W {float(view.weight)!r}]")
    if with_data:
        parts.append(comment_of(view.tree_data, view.typed))
    # Text to emit stands on the stack between the nodes, each node in a tuple of its own.
    stack: list[str | tuple[Any]] = [";", (view.root,)]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        (node,) = item
        children = view.children(node)
        stack.append(_node_text(view, node, bool(children), with_data))
        if children:
            parts.append("(")
            for position, child in enumerate(reversed(children)):
                stack += ["," if position else ")", (child,)]
    return "".join(parts)


def _node_text(view: View, node: Any, is_inner: bool, with_data: bool) -> str:
    name, support, length = view.name(node), view.support(node), view.length(node)
    text = "" if name is None else str(name)
    if text and not isinstance(name, numbers.Real):
        text = "'" + checked_names([text], "names")[0].replace("'", "''") + "'"
    if support is not None:
        number = str(support).removesuffix(".0")  # Libraries make a float of 95.
        text += number if is_inner and not text else f"[&support={number}]"
    edge = "" if length is None else repr(float(length))
    if with_data:
        text, edge = (
            text + comment_of(view.node_data(node), view.typed),
            edge + comment_of(view.edge_data(node), view.typed),
        )
    return f"{text}:{edge}" if edge else text


def newick_blocks(trees: Iterable[Any], with_data: bool) -> Iterator[bytes]:
    """Strings and tree objects as one Newick file, in which each starts a line."""
    lines: list[str] = []
    size = 0
    for tree in trees:
        text = tree if type(tree) is str else _text_of(tree, with_data)
        if not text.endswith(";"):
            text = text.rstrip()
            text += ";" if text and not text.endswith(";") else ""
        lines.append(text)
        size += len(text)
        if size >= blocks.BLOCK_BYTES:
            yield blocks.utf8("\n".join([*lines, ""]))
            lines, size = [], 0
    yield blocks.utf8("\n".join([*lines, ""]))


def _text_of(tree: object, with_data: bool) -> str:
    if isinstance(tree, str):
        return str(tree)
    if isinstance(tree, bytes):
        return tree.decode("utf-8", "surrogateescape")
    if viewer := viewer_of(tree):
        return _as_newick(viewer(tree), with_data)
    if type(tree).__name__ == "TreeSequence":
        raise OlaError("This is a whole tree sequence. Pass its trees, as ts.trees().")
    raise OlaError(
        f"Cannot take {shorten(repr(tree))} as a tree. Give Newick text, or a tree of ete3, ete4, "
        "DendroPy, Biopython, TreeSwift, scikit-bio or tskit. For codes, use Trees."
    )
