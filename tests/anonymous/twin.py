"""Label-free orders from their definitions. A node is (name, length, children)."""

import itertools

from tests import reference


def random_tree(rng, n, most_children=2, lengths=(1, 2)):
    def grow(shape):
        if isinstance(shape, int):
            return f"t{shape}", rng.choice(lengths), []
        return None, rng.choice(lengths), [grow(child) for child in shape]

    return grow(reference.random_tree(rng, n, most_children))


def newick(node, rng=None, is_root=True):
    """With `rng`, children come in a random order."""
    name, length, children = node
    children = rng.sample(children, len(children)) if rng else children
    text = name or "(" + ",".join(newick(child, rng, False) for child in children) + ")"
    return f"{text};" if is_root else f"{text}:{length}"


def leaves(node):
    return [name for child in node[2] for name in leaves(child)] or [node[0]]


def shape(node):
    return -len(leaves(node)), sorted(map(shape, node[2]))


def key(node):
    return shape(node), node[1], sorted(map(key, node[2]))


def arranged(node):
    return node[0], node[1], sorted(map(arranged, node[2]), key=key)


def depths(node, depth=0):
    found = [pair for child in node[2] for pair in depths(child, depth + child[1])]
    return found or [(node[0], depth)]


def by_depth(node):
    found = depths(arranged(node))
    greatest = max(depth for _, depth in found) or 1
    return [name for name, depth in sorted(found, key=lambda x: round(x[1] / greatest * 10_000))]


def at_centroid(node):
    """The root must have three children or more."""
    n = len(leaves(node))
    while True:
        largest = max(node[2], key=lambda child: len(leaves(child)))
        if 2 * len(leaves(largest)) < n:
            return node
        rest = None, largest[1], [child for child in node[2] if child is not largest]
        if 2 * len(leaves(largest)) == n:
            return None, 0, [largest, rest]
        node = None, 0, [*largest[2], rest]


def numbered(node, order):
    """With its place in the order as each leaf's name."""
    name, length, children = node
    return name and str(order.index(name)), length, [numbered(child, order) for child in children]


def total_length(node):
    return node[1] + sum(map(total_length, node[2]))


def in_order(node, size_of, depth=0, edge=0):
    """(depth, edge) of leaves and inner nodes in turn. Ties keep their order."""
    children = sorted(node[2], key=size_of, reverse=True)
    sides = [in_order(child, size_of, depth + child[1], child[1]) for child in children]
    return [*sides[0], (depth, edge), *sides[1]] if sides else [(depth, edge)]


def cblv(node):
    walk = in_order(arranged(node), lambda x: x[1] + max(depth for _, depth in depths(x)))
    pairs = zip(walk[::2], [(0, 0), *walk[1::2]], strict=True)
    return [[leaf[0] - fork[0], fork[0], leaf[1], fork[1]] for leaf, fork in pairs]


def cdv(node):
    walk = in_order(arranged(node), total_length)
    pairs = itertools.zip_longest(walk[::2], walk[1::2], fillvalue=(0, 0))
    return [[fork[0], leaf[1], fork[1]] for leaf, fork in pairs]
