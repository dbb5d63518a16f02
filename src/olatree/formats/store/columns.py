"""The named arrays that `.npz` files and `.zarr` stores hold, and the checks on them."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s
from olatree._base.parts import PARTS, Part, Role, Size
from olatree._base.taxa import Taxa
from olatree._base.threads import row_blocks
from olatree.errors import OlaError
from olatree.formats.pieces.versions import FORMAT_VERSION, check_version
from olatree.trees import Trees, parts_of

# The arrays that have a row for each tree, and those that hold for the whole file.
ROW_ARRAYS = {"codes": Part(int, ("trees", "entries"), 0, Role.TOPOLOGY)} | PARTS
SHARED_ARRAYS = ("format_version", "taxa", "rooted")


class Array(Protocol):
    """An array on disk. Rows are asked for in rising order, and `...` asks for everything."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: Any) -> Any: ...


def shared_arrays(trees: Trees) -> dict[str, NDArray[Any]]:
    return {
        "format_version": np.array(FORMAT_VERSION),
        "taxa": np.array(trees.taxa, dtype=np.str_),
        "rooted": np.array(trees.rooted),
    }


def row_arrays(trees: Trees) -> dict[str, NDArray[Any]]:
    parts = {name: PARTS[name].as_array(part) for name, part in parts_of(trees).items()}
    return {"codes": trees.codes} | parts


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
        shapes = {key: ROW_ARRAYS[key].shape(Size(self.count, self.entries)) for key in self.arrays}
        for key, shape in (shapes | {"taxa": (self.entries + 2 - self.rooted,)}).items():
            if arrays[key].shape != shape:
                raise self._inconsistent(f"{key} has shape {arrays[key].shape}, not {shape}")
        self.taxa = Taxa.checked(arrays["taxa"][...], f"the taxa of {name}")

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
        try:
            return Trees(taxa=self.taxa, rooted=self.rooted, **parts)  # type: ignore[arg-type]
        except OlaError as error:
            counting = ", counting within the rows read" if len(parts["codes"]) < self.count else ""
            raise OlaError(f"{self.name}{counting}: {error}") from None

    def blocks(self) -> Iterator[Trees]:
        return map(self.read, row_blocks(self.count, self.entries, 2**18))
