"""Zarr groups on disk that appear under their name only when they are whole.

Zarr writes on a thread of its own. If Ctrl-C ended the wait for it, that thread could bring back a
folder that was just removed, so signals are held back during each write.
"""

import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from olatree._base.signals import signals_deferred
from olatree.errors import OlaError, require
from olatree.formats.store.columns import is_array_name
from olatree.formats.streams.output import draft_path, write_errors

SHARE_REMEDY = "All workers must have the output folder under the same path. Use a shared one."
_OTHER_ENTRIES = {"zarr.json", "distances", ".DS_Store"}


def scale_library(module: str) -> Any:
    with signals_deferred():  # A long import may swallow an interrupt, or take it for a fault.
        return require(module, 'zarr "dask[distributed]" (the extra olatree[scale])')


def kind_of(folder: Path) -> str | None:
    """What a store of ours says that it holds."""
    try:
        if (folder / ".zattrs").exists():  # a copy in version 2 of Zarr
            return str(json.loads((folder / ".zattrs").read_bytes())["olatree"])
        return str(json.loads((folder / "zarr.json").read_bytes())["attributes"]["olatree"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _check_replaceable(target: Path) -> None:
    if not target.exists():
        return
    entries = set(os.listdir(target)) if target.is_dir() else None  # noqa: PTH208
    if entries is None or (
        entries and not (kind_of(target) and all(map(is_array_name, entries - _OTHER_ENTRIES)))
    ):
        raise OlaError(
            f"{target} exists, and is not just a store that olatree wrote, so it was left alone. "
            "Choose another name, or move it away."
        )


@contextmanager
def whole_store(path: str | os.PathLike[str], kind: str) -> Iterator[Any]:
    """A new group in a hidden folder, which takes the place of `path` if all goes well."""
    zarr, target = scale_library("zarr"), Path(os.path.realpath(path))
    draft = draft_path(target)
    with write_errors(path):
        _check_replaceable(target)
        try:
            with signals_deferred():
                draft.mkdir()
                group = zarr.create_group(draft, attributes={"olatree": "unfinished"})
            yield group
            for leftover in draft.rglob("*.partial"):  # of workers that died while writing
                leftover.unlink()
            with signals_deferred():
                _check_arrived(group, draft, path)
                group.attrs["olatree"] = kind
                _check_replaceable(target)
                _swap(draft, target)
        finally:
            with suppress(OSError):
                (draft / "zarr.json").unlink()  # This stops the workers; see `put`.
            shutil.rmtree(draft, ignore_errors=True)


def chunk_files(array: Any, folder: Path, firsts: Iterable[int] | None = None) -> Iterator[Path]:
    """The files of an array: all of them, or those with these numbers along the first axis."""
    units = array.shards or array.chunks
    grid: list[Iterable[int]] = [
        range(-(-size // max(unit, 1))) for size, unit in zip(array.shape, units, strict=True)
    ]
    if firsts is not None:
        grid[0] = firsts
    return (folder / array.metadata.encode_chunk_key(chunk) for chunk in itertools.product(*grid))


def _check_arrived(group: Any, draft: Path, name: object) -> None:
    for key, array in group.arrays():
        if not all(file.exists() for file in chunk_files(array, draft / key)):
            raise OlaError(f"Some chunks never arrived, so {name} was not written. {SHARE_REMEDY}")


def folder_of(node: Any) -> Path:
    """The folder of the store that a group or an array is in."""
    return Path(node.store.root)


def is_draft(folder: Path) -> bool:
    return kind_of(folder) == "unfinished"


def _swap(draft: Path, target: Path) -> None:
    """A folder cannot be replaced in one step, so the old one is set aside until the new is in."""
    old = draft.with_suffix(".old")
    try:
        if target.exists():
            target.rename(old)
        draft.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
    shutil.rmtree(old, ignore_errors=True)


@signals_deferred()
def new_array(
    group: Any, name: str, axes: tuple[str, ...], transposed: bool = False, **layout: Any
) -> Any:
    """Every chunk is written and has a checksum, so that loss and damage are noticed."""
    codecs = scale_library("zarr.codecs")
    return group.create_array(
        name,
        dimension_names=axes,
        filters=[codecs.TransposeCodec(order=(1, 0))] if transposed else None,
        compressors=codecs.ZstdCodec(level=3, checksum=True),
        **layout,
    )


def put(array: Any, where: Any, values: Any) -> None:
    with writing_to_draft(folder_of(array)):
        array.with_config({"write_empty_chunks": True})[where] = values


@contextmanager
def writing_to_draft(folder: Path) -> Iterator[None]:
    """Zarr makes missing folders, so a worker must not write where it sees no draft."""
    unseen = OlaError(f"A worker cannot see the output in {folder.parent}. {SHARE_REMEDY}")
    if not is_draft(folder):
        raise unseen
    try:
        with signals_deferred():
            yield
    finally:
        if not (folder / "zarr.json").exists():
            # The client gave up meanwhile, and this write may have brought the folder back.
            shutil.rmtree(folder, ignore_errors=True)
            raise unseen
