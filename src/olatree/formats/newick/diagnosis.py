"""Works out why a tree was refused, where the kernel's own fault would mislead."""

import re
from collections.abc import Collection

from olatree._base.taxa import Taxa
from olatree.errors import OlaError, listing, shorten
from olatree.formats.pieces.plan import Plan

_TREE_COMMAND = re.compile(rb"(?i)tree[ \t]+[^\s(),=]+[ \t]*(?:\[[^\]\r\n]*\][ \t]*)?=[^(\r\n]*\(")
_LINE_OF_TREE = re.compile(rb"[\r\n](?:\[&[RU]\] *)?\([^\r\n]*")


def holds_next_tree(text: bytes, fault: int) -> bool:
    """Whether a tree breaks off before the place of its fault, and another one starts."""
    if _TREE_COMMAND.search(text):
        return True
    line = _LINE_OF_TREE.search(text)
    if line is None or fault < line.start():
        return False
    before = text[: line.start()]
    is_whole = line[0].count(b"(") == line[0].count(b")") and not text[line.end() :].strip()
    return is_whole and before.count(b"(") > before.count(b")") and b"\n" not in before


def other_taxa(place: str, leaves: Taxa, inner_labels: Collection[str], plan: Plan) -> OlaError:
    """The error for a tree whose leaves are not the taxa of the plan."""
    if (name := leaves.repeated()) is not None:
        remedy = "Give each leaf its own name."
        if "#" in name:
            remedy += " olatree does not read networks in extended Newick."
        elif plan.command.suggests_anonymous and plan.options.anonymous:
            remedy += " Or number the leaves as they are written, with --order file."
        else:
            remedy += " olatree convert can prune and reroot such trees, as Newick or NEXUS."
        return OlaError(f"{place}: the taxon {shorten(name)!r} stands twice in the tree. {remedy}")
    missing = set(plan.taxa.names) - set(leaves.names)
    extra = set(leaves.names) - set(plan.taxa.names)
    if ancestors := sorted(missing.intersection(inner_labels) | (extra & plan.lone_labels)):
        return OlaError(
            f"{place}: {listing(ancestors)} stands at a leaf in one tree and at an inner node in "
            "another, as sampled ancestors do. To read such nodes as taxa, name all the taxa with "
            "--order FILE (order=), or in a NEXUS taxa block."
        )
    if len(leaves) == 1 < len(plan.taxa):
        return OlaError(
            f"{place}: {shorten(leaves.names[0])!r} is not a tree. Remove it, and give files of "
            "different formats separately."
        )
    reference = "the given order" if isinstance(plan.options.order, Taxa) else "the first tree"
    if plan.options.union:
        return OlaError(
            f"{place}: {listing(sorted(extra))} is not in the given order. Add it there, or leave "
            "such taxa out with --prune (prune=True)."
        )
    return OlaError(
        f"{place}: the taxa differ from those of {reference}: "
        f"{plan.taxa.difference(leaves)}. {plan.taxa_remedy}"
    )
