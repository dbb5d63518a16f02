"""Trees as tensors, in NumPy alone. CPU tensors and other array-likes do wherever arrays do.

Entry i of a code has 2i - 1 classes. They are numbered 0, 1, 2, 3, 4, ... for the labels
0, -1, 1, -2, 2, ..., so a class means the same node in every entry and for every size of tree.
In a tree that lacks taxa, an entry that makes no node has one fixed class, and so no loss.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from olatree._base.absence import checked_present, choices
from olatree._base.arrays import (
    Bools,
    Floats,
    Int64s,
    Ints,
    as_numbers,
    as_row_indices,
    as_rows,
    check_range,
    first_true,
)
from olatree._base.classes import classes_of, valid_classes
from olatree._base.data import Data
from olatree._base.limits import check_memory
from olatree._base.numbering import fewest_taxa, taxa_for
from olatree._base.seeds import Seed, generator
from olatree._base.text_arrays import TextArray
from olatree._coerce import TreeLike, as_store_or_trees, as_trees, inspectable, is_written
from olatree.codes import code_dtype, entry_count
from olatree.errors import OlaError, warn
from olatree.formats.store import Store
from olatree.formats.store.shuffling import ChunkCache, ChunkSampler
from olatree.formats.store.zarr_reader import chunk_rows, lacks_taxa
from olatree.trees import Trees, filled, parts_of, require_binary

__all__ = [
    "TreeDataset",
    "class_mask",
    "decode_logits",
    "from_classes",
    "log_probability",
    "one_hot",
    "to_classes",
]


def to_classes(trees: TreeLike) -> Int64s:
    """The class index of each entry of binary trees: shape (m, k), or (k,) for one bare code.

    Examples
    --------
    >>> ot.ml.to_classes([0, -1, 2]).tolist()
    [0, 1, 4]
    """
    trees = inspectable(trees)
    is_bare = not isinstance(trees, Trees) and not is_written(trees)
    sample = as_trees(trees)
    require_binary(sample, "A class index")
    one = is_bare and as_numbers(trees, "codes").ndim == 1
    return classes_of(sample.codes[0] if one else sample.codes)


def from_classes(classes: ArrayLike) -> Ints:
    """The codes of class indices, in the same shape."""
    values = as_numbers(classes, "classes")
    rows = as_rows(values, "classes")
    check_range(rows, 0, 2 * np.arange(rows.shape[1]), "classes")
    wide = rows.astype(np.int64)
    codes = np.where(wide % 2, -(wide + 1) // 2, wide // 2)
    return codes.astype(code_dtype(rows.shape[1])).reshape(values.shape)


def class_mask(n_taxa: int, *, rooted: bool = True, present: ArrayLike | None = None) -> Bools:
    """Which classes each entry may take: shape (k, 2k - 1).

    With `present`, as in `Trees`, each tree has its own, without the leaves that it lacks and the
    nodes that they would make: shape (m, k, 2k - 1).

    Examples
    --------
    >>> ot.ml.class_mask(3).tolist()
    [[True, False, False], [True, True, True]]
    """
    entries = entry_count(n_taxa, rooted)
    return valid_classes(entries, _present(present, n_taxa, rooted), rooted)


def _present(present: ArrayLike | None, n_taxa: int, rooted: bool) -> Bools | None:
    if present is None:
        return None
    return checked_present(present, (len(as_rows(present, "present")), n_taxa), rooted)


def one_hot(trees: TreeLike, *, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """`to_classes` with a further axis of 2k - 1 zeros and ones. Absent leaves get all zeros."""
    trees = inspectable(trees)
    trees = as_trees(trees) if is_written(trees) or isinstance(trees, Store) else trees
    classes = to_classes(trees)
    width = max(2 * classes.shape[-1] - 1, 1)
    size = classes.size * width * np.dtype(dtype).itemsize
    check_memory(size, "These one-hot arrays", "Convert one batch at a time.")
    hot = np.zeros((*classes.shape, width), dtype)
    np.put_along_axis(hot, classes[..., None], 1, axis=-1)
    if isinstance(trees, Trees) and trees.present is not None:
        hot[~trees.present[:, fewest_taxa(trees.rooted) :]] = 0
    return hot


def _masked(logits: ArrayLike, present: ArrayLike | None, rooted: bool) -> Floats:
    """Checked logits of shape (m, k, 2k - 1), with the best valid class of each entry at 0."""
    values = as_numbers(logits, "logits").astype(np.float64)
    if values.ndim not in (2, 3) or values.shape[-1] != max(2 * values.shape[-2] - 1, 1):
        raise OlaError(
            f"logits must have the shape (m, k, 2k - 1) or (k, 2k - 1), not {values.shape}."
        )
    values = values if values.ndim == 3 else values[None]
    if not len(values):
        raise OlaError("The batch of logits is empty.")
    held = _present(present, taxa_for(values.shape[1], rooted), rooted)
    if held is not None:
        if len({len(held), len(values)} - {1}) > 1:
            raise OlaError(f"{len(held):,} trees do not fit logits of shape {values.shape}.")
        # What a model says about an entry that has no choice is of no account, even if NaN.
        values = np.where(choices(held, rooted).real[..., None], values, 0)
    masked = np.where(valid_classes(values.shape[1], held, rooted), values, -np.inf)
    best = masked.max(axis=2, keepdims=True)
    if (broken := np.isnan(values).any(axis=2) | np.isinf(best[..., 0])).any():
        row, column = first_true(broken)
        raise OlaError(
            f"The logits of row {row}, entry {column + 1} hold NaN, or their best valid class is "
            "infinite. Check the model for overflow."
        )
    return np.asarray(masked - best)


def decode_logits(
    logits: ArrayLike,
    taxa: Iterable[str] | None = None,
    *,
    rooted: bool = True,
    sample: bool = False,
    seed: Seed = None,
    present: ArrayLike | None = None,
) -> Trees:
    """Trees from a model's logits, shape (m, k, 2k - 1) or (k, 2k - 1). They are always valid.

    Each entry takes its best valid class or, with `sample`, a draw from their softmax. `present`
    says which taxa each tree is to hold.

    Examples
    --------
    >>> ot.to_newick(ot.ml.decode_logits([[0, 9, 9], [1, 2, 3]], ["a", "b", "c"]))
    ['(a,(b,c));']
    """
    scores = _masked(logits, present, rooted)
    if sample:
        scores += generator(seed).gumbel(size=scores.shape)
    if present is not None:
        held = as_rows(present, "present")
        present = np.broadcast_to(held, (len(scores), held.shape[1]))
    return Trees(from_classes(scores.argmax(axis=2)), taxa, rooted=rooted, present=present)


def log_probability(trees: TreeLike, logits: ArrayLike) -> Floats:
    """The natural log of each tree's probability under the softmax over valid classes: shape (m,).

    One tree may stand against many sets of logits, or many trees against one.
    """
    if getattr(logits, "requires_grad", False):
        warn(
            "log_probability gives a NumPy array, through which no gradient flows back to the "
            "logits. Use olatree.torch.log_probability, or pass logits.detach()."
        )
    trees = as_trees(trees)
    classes, scores = to_classes(trees), _masked(logits, trees.present, trees.rooted)
    counts = {len(classes), len(scores)} - {1}
    if classes.shape[1] != scores.shape[1] or len(counts) > 1 or 0 in counts:
        raise OlaError(f"Codes of shape {classes.shape} do not fit logits of shape {scores.shape}.")
    scores -= np.log(np.exp(scores).sum(axis=2, keepdims=True))
    return np.asarray(np.take_along_axis(scores, classes[..., None], axis=2).sum(axis=(1, 2)))


class TreeDataset:
    """Trees for PyTorch's `DataLoader`, with any number of workers. PyTorch itself is not needed.

    It takes trees in memory, or a `Store` or its path, which is then read batch by batch.
    Each item is a dict of arrays: ``codes`` and ``classes`` (int64), ``weights``, and those that
    the sample has of ``lengths``, ``stems``, ``joined`` and ``present``. Its ``node_data``,
    ``edge_data`` and ``tree_data`` are dicts within the dict. Text comes as int64 codes into the
    key's `strings`, which are the same for all of a sample or store, with -1 for none.

    Examples
    --------
    >>> ot.ml.TreeDataset(ot.parse("((a,b),c);"))[0]["classes"].tolist()
    [0, 1]
    """

    _cache: ChunkCache | None = None

    def __init__(self, trees: TreeLike) -> None:
        self._trees = as_store_or_trees(trees)
        if not len(self._trees):
            raise OlaError("The sample is empty, so there is nothing to learn from.")

    def __len__(self) -> int:
        return len(self._trees)

    def __getitem__(self, index: int) -> dict[str, Any]:
        if isinstance(index, slice) or np.ndim(index):
            raise TypeError("Index a TreeDataset by one integer.")
        return self.__getitems__([int(index)])[0]

    def __getitems__(self, indices: Sequence[int]) -> list[dict[str, Any]]:
        batch = self._batch(as_row_indices(list(indices), len(self)))
        parts = {"codes": batch.codes.astype(np.int64), "classes": classes_of(batch.codes)}
        held = parts_of(batch)
        parts |= {name: part for name, part in held.items() if isinstance(part, np.ndarray)}
        parts["weights"] = filled(batch, "weights")
        if lacks_taxa(self._trees):
            parts["present"] = filled(batch, "present")
        data = {name: _as_tensors(part) for name, part in held.items() if isinstance(part, Data)}
        return [
            _row(parts, row) | {name: _row(arrays, row) for name, arrays in data.items()}
            for row in range(len(batch))
        ]

    def sampler(self, seed: Seed = None) -> ChunkSampler:
        """For `DataLoader(sampler=...)`, in place of ``shuffle=True``: a new order each epoch.

        It shuffles a store's chunks, and the trees within every few of them, so that each chunk
        is unpacked once. For trees in memory it is a plain shuffle.
        """
        return ChunkSampler(len(self), chunk_rows(self._trees), generator(seed))

    def _batch(self, rows: Int64s) -> Trees:
        if isinstance(self._trees, Trees):
            return self._trees[rows]
        if self._cache is None:
            self._cache = ChunkCache(self._trees)
        return self._cache.trees(rows)

    def __getstate__(self) -> dict[str, Any]:
        return {"_trees": self._trees}


def _as_tensors(data: Data) -> dict[str, NDArray[Any]]:
    return {
        key: values.codes.astype(np.int64) if isinstance(values, TextArray) else values
        for key, values in data.items()
    }


def _row(arrays: dict[str, NDArray[Any]], row: int) -> dict[str, Any]:
    return {name: np.array(array[row]) for name, array in arrays.items()}
