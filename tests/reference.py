"""Plain, slow twins of the fast routines. Nothing here uses olatree.

A tree is a leaf number or a tuple of trees. `Node` adds lengths and parents.
"""

import functools
import itertools
import math


class Node:
    def __init__(self, label=None, children=(), length=None):
        self.label, self.children, self.length, self.parent = label, list(children), length, None
        for child in self.children:
            child.parent = self

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()

    def founder(self):
        return min(node.label for node in self.walk() if not node.children)

    def shape(self):
        if not self.children:
            return self.label
        return tuple(child.shape() for child in sorted(self.children, key=Node.founder))

    def replace_child(self, old, new):
        self.children[self.children.index(old)] = new
        new.parent = self


def to_nodes(tree, length=lambda: None):
    if isinstance(tree, int):
        return Node(tree, length=length())
    return Node(None, [to_nodes(child, length) for child in tree], length())


def label_internal_nodes(root):
    """Algorithm 1 of the paper."""
    for node in root.walk():
        if node.children:
            node.label = -max(child.founder() for child in node.children)


def paper_encode(tree):
    """Algorithm 2: take the leaves off from last to first, noting each one's sister."""
    top = to_nodes(tree)
    label_internal_nodes(top)
    nodes = {node.label: node for node in top.walk()}
    Node(None, [top])
    code = []
    for leaf in range(max(nodes), 0, -1):
        parent = nodes[leaf].parent
        (sister,) = (child for child in parent.children if child is not nodes[leaf])
        code.append(sister.label)
        parent.parent.replace_child(parent, sister)
    return code[::-1]


def paper_decode(code):
    """Algorithm 3: attach the leaves from first to last."""
    nodes = {0: Node(0)}
    origin = Node(None, [nodes[0]])
    for leaf, entry in enumerate(code, 1):
        sister, above = nodes[entry], nodes[entry].parent
        nodes[leaf] = Node(leaf)
        nodes[-leaf] = Node(-leaf, [sister, nodes[leaf]])
        above.replace_child(sister, nodes[-leaf])
    return origin.children[0].shape()


def add(a, b):
    return b if a is None else a if b is None else a + b


def hang_from(root, label):
    """What hangs from a leaf once it is the root, and the edge between them."""

    def away(node, came_from, length):
        ways = [(child, child.length) for child in node.children]
        ways += [(node.parent, node.length)] if node.parent else []
        children = [away(other, node, edge) for other, edge in ways if other is not came_from]
        if len(children) == 1:
            children[0].length = add(children[0].length, length)
            return children[0]
        return Node(node.label, children, length)

    (leaf,) = (node for node in root.walk() if not node.children and node.label == label)
    return away(leaf.parent, leaf, leaf.length)


def full_encode(root, rooted=True):
    """The code, joined marks, length pairs and stem of a tree of any degree."""
    if not rooted:
        root = hang_from(root, 0)
        for node in root.walk():
            node.label = None if node.children else node.label - 1
    measured = any(node.length is not None for node in root.walk())
    joined, pairs = {}, {}

    def number(length):
        return math.nan if length is None else length

    def ladder(node):
        if not node.children:
            return node.label
        first, *others = sorted(node.children, key=Node.founder)
        tree, length = ladder(first), first.length
        for position, child in enumerate(others):
            joined[child.founder()] = position > 0
            pairs[child.founder()] = [number(length), number(child.length)]
            tree, length = (tree, ladder(child)), 0 if measured else None
        return tree

    code = paper_encode(ladder(root))
    leaves = sorted(joined)
    return code, [joined[i] for i in leaves], [pairs[i] for i in leaves], number(root.length)


def all_codes(n):
    return [list(code) for code in itertools.product(*(range(-i, i + 1) for i in range(n - 1)))]


def partitions(items):
    if not items:
        yield ()
        return
    for rest in partitions(items[1:]):
        yield (items[:1], *rest)
        for i, block in enumerate(rest):
            yield (items[:1] + block, *rest[:i], *rest[i + 1 :])


@functools.cache
def _trees_on(leaves, binary):
    if len(leaves) == 1:
        return leaves
    return tuple(
        children
        for blocks in partitions(leaves)
        if len(blocks) == 2 or (len(blocks) > 2 and not binary)
        for children in itertools.product(*(_trees_on(b, binary) for b in sorted(blocks)))
    )


def all_trees(n, binary=True):
    """Every rooted tree, with children in founder order. It does not use codes."""
    return _trees_on(tuple(range(n)), binary)


def random_tree(rng, n, most_children=2):
    trees = rng.sample(range(n), n)
    while len(trees) > 1:
        count = min(len(trees), rng.randint(2, most_children))
        trees.append(tuple(trees.pop(rng.randrange(len(trees))) for _ in range(count)))
    return trees[0]


def newick(tree):
    def text(node):
        inner = f"({','.join(map(text, node.children))})" if node.children else str(node.label)
        return inner if node.length is None else f"{inner}:{node.length!r}"

    return text(tree if isinstance(tree, Node) else to_nodes(tree)) + ";"


def leaves(tree):
    return frozenset([tree]) if isinstance(tree, int) else frozenset().union(*map(leaves, tree))


def subtrees(tree):
    yield tree
    if not isinstance(tree, int):
        for child in tree:
            yield from subtrees(child)


def clades(tree):
    return frozenset(map(leaves, subtrees(tree)))


def restrict(tree, kept):
    """The tree on the leaves in `kept`, or None."""
    if isinstance(tree, int):
        return tree if tree in kept else None
    children = [child for child in (restrict(c, kept) for c in tree) if child is not None]
    return tuple(children) if len(children) > 1 else children[0] if children else None


def relabel(tree, labels):
    return labels[tree] if isinstance(tree, int) else tuple(relabel(c, labels) for c in tree)


def edges_of(tree):
    """An unrooted view as a set of edges. Leaves are numbers, and leaf -1 stands for the root."""
    edges, stack = set(), [(tree, -1)]
    while stack:
        node, parent = stack.pop()
        edges.add(frozenset([node, parent]))
        stack += [] if isinstance(node, int) else [(child, node) for child in node]
    return edges


def tree_of(edges, node=-1, came_from=None):
    onward = [other for edge in edges if node in edge for other in edge - {node, came_from}]
    children = [tree_of(edges, other, node) for other in onward]
    return node if not children else children[0] if len(children) == 1 else tuple(children)


def spr_neighbors(tree, rooted):
    """Cut each edge, and attach either side to each edge of the other, keeping what differs."""
    edges, found = edges_of(tree), set()
    for cut in edges:
        for joint, moved in itertools.permutations(cut):
            if isinstance(joint, int):
                continue
            ends = [edge - {joint} for edge in edges - {cut} if joint in edge]
            rest = {edge for edge in edges if joint not in edge} | {ends[0] | ends[1]}
            side = set(ends[0])
            for _ in rest:
                side |= {node for edge in rest if edge & side for node in edge}
            if rooted and -1 not in side:
                continue
            for target in (edge for edge in rest if edge <= side):
                attached = {frozenset([joint, end]) for end in (*target, moved)}
                found.add(tuple(paper_encode(tree_of(rest - {target} | attached))))
    return found - {tuple(paper_encode(tree))}


def hop_vector(tree):
    root = to_nodes(tree)
    label_internal_nodes(root)
    vector = [0]
    for leaf in sorted(leaves(tree)):
        vector += [-node.label for node in root.walk() if node.children and node.founder() == leaf]
        vector.append(leaf)
    return vector


def matching(tree):
    """Number next the parent of the numbered sisters that hold the smallest number."""
    numbers = {leaf: leaf for leaf in leaves(tree)}
    pairs = []
    while tree not in numbers:
        waiting = (node for node in subtrees(tree) if node not in numbers)
        ready = [node for node in waiting if all(child in numbers for child in node)]
        node = min(ready, key=lambda node: min(map(numbers.get, node)))
        pairs.append(sorted(map(numbers.get, node)))
        numbers[node] = len(numbers)
    return pairs
