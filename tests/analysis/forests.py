"""Acyclic agreement forests from their definition, with no codes and no leaf orders."""

import graphlib
import itertools

from tests import reference

ROOT = -1


def resolutions(tree):
    if isinstance(tree, int):
        yield tree
        return
    for children in itertools.product(*map(resolutions, tree)):
        yield from (reference.relabel(shape, children) for shape in reference.all_trees(len(tree)))


def agree(trees, part):
    """Whether the trees, cut down to a part, have a common resolution."""
    clades = set().union(*(reference.clades(reference.restrict(tree, part)) for tree in trees))
    return all(a <= b or b <= a or not a & b for a, b in itertools.combinations(clades, 2))


def fits(tree, parts):
    """For a binary tree, which part lies above which. None if two parts share a node."""
    clades = reference.clades((tree, ROOT))
    tops = [min((c for c in clades if part <= c), key=len) for part in parts]
    spans = [
        {c for c in clades if c & part and c <= top} for part, top in zip(parts, tops, strict=True)
    ]
    if sum(map(len, spans)) > len(set().union(*spans)):
        return None
    return {(i, j) for i, j in itertools.permutations(range(len(parts)), 2) if tops[j] < tops[i]}


def is_forest(trees, parts):
    """For binary trees. The first part gets the root."""
    parts = [frozenset(part) | ({ROOT} if i == 0 else set()) for i, part in enumerate(parts)]
    if not all(agree([(tree, ROOT) for tree in trees], part) for part in parts):
        return False
    above = [fits(tree, parts) for tree in trees]
    if None in above:
        return False
    graph = graphlib.TopologicalSorter()
    for upper, lower in set().union(*above):
        graph.add(lower, upper)
    try:
        graph.prepare()
    except graphlib.CycleError:
        return False
    return True


def is_soft_forest(trees, parts):
    """For any trees: from the last on, each part agrees and is a clade in some resolution."""
    left = set().union(*parts)
    for part in map(frozenset, reversed(parts)):
        clades = set().union(*(reference.clades(reference.restrict(tree, left)) for tree in trees))
        if not agree(trees, part) or not all(
            c <= part or part <= c or not c & part for c in clades
        ):
            return False
        left -= part
    return True


def reticulation_number(trees):
    """The least over all partitions, choices of the root's part, and binary resolutions."""
    choices = list(itertools.product(*map(resolutions, trees)))
    for blocks in sorted(reference.partitions(tuple(reference.leaves(trees[0]))), key=len):
        if all(agree(trees, block) for block in blocks):
            for first in range(len(blocks)):
                if any(is_forest(binary, blocks[first:] + blocks[:first]) for binary in choices):
                    return len(blocks) - 1
    raise AssertionError("single leaves always make a forest")


def smallest_forests(trees):
    """Of binary trees, each as the root's part and the set of the others."""
    found = set()
    for blocks in sorted(reference.partitions(tuple(reference.leaves(trees[0]))), key=len):
        if found and len(blocks) > len(next(iter(found))[1]) + 1:
            break
        for first in range(len(blocks) if all(agree(trees, block) for block in blocks) else 0):
            if is_forest(trees, turned := blocks[first:] + blocks[:first]):
                found.add((frozenset(turned[0]), frozenset(map(frozenset, turned[1:]))))
    return found
