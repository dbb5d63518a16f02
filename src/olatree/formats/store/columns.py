"""The named arrays that `.npz` files and `.zarr` stores hold, and the checks on them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s
from olatree._base.numbering import taxa_for
from olatree._base.parts import DATA_PARTS, PARTS, Part, Role, Size
from olatree._base.taxa import Taxa
from olatree._base.threads import row_blocks
from olatree.errors import OlaError
from olatree.formats.pieces.versions import FIRST_VERSION, FORMAT_VERSION, check_version
from olatree.formats.store.data_arrays import ARRAY_NAME, KEYS, StoredData
from olatree.trees import Trees, parts_of

# The arrays that have a row for each tree, and those that hold for the whole file.
ROW_ARRAYS = {"codes": Part(int, ("trees", "entries"), 0, Role.TOPOLOGY)} | {
    name: part for name, part in PARTS.items() if name not in DATA_PARTS
}
SHARED_ARRAYS = ("format_version", "taxa", "rooted")


class Array(Protocol):
    """An array on disk. Rows are asked for in rising order, and `...` asks for everything."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: Any) -> Any: ...


def shared_arrays(trees: Trees, version: int) -> dict[str, NDArray[Any]]:
    return {
        "format_version": np.array(version),
        "taxa": np.array(trees.taxa, dtype=np.str_),
        "rooted": np.array(trees.rooted),
    }


def row_arrays(trees: Trees) -> dict[str, NDArray[Any]]:
    held = ROW_ARRAYS.keys() & parts_of(trees)
    parts = {name: PARTS[name].as_array(getattr(trees, name)) for name in PARTS if name in held}
    return {"codes": trees.codes} | parts


def version_for(arrays: Collection[str]) -> int:
    """The oldest format version that has all these arrays."""
    return FORMAT_VERSION if KEYS in arrays or "present" in arrays else FIRST_VERSION


def is_array_name(name: str) -> bool:
    return name in ROW_ARRAYS or name in SHARED_ARRAYS or bool(ARRAY_NAME.fullmatch(name))


class Columns:
    """Stored arrays whose shapes agree. Values are checked as they are read."""

    def __init__(self, arrays: Mapping[str, Array], name: str) -> None:
        self.name = name
        if "format_version" in arrays:
            check_version(int(self._scalar(arrays, "format_version", "iu")), name)
        if missing := [key for key in ("codes", *SHARED_ARRAYS) if key not in arrays]:
            raise OlaError(
                f"{name} lacks the array {', '.join(missing)}, so olatree did not write it. "
                "Load your arrays with NumPy and pass them to Trees."
            )
        self.rooted = bool(self._scalar(arrays, "rooted", "b"))
        self.arrays = {key: arrays[key] for key in ROW_ARRAYS if key in arrays}
        if len(arrays["codes"].shape) != 2:
            raise self._inconsistent(f"codes has shape {arrays['codes'].shape}, not two axes")
        self.count, self.entries = arrays["codes"].shape
        size = Size(self.count, self.entries, taxa_for(self.entries, self.rooted))
        shapes = {key: ROW_ARRAYS[key].shape(size) for key in self.arrays}
        for key, shape in (shapes | {"taxa": (size.taxa,)}).items():
            if arrays[key].shape != shape:
                raise self._inconsistent(f"{key} has shape {arrays[key].shape}, not {shape}")
        self.taxa = Taxa.checked(arrays["taxa"][...], f"the taxa of {name}")
        self.data = StoredData(arrays, size)

    def _scalar(self, arrays: Mapping[str, Array], key: str, kinds: str) -> Any:
        if (
            arrays[key].shape != ()
            or (value := np.asarray(arrays[key][...])).dtype.kind not in kinds
        ):
            raise self._inconsistent(f"{key} is not a single value of the right type")
        return value

    def _inconsistent(self, cause: str) -> OlaError:
        return OlaError(f"{self.name} is inconsistent: {cause}. Write it again from its source.")

    def read(self, rows: slice | Int64s) -> Trees:
        parts: dict[str, Any] = {key: array[rows] for key, array in self.arrays.items()}
        parts |= self.data.read(rows)
        try:
            return Trees(taxa=self.taxa, rooted=self.rooted, **parts)  # type: ignore[arg-type]
        except OlaError as error:
            counting = ", counting within the rows read" if len(parts["codes"]) < self.count else ""
            raise OlaError(f"{self.name}{counting}: {error}") from None

    def blocks(self) -> Iterator[Trees]:
        width = self.entries * (1 + len(self.data.arrays))
        return map(self.read, row_blocks(self.count, width, 2**18))
