"""A sample of trees as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from olatree._base.absence import checked_present, first_misfit
from olatree._base.arrays import (
    Bools,
    Floats,
    Ints,
    as_numbers,
    as_row_indices,
    contiguous,
    first_true,
    int32,
)
from olatree._base.data import Data
from olatree._base.given_data import checked_data
from olatree._base.limits import check_memory
from olatree._base.numbering import Numbering, taxa_for
from olatree._base.outlines import Outline
from olatree._base.parts import ABSENT, DATA_PARTS, PARTS, Role, Size
from olatree._base.taxa import Taxa, checked_names
from olatree._base.values import has_value
from olatree.codes import checked_codes, checked_joined, code_dtype
from olatree.errors import OlaError, counted, listing


class Trees:
    """Trees under one taxon order, one row of integers each. Checked, immutable and picklable.

    `len`, iteration and indexing (by integer, slice, mask or index array) give `Trees`.
    An absent array is None, and an absent mapping is empty.

    Parameters
    ----------
    codes : array_like, shape (m, k) or (k,)
        Column ``i - 1`` holds the label of leaf ``i``'s sister when it is attached. `Trees`
        are copied, with all the parts that are not given; under new `taxa`, their topologies are.
    taxa : sequence of str, optional
        ``k + 1`` names if rooted, else ``k + 2``. By default "0", "1" and so on.
    rooted : bool
        If False, the codes describe what hangs from ``taxa[0]``.
    lengths : array_like, shape (m, k, 2), optional
        The two edges below node ``-i``: toward the smaller founder, and toward leaf ``i``.
        NaN means that no length was given.
    stems : array_like, shape (m,), optional
        The edge above the top node. In an unrooted tree, that is the edge of ``taxa[0]``.
    joined : array_like of bool, shape (m, k), optional
        Marks each leaf that joined an existing node, making a polytomy.
    present : array_like of bool, shape (m, n), optional
        Which taxa each tree holds. The entries of absent leaves and of the first present one are 0,
        and the others are those of the tree on its own taxa, renumbered. None if all hold all.
    weights : array_like, shape (m,), optional
    names : sequence of str, optional
        The names of the trees.
    node_data, edge_data : mapping from str to array_like of shape (m, nodes), optional
        What belongs to each node, and to the edge above it. Taxon ``j`` is at index ``j``, and
        node ``-i`` at index ``-i``. Numbers become float64, with NaN for none, and may have one
        more axis. All else becomes a `TextArray`. `edit.annotate` adds keys to existing trees.
    tree_data : mapping from str to array_like of shape (m,), optional

    Examples
    --------
    >>> trees = ot.Trees([[0, -1], [0, 1]], ["a", "b", "c"])
    >>> trees
    <Trees: 2 rooted trees on 3 taxa ('a', 'b', 'c')>
    >>> ot.to_newick(trees[1])
    ['(a,(b,c));']
    """

    __module__ = "olatree"

    codes: Ints
    rooted: bool
    lengths: Floats | None
    stems: Floats | None
    joined: Bools | None
    present: Bools | None
    weights: Floats | None
    names: tuple[str, ...] | None
    node_data: Data
    edge_data: Data
    tree_data: Data
    _taxa: Taxa

    def __init__(
        self,
        codes: ArrayLike,
        taxa: Iterable[str] | None = None,
        *,
        rooted: bool = True,
        lengths: ArrayLike | None = None,
        stems: ArrayLike | None = None,
        joined: ArrayLike | None = None,
        present: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        names: Iterable[str] | None = None,
        node_data: Mapping[str, Any] | None = None,
        edge_data: Mapping[str, Any] | None = None,
        tree_data: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(rooted, bool | np.bool_):
            raise OlaError(f"rooted must be True or False, not {rooted!r}.")
        if isinstance(codes, Trees):
            given = {name: x for name, x in locals().items() if name in PARTS and x is not None}
            names_of_taxa = None if taxa is None else checked_names(taxa, "taxa")
            Trees.__init__(self, codes.codes, **_taken_over(codes, names_of_taxa, rooted) | given)
            return
        rows = checked_codes(codes)
        size = Size(len(rows), rows.shape[1], taxa_for(rows.shape[1], rooted))
        self._fill(
            rows,
            checked_taxa(taxa, size.entries, rooted),
            bool(rooted),
            lengths=_checked_floats(lengths, "lengths", size),
            stems=_checked_floats(stems, "stems", size),
            joined=None if joined is None else checked_joined(joined, rows),
            present=None
            if present is None
            else checked_present(present, (size.trees, size.taxa), rooted),
            weights=_checked_floats(weights, "weights", size),
            names=None if names is None else checked_names(names, "names"),
            node_data=checked_data(node_data, "node_data", (size.trees, size.nodes)),
            edge_data=checked_data(edge_data, "edge_data", (size.trees, size.nodes)),
            tree_data=checked_data(tree_data, "tree_data", (size.trees,)),
        )
        self._check_consistency()

    def _fill(self, codes: Ints, taxa: Taxa, rooted: bool, **parts: Any) -> None:
        fields = ABSENT | parts
        fields |= {"codes": codes, "_taxa": taxa, "rooted": rooted}
        if fields["present"] is not None and fields["present"].all():
            fields["present"] = None
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields)

    def _check_consistency(self) -> None:
        if self.names is not None and len(self.names) != len(self):
            raise OlaError(f"There are {len(self.names)} names for {counted(len(self), 'tree')}.")
        if self.weights is not None and not (self.weights >= 0).all():
            row = int(np.argmin(self.weights >= 0))
            raise OlaError(
                f"The weight of row {row} is {self.weights[row]}. It cannot be negative or NaN."
            )
        if self.joined is not None and self.lengths is not None:
            measured = self.joined & (np.abs(self.lengths[..., 0]) > 0)
            if measured.any():
                row, column = first_true(measured)
                raise OlaError(
                    f"Row {row}, entry {column + 1} is joined, so its first edge is not real. "
                    "Give that edge the length 0."
                )
        if self.present is not None:
            misfit = first_misfit(self.codes, self.present, self.rooted, self.joined, self.lengths)
            if misfit is not None:
                row, column, fault = misfit
                raise OlaError(f"With these taxa present, row {row}, entry {column + 1} {fault}.")
        if self.node_data or self.edge_data:
            for name, real in real_slots(self).items():
                _check_slots(getattr(self, name), name, real)

    @property
    def taxa(self) -> tuple[str, ...]:
        """The taxon names, in the order that numbers the leaves."""
        return self._taxa.names

    @property
    def n_taxa(self) -> int:
        """The number of taxa."""
        return len(self._taxa)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Trees]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Any) -> Trees:
        rows = index if isinstance(index, slice) else as_row_indices(index, len(self))
        parts = {name: PARTS[name].take(part, rows) for name, part in parts_of(self).items()}
        return assemble(self.codes[rows], self._taxa, self.rooted, **parts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trees):
            return NotImplemented
        return (
            (self.rooted, self._taxa) == (other.rooted, other._taxa)
            and np.array_equal(self.codes, other.codes)
            and all(
                PARTS[name].same(getattr(self, name), getattr(other, name), size_of(self))
                for name in parts_of(self) | parts_of(other)
            )
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.codes, dtype) if copy else np.asarray(self.codes, dtype)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Trees cannot be changed. Make a new one from its parts.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        return {"codes": self.codes, "taxa": self._taxa.blob, "rooted": self.rooted} | parts_of(
            self
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fill(taxa=Taxa(state.pop("taxa")), **state)

    def __repr__(self) -> str:
        trees = counted(len(self), "rooted tree" if self.rooted else "unrooted tree")
        first = listing(self._taxa.take(np.arange(min(3, self.n_taxa))).names)
        parts = {
            "lengths": self.lengths is not None,
            "polytomies": has_polytomies(self),
            "absent taxa": self.present is not None,
            "weights": self.weights is not None,
            "names": self.names is not None,
            **{name: bool(getattr(self, name)) for name in DATA_PARTS},
        }
        held = ", ".join(part for part, present in parts.items() if present)
        return (
            f"<Trees: {trees} on {counted(self.n_taxa, 'taxon', 'taxa')} "
            f"({first}{', ...' if self.n_taxa > 3 else ''}){held and ', with ' + held}>"
        )

    def _repr_html_(self) -> str:
        from olatree._nodes.notebook import as_html

        return as_html(self)


def _taken_over(trees: Trees, taxa: tuple[str, ...] | None, rooted: bool) -> dict[str, Any]:
    """The arguments of a copy. `rooted` is True unless the caller said otherwise."""
    if taxa is not None and len(taxa) != trees.n_taxa:
        require_whole(trees, "Taking the bare codes")
        return {"taxa": taxa, "rooted": rooted, "joined": trees.joined}
    if trees.rooted and not rooted:
        raise OlaError(
            "The codes of rooted trees stand for other trees when they are taken as unrooted. Use "
            "edit.unroot, or if that is what you mean, give their .codes."
        )
    parts = parts_of(trees) if taxa is None else parts_of(trees, Role.TOPOLOGY)
    return {"taxa": taxa or trees.taxa, "rooted": trees.rooted, **parts}


def checked_taxa(names: Iterable[str] | Taxa | None, entries: int, rooted: bool) -> Taxa:
    needed = taxa_for(entries, rooted)
    if names is None:
        return Taxa.numbered(needed)
    taxa = names if isinstance(names, Taxa) else Taxa.checked(names)
    if len(taxa) != needed:
        raise OlaError(
            f"{'A rooted' if rooted else 'An unrooted'} code of length {entries} needs {needed} "
            f"taxa, but {len(taxa)} were given. Check the names and the rooting."
        )
    return taxa


def _checked_floats(values: ArrayLike | None, name: str, size: Size) -> Floats | None:
    if values is None:
        return None
    shape = PARTS[name].shape(size)
    array = as_numbers(values, name).astype(np.float64, order="C")
    if shape not in (array.shape, (1, *array.shape)):
        raise OlaError(f"{name} has shape {array.shape}, but the codes need {shape}.")
    array = array.reshape(shape)
    if np.isinf(array).any():
        row = first_true(np.isinf(array))[0]
        raise OlaError(f"Row {row} of {name} holds an infinite value. Give a finite number.")
    return array


def _check_slots(data: Data, name: str, real: Bools) -> None:
    for key, values in data.columns.items():
        if (stray := has_value(values, 2) & ~real).any():
            row, slot = first_true(stray)
            raise OlaError(
                f"Row {row} of {name}[{key!r}] has a value at index {slot}, where the tree has no "
                f"{name.removesuffix('_data')} of its own, as inside a polytomy or above the top "
                "of an unrooted tree. Leave that slot empty, or use edit.annotate."
            )


def assemble(codes: Ints, taxa: Taxa, rooted: bool, **parts: Any) -> Trees:
    """Trees from parts that are known to be right. They are neither checked nor copied."""
    trees = object.__new__(Trees)
    trees._fill(codes.astype(code_dtype(codes.shape[1]), copy=False), taxa, rooted, **parts)
    return trees


def replace(trees: Trees, **parts: Any) -> Trees:
    """The same trees with some parts swapped, unchecked."""
    kept: dict[str, Any] = {"codes": trees.codes, "taxa": trees._taxa, "rooted": trees.rooted}
    return assemble(**kept | parts_of(trees) | parts)


def taxa_of(trees: Trees) -> Taxa:
    """The taxa in the form that the package works with. `Trees.taxa` spells them out."""
    return trees._taxa


def size_of(trees: Trees) -> Size:
    return Size(len(trees), trees.codes.shape[1], trees.n_taxa)


def numbering_of(trees: Trees) -> Numbering:
    return Numbering(trees.codes.shape[1], trees.rooted)


def parts_of(trees: Trees, role: Role | None = None) -> dict[str, Any]:
    """The optional parts that the trees have: all, or those of one role."""
    return {
        name: value
        for name, part in PARTS.items()
        if not part.is_absent(value := getattr(trees, name)) and role in (None, part.role)
    }


def without(trees: Trees, *roles: Role) -> Trees:
    absent = {name: ABSENT[name] for role in roles for name in parts_of(trees, role)}
    return replace(trees, **absent) if absent else trees


def has_data(trees: Trees) -> bool:
    return bool(trees.node_data or trees.edge_data or trees.tree_data)


def outline_of(trees: Trees) -> Outline:
    from olatree._kernels.trees.outline import outline

    joined, lengths, stems = map(contiguous, (trees.joined, trees.lengths, trees.stems))
    present = contiguous(trees.present)
    return Outline(*outline(int32(trees.codes), joined, lengths, stems, present, trees.rooted))


def real_slots(trees: Trees) -> dict[str, Bools]:
    """Where `node_data` and `edge_data` can have values."""
    outline, count = outline_of(trees), size_of(trees).nodes
    has_edge = (outline.parents >= 0) | trees.rooted
    if not trees.rooted:
        has_edge[:, 2] &= outline.slots[:, 0] >= 0  # Two taxa have one edge, which is the first's.
    return {
        "node_data": outline.by_slot(True, count, False),
        "edge_data": outline.by_slot(has_edge, count, False),
    }


def topology_of(trees: Trees) -> Trees:
    return assemble(trees.codes, trees._taxa, trees.rooted, **parts_of(trees, Role.TOPOLOGY))


def in_place_of(old: Trees, new: Trees) -> Trees:
    """Changed trees, with the weights, names and `tree_data` of those they were made from."""
    return replace(new, **parts_of(old, Role.WHOLE_TREE))


def filled(trees: Trees, name: str) -> NDArray[Any]:
    """An optional array, or what its absence stands for."""
    array: NDArray[Any] = PARTS[name].filled(getattr(trees, name), size_of(trees))
    return array


def has_polytomies(trees: Trees) -> bool:
    return trees.joined is not None and bool(trees.joined.any())


def unless_blank(part: NDArray[Any] | None) -> NDArray[Any] | None:
    """None for marks that are all false, and for numbers that are all NaN."""
    if part is None or part.size == 0:
        return None
    if part.dtype.kind == "b":
        return part if part.any() else None
    return None if np.isnan(part.flat[0]) and np.isnan(part).all() else part


def require_binary(trees: Trees, what: str) -> None:
    if trees.joined is not None and trees.joined.any():
        raise OlaError(
            f"{what} is defined for binary trees only, but tree {first_true(trees.joined)[0] + 1} "
            "has a polytomy. Resolve it first, with edit.resolve or olatree encode --resolve."
        )


def require_rooted(trees: Trees, what: str) -> None:
    if not trees.rooted:
        raise OlaError(
            f"{what} needs rooted trees, but these are unrooted. Root them on an outgroup "
            "(--outgroup, or edit.reroot), or if they are rooted as written, read them with "
            "--rooted (rooted=True)."
        )


def require_whole(trees: Trees, what: str, instead: str = "") -> None:
    if trees.present is not None:
        row = first_true(~trees.present)[0]
        too_few = pruning_advice(int(trees.present.all(axis=0).sum()), trees.n_taxa)
        remedy = "Prune the trees to taxa that they share (edit.prune, --prune)"
        if too_few:
            remedy = f"{too_few} Leave out the trees that lack any of those that you need"
        raise OlaError(
            f"{what} needs trees that hold all the taxa, but tree {row + 1} lacks some. "
            f"{remedy}{instead and ', or ' + instead}."
        )


def pruning_advice(shared: int, taxa: int) -> str:
    """Why the trees are not to be pruned to the taxa that they share, if that leaves few."""
    leaves_few = taxa >= 10 and shared < taxa / 2
    return f"The trees have only {shared:,} of {taxa:,} taxa in common." if leaves_few else ""


def check_room(count: int, entries: int, remedy: str) -> None:
    size = count * max(entries, 1) * np.dtype(code_dtype(entries)).itemsize
    check_memory(size, counted(count, "tree"), remedy)
