"""Plain ways to say which node or edge has which value. Trees are tuples, as in `reference`."""

import itertools

from tests import reference


def annotated(shape):
    """Newick in which each node is labelled by its clade, and each edge has its own support.

    Also gives the support above each clade.
    """
    supports, numbers = {}, itertools.count(1)

    def text(node, is_root):
        clade = reference.leaves(node)
        if isinstance(node, int):
            return f"{node}[&label={name_of(clade)}]"
        inner = "(" + ",".join(text(child, False) for child in reversed(node)) + ")"
        if is_root:
            return inner + name_of(clade)
        supports[clade] = next(numbers) * 7 % 11
        return f"{inner}{name_of(clade)}[&support={supports[clade]}]"

    return text(shape, True) + ";", supports


def name_of(clade):
    return "n" + "_".join(map(str, sorted(clade)))


def clades_by_index(tree):
    """The taxa below each index of `node_data`, found by attaching the leaves one by one."""
    shift = int(not tree.rooted)
    names = [int(name) for name in tree.taxa]
    root = reference.to_nodes(reference.paper_decode(tree.codes[0].tolist()))
    reference.label_internal_nodes(root)
    joined = [] if tree.joined is None else tree.codes[0][tree.joined[0]].tolist()
    return {
        node.label + shift * (node.label >= 0): frozenset(
            names[leaf.label + shift] for leaf in node.walk() if not leaf.children
        )
        for node in root.walk()
        if node.label not in joined
    }


def sides_around(clade, clades, everyone):
    """A node, whatever the root: the sets of taxa that its edges lead to."""
    below = [other for other in clades if other < clade]
    children = [other for other in below if not any(other < larger for larger in below)]
    return frozenset(filter(None, [*(children or [clade]), everyone - clade]))


def values(data, key):
    """A function from an index to the first tree's value there, or None."""

    def at(index):
        value = data[key][0, index] if key in data else ""
        return None if value == "" or value != value else value

    return at
