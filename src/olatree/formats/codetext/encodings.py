"""Other vector encodings, as rows of integers. docs/encodings.md defines each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Floats, Int32s, check_range, first_true, int32
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels import Fault
from olatree._kernels.trees import nodes
from olatree._kernels.trees import vectors as kernel
from olatree._nodes.grafting import root_above
from olatree._nodes.parents import Nodes, code_tree, nodes_of, recode, rooted_form
from olatree.errors import OlaError
from olatree.trees import Trees, assemble, numbering_of, require_binary, require_whole, taxa_of


@dataclass(frozen=True)
class Encoding:
    """A row has `slope * k + offset` values for a code of k entries."""

    title: str
    write: Callable[[Trees], Int32s]
    read: Callable[[NDArray[Any]], Int32s]
    slope: int = 1
    offset: int = 0
    unrooted_only: bool = False

    def width(self, entries: int) -> int:
        return self.slope * entries + self.offset

    def rows(self, trees: Trees, threads: int | None = None) -> Int32s:
        require_whole(trees, f"The {self.title} encoding")
        require_binary(trees, f"The {self.title} encoding")
        if self.unrooted_only and (trees.rooted or trees.n_taxa < 3):
            raise OlaError(
                f"{self.title} vectors describe unrooted trees on three or more taxa. "
                "Read the trees with --unrooted (rooted=False), or use edit.unroot."
            )
        bare = assemble(trees.codes, taxa_of(trees), trees.rooted)
        blocks = (bare[rows] for rows in row_blocks(len(trees), trees.n_taxa))
        return np.concatenate(list(ordered_map(self.write, blocks, threads)))

    def codes(self, rows: NDArray[Any]) -> Int32s:
        """The codes of rows of whole numbers, which are checked here."""
        if rows.shape[1] < self.offset or (rows.shape[1] - self.offset) % self.slope:
            raise OlaError(f"No {self.title} vector has {rows.shape[1]} entries. Check the rows.")
        return self.read(rows)


def _from_phylo2vec(rows: NDArray[Any]) -> Int32s:
    check_range(rows, 0, 2 * np.arange(rows.shape[1]), "the Phylo2Vec vectors")
    return kernel.from_phylo2vec(int32(rows))


def phylo2vec_lengths(codes: Int32s, pairs: Floats) -> Floats:
    """The last two columns of Phylo2Vec matrices, in the order of `Trees.lengths`."""
    return np.asarray(pairs[np.arange(len(codes))[:, None], kernel.phylo2vec_places(codes)])


def _from_hop(rows: NDArray[Any]) -> Int32s:
    highest = np.full(rows.shape[1], rows.shape[1] // 2 - 1)
    highest[0] = 0
    check_range(rows, 0, highest, "the HOP vectors")
    try:
        return kernel.from_hop(int32(rows))
    except Fault as fault:
        raise OlaError(
            f"Row {fault.row}, entry {fault.offset + 1} of the HOP vectors is out of place. Each "
            "value j stands twice: first before leaf j - 1, then as a leaf, in rising order."
        ) from None


def _to_phylovae(trees: Trees) -> Int32s:
    # Taxa 0, 1 and 2 meet at node -2 of the rooted form. The root goes beside it, toward taxon 2.
    toward_third = nodes.children(int32(rooted_form(trees).codes))[:, 1, 1]
    toward_third = numbering_of(trees).slots_by_place()[toward_third]
    codes = int32(root_above(trees, toward_third).codes[:, 2:])
    return int32(np.where(codes < 0, trees.n_taxa - 3 - codes, codes))


def _from_phylovae(rows: NDArray[Any]) -> Int32s:
    n = rows.shape[1] + 3
    leaves = np.arange(3, n)
    wrong = (rows < 0) | ((rows >= leaves) & (rows < n)) | (rows >= n + leaves - 3)
    if wrong.any():
        row, column = first_true(wrong)
        inner = f", or {n} to {n + column - 1}" if column else ""
        raise OlaError(
            f"Row {row}, entry {column + 1} of the PhyloVAE vectors is {rows[row, column]}, "
            f"outside the allowed range 0 to {column + 2}{inner}."
        )
    rows = int32(rows)
    codes = np.hstack([np.tile([0, -1], (len(rows), 1)), np.where(rows < n, rows, n - 3 - rows)])
    taxa = Taxa.numbered(n)
    return int32(recode(assemble(codes, taxa, rooted=True), taxa, rooted=False).codes)


def _to_matching(trees: Trees) -> Int32s:
    pairs = kernel.to_matching(nodes_of(code_tree(trees)).parents)
    return pairs.reshape(len(trees), 2 * pairs.shape[1])


def _from_matching(rows: NDArray[Any]) -> Int32s:
    count, width = rows.shape
    check_range(rows, 0, width - 1, "the matchings")
    rows, partners = int32(rows), np.full((count, width), -1, np.int32)
    np.put_along_axis(partners, rows, rows[:, np.arange(width) ^ 1], axis=1)
    if (partners < 0).any():
        row, number = first_true(partners < 0)
        raise OlaError(f"Row {row} of the matchings lacks {number}. Each number must stand once.")
    return int32(
        Nodes(kernel.from_matching(partners)).encode(Taxa.numbered(width // 2 + 1), True).codes
    )


ENCODINGS = {
    "phylo2vec": Encoding(
        "Phylo2Vec", lambda t: kernel.to_phylo2vec(int32(t.codes)), _from_phylo2vec
    ),
    "hop": Encoding("HOP", lambda t: kernel.to_hop(int32(t.codes)), _from_hop, slope=2, offset=2),
    "phylovae": Encoding("PhyloVAE", _to_phylovae, _from_phylovae, offset=-1, unrooted_only=True),
    "matching": Encoding("matching", _to_matching, _from_matching, slope=2),
}
