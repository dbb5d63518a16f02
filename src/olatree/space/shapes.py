"""Counting and listing binary trees whose leaves have no names (Wedderburn 1922; Otter 1948).

A tree is a few rooted *branches* around its root, or if it is unrooted, around its centroid.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from olatree._base.taxa import Taxa
from olatree._nodes.anonymous import anonymized
from olatree._nodes.parents import recode
from olatree.trees import Trees, assemble

Branch = tuple[int, int]
"""Its number of leaves, and its rank among the shapes of that size."""


class Shapes:
    def __init__(self, n: int, rooted: bool) -> None:
        self.n, self.rooted = n, rooted
        self._counts = [0, 1]  # of rooted shapes, by their leaves
        for leaves in range(2, n if rooted else n // 2 + 1):
            self._counts.append(sum(map(self._ways, _halves(leaves))))

    def count(self) -> int:
        return sum(map(self._ways, self._divisions()))

    def batches(self, taxa: Taxa, size: int) -> Iterator[Trees]:
        """Each in the order "shape"."""
        trees = (branches for sizes in self._divisions() for branches in self._choices(sizes))
        while codes := list(map(self._code, itertools.islice(trees, size))):
            batch = assemble(np.array(codes, np.int32), taxa, rooted=True)
            yield (
                batch
                if self.rooted
                else anonymized(recode(batch, taxa, False), "shape", taxa, False)
            )

    def _divisions(self) -> Iterator[tuple[int, ...]]:
        """The sizes that the branches can have, the largest first."""
        n = self.n
        if self.rooted:
            yield from _halves(n) if n > 1 else [(1,)]
            return
        if n % 2 == 0:
            yield n // 2, n // 2
        for first in range((n - 1) // 2, (n - 1) // 3, -1):
            for second in range(min(first, n - first - 1), (n - first - 1) // 2, -1):
                yield first, second, n - first - second

    def _ways(self, sizes: Sequence[int]) -> int:
        """Branches of one size have no order."""
        repeats = Counter(sizes).items()
        return math.prod(math.comb(self._counts[size] + k - 1, k) for size, k in repeats)

    def _choices(self, sizes: Sequence[int], last: Branch = (0, 0)) -> Iterator[list[Branch]]:
        if not sizes:
            yield []
            return
        for rank in range(last[1] if last[0] == sizes[0] else 0, self._counts[sizes[0]]):
            for others in self._choices(sizes[1:], (sizes[0], rank)):
                yield [(sizes[0], rank), *others]

    def _children(self, branch: Branch) -> tuple[Branch, Branch]:
        leaves, rank = branch
        for first, second in _halves(leaves):
            if first == second:
                break
            if rank < (ways := self._counts[first] * self._counts[second]):
                return (first, rank // self._counts[second]), (second, rank % self._counts[second])
            rank -= ways
        # Counted from the end, the pairs of equal halves come in runs of 1, 2, 3 and so on.
        last, from_end = self._counts[first] - 1, self._ways((first, first)) - 1 - rank
        run = (math.isqrt(8 * from_end + 1) - 1) // 2
        return (first, last - run), (first, last - from_end + run * (run + 1) // 2)

    def _code(self, branches: list[Branch]) -> list[int]:
        """With the leaves in preorder, the first of a second child goes above its whole sister."""
        code = [0] * (self.n + 1)
        starts = [0, *itertools.accumulate(leaves for leaves, _ in branches)]
        # A branch, its first leaf, and the leaf that goes above it. Place 0 takes those of none.
        stack = [(branch, starts[i], 0 if i else starts[1]) for i, branch in enumerate(branches)]
        if len(branches) == 3:
            code[starts[2]] = -starts[1]
        while stack:
            branch, start, above = stack.pop()
            if branch[0] == 1:
                code[above] = start
                continue
            first, second = self._children(branch)
            middle = start + first[0]
            code[above] = -middle
            stack += [(first, start, middle), (second, middle, 0)]
        return code[1:-1]


def _halves(leaves: int) -> Iterator[tuple[int, int]]:
    return ((leaves - second, second) for second in range(1, leaves // 2 + 1))
