"""Collapsing in the codes, beside a twin that takes nodes out of a tree."""

import itertools
import random

import pytest

import olatree as ot
from tests import reference


def text(node, support):
    if not node.children:
        return f"t{node.label}:{node.length}"
    below = ",".join(text(child, support) for child in node.children)
    return f"({below}){support.get(node, '')}:{node.length}"


def without_weak(node, support, keep_depths):
    """The children that stand for a node in the collapsed tree."""
    children = [x for child in node.children for x in without_weak(child, support, keep_depths)]
    if support.get(node, 100) < 50:
        for child in children:
            child.length += node.length * keep_depths
        return children
    copy = reference.Node(node.label, children, node.length)
    if node in support:
        support[copy] = support[node]
    return [copy]


@pytest.mark.parametrize("keep_depths", [False, True])
@pytest.mark.parametrize("rooted", [True, False])
def test_every_set_of_edges_of_every_small_tree(rooted, keep_depths):
    rng, given, expected = random.Random(0), [], []
    for shape in reference.all_trees(5, binary=False):
        if not rooted:
            shape = (0, *reference.relabel(shape, range(1, 6)))
        root = reference.to_nodes(shape, lambda: rng.randint(1, 99))
        inner = [node for node in root.walk() if node.children and node is not root]
        for bases in itertools.product((10, 60), repeat=len(inner)):
            support = {
                node: base + i for i, (node, base) in enumerate(zip(inner, bases, strict=True))
            }
            given.append(text(root, support) + ";")
            expected.append(text(*without_weak(root, support, keep_depths), support) + ";")
    options = {"rooted": rooted, "annotations": True}
    assert ot.parse(given, min_support=50, keep_depths=keep_depths, **options) == ot.parse(
        expected, **options
    )


def test_edges_that_do_not_grow_keep_their_lengths_bit_for_bit():
    trees = ot.parse("((a:-0.0,b:1):1,(c:1,d:1):0.5);", min_length=0.6, keep_depths=True)
    assert ot.to_newick(trees) == ["((a:-0,b:1):1,c:1.5,d:1.5);"]
