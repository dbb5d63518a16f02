import pickle
import random
import shutil
import subprocess

import numpy as np
import pytest

import olatree as ot
from tests.helpers import PROGRAM, ROOT, RUNS, cli, random_trees, wait_until

zarr = pytest.importorskip("zarr")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 32)
    trees = ot.read(RUNS[0])
    ot.write(trees, tmp_path / "t.zarr")
    return trees, tmp_path / "t.zarr"


def test_reading_a_store(stored):
    trees, path = stored
    assert ot.read(path) == ot.parse(list(ot.iter_read(path, batch_size=70))) == trees
    assert ot.read(path, burnin=0.25, thin=7) == trees[75::7]
    store = pickle.loads(pickle.dumps(ot.Store(path)))
    assert (len(store), store.taxa, store.rooted) == (300, trees.taxa, False)
    for index in (
        5,
        -1,
        slice(30, 70),
        slice(None, None, -9),
        slice(9, 3),
        [299, 0, 0],
        trees.stems > 0.06,
    ):
        assert store[index] == trees[index]
    assert ot.read(store) == trees
    assert ot.topologies(store) == ot.cluster.topologies(store)
    assert list(store)[40] == trees[40]


def test_zarr_and_dask_open_it(stored):
    trees, path = stored
    group = zarr.open(path, mode="r")
    assert set(group) == {"format_version", "codes", "taxa", "rooted", "lengths", "stems", "names"}
    assert tuple(group["taxa"][:]) == trees.taxa
    lazy = pytest.importorskip("dask.array").from_zarr(str(path), component="codes")
    np.testing.assert_array_equal(lazy.compute(scheduler="synchronous"), trees.codes, strict=True)


def test_odd_samples(tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 4)
    late = [
        ot.sample(6, 9, seed=0),
        random_trees(random.Random(0), 6, 3, 4),
        ot.Trees([0] * 5, weights=[2], names=["é"]),
    ]
    for batches in (
        late,
        [ot.parse("a:1;")],
        [ot.Trees(np.zeros((9, 3)))],
        [ot.sample(40_000, 2, seed=0)],
    ):
        ot.write(iter(batches), tmp_path / "t.zarr")
        assert ot.read(tmp_path / "t.zarr") == ot.parse(batches)
    assert [path.name for path in tmp_path.iterdir()] == ["t.zarr"]


@pytest.mark.parametrize("file", ["codes/c/0/0", "lengths/c/0/0/0", "stems/c/0"])
@pytest.mark.parametrize("harm", ["lose", "flip"])
def test_damage_is_noticed_and_slices_read_only_their_chunks(stored, file, harm):
    trees, path = stored
    content = bytearray((path / file).read_bytes())
    content[len(content) // 2] ^= 4
    (path / file).write_bytes(content) if harm == "flip" else (path / file).unlink()
    assert ot.Store(path)[32:] == ot.read(path, burnin=32) == trees[32:]
    with pytest.raises(ot.OlaError, match="damaged"):
        ot.read(path)


def test_lost_arrays_and_newer_versions(stored):
    _, path = stored
    zarr.open(path)["format_version"][...] = 3
    with pytest.raises(ot.OlaError, match="newer"):
        ot.read(path)
    shutil.rmtree(path / "lengths")
    with pytest.raises(ot.OlaError, match="damaged"):
        ot.read(path)


def test_only_our_own_stores_are_replaced(stored, tmp_path):
    trees, path = stored
    (path / "notes.txt").write_text("mine")
    zarr.create_group(tmp_path / "theirs.zarr").create_array("codes", shape=(1,), dtype="i2")
    (tmp_path / "file.zarr").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    for name in ("t.zarr", "theirs.zarr", "file.zarr"):
        with pytest.raises(ot.OlaError, match="left alone"):
            ot.write(trees, tmp_path / name)
    assert sorted(tmp_path.rglob("*")) == before
    with pytest.raises(ot.OlaError, match="not a store"):
        ot.read(tmp_path)


def test_a_killed_run_leaves_the_earlier_store_whole(stored, tmp_path):
    trees, path = stored
    with subprocess.Popen([*PROGRAM, "encode", "-o", path], stdin=subprocess.PIPE) as child:
        wait_until(
            lambda: list(tmp_path.glob(".*/codes/c/0/0")),
            lambda: child.stdin.write(b"((a,b),c);\n" * 50_000),
        )
        child.kill()
        child.stdin.raw.close()
    assert ot.read(path) == trees
    with pytest.raises(ot.OlaError, match="interrupted"):
        ot.read(next(tmp_path.glob(".*")))


@pytest.mark.parametrize("command", ["decode", "show", "stats", "distance"])
def test_commands_take_stores(stored, command):
    assert cli(command, stored[1]).stdout == cli(command, RUNS[0]).stdout


def test_the_dataset_reads_a_store_from_forked_workers(stored):
    torch, (trees, path) = pytest.importorskip("torch"), stored
    order = np.random.default_rng(0).permutation(300).tolist()
    loader = torch.utils.data.DataLoader(
        ot.ml.TreeDataset(str(path)), 100, sampler=order, num_workers=2
    )
    np.testing.assert_array_equal(
        torch.cat([batch["codes"] for batch in loader]), trees.codes[order]
    )


def copy_with_plain_zarr(path, target, layout, zarr_format=3):
    source = zarr.open(path, mode="r")
    group = zarr.create_group(target, attributes=dict(source.attrs), zarr_format=zarr_format)
    for name, array in source.arrays():
        settings = layout(array.shape) if array.ndim else {}
        dtype = str if name in ("taxa", "names") else array.dtype
        copy = group.create_array(
            name, shape=array.shape, dtype=dtype, fill_value=array.fill_value, **settings
        )
        copy[...] = array[...]
    return target


def by_columns(shape):
    return {"chunks": (50, 1, 1)[: len(shape)]}


def sharded(shape):
    return {"chunks": (5, *shape[1:]), "shards": (100, *shape[1:])}


@pytest.mark.parametrize(("layout", "version"), [(by_columns, 3), (sharded, 3), (by_columns, 2)])
def test_copies_made_by_plain_zarr(stored, layout, version, tmp_path):
    trees, path = stored
    copy = copy_with_plain_zarr(path, tmp_path / "copy.zarr", layout, version)
    assert ot.read(copy) == trees
    assert ot.Store(copy)[[299, 3]] == trees[[299, 3]]
    max(file for file in (copy / "lengths").rglob("[0-9]*") if file.is_file()).unlink()
    with pytest.raises(ot.OlaError, match="damaged.*is missing"):
        ot.read(copy)


def test_a_lost_column_of_codes_is_noticed(stored, tmp_path):
    copy = copy_with_plain_zarr(stored[1], tmp_path / "copy.zarr", by_columns)
    assert not (copy / "codes/c/2/0").exists()
    (copy / "codes/c/2/7").unlink()
    with pytest.raises(ot.OlaError, match="damaged"):
        ot.Store(copy)[120]


def test_a_copy_of_a_store_without_checksums(tmp_path):
    released = ROOT / "tests" / "released" / "v1.zarr"
    copy = copy_with_plain_zarr(released, tmp_path / "whole.zarr", sharded)
    assert ot.read(copy) == ot.read(released)
    with pytest.raises(ot.OlaError, match="write_empty_chunks"):
        ot.read(copy_with_plain_zarr(released, tmp_path / "gaps.zarr", by_columns))


def test_an_open_store_notices_that_it_was_rewritten(stored):
    trees, path = stored
    store = ot.Store(path)
    ot.write(ot.edit.reorder(trees, trees.taxa[::-1]), path)
    for work in (lambda: store[0], lambda: list(store)):
        with pytest.raises(ot.OlaError, match="rewritten"):
            work()
    assert ot.Store(path).taxa == trees.taxa[::-1]


def test_xarray_opens_it(stored):
    trees, path = stored
    dataset = pytest.importorskip("xarray").open_zarr(path, consolidated=False, chunks=None)
    assert dataset["lengths"].dims == ("trees", "entries", "sides")
    np.testing.assert_array_equal(dataset["codes"], trees.codes)
