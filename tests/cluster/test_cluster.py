"""On real worker processes, which listen on the loopback interface only."""

import gzip
import os
import random
import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest

import olatree as ot
from olatree.cluster import stretches, tasks
from tests.helpers import PATIENCE, RUNS, cli, process, random_trees, wait_until

zarr = pytest.importorskip("zarr")
pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    with tasks.connected(None, workers=2) as client:
        assert client.scheduler.address.startswith("tcp://127.0.0.1:")
        yield client


@pytest.fixture(autouse=True)
def _small_parts(monkeypatch):
    monkeypatch.setattr(stretches, "STRETCH_BYTES", 9000)
    monkeypatch.setattr(stretches, "STRETCH_CHUNKS", 2)
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 16)
    monkeypatch.setattr("olatree.cluster.distances.BLOCK_TREES", 64)


def outcome(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ot.OlaWarning)
        try:
            return work(), {str(w.message) for w in caught if w.category is ot.OlaWarning}
        except ot.OlaError as error:
            return str(error)


def check(client, files, folder, **options):
    expected = outcome(lambda: ot.read(files, **options))
    target = folder / "out.zarr"
    assert (
        outcome(lambda: ot.cluster.to_store(files, target, client=client, **options)[:]) == expected
    )
    assert not list(folder.glob(".*"))
    return expected


@pytest.mark.parametrize(
    "options",
    [{}, {"burnin": 0.3, "thin": 7}, {"min_length": 0.02, "lengths": False, "order": "file"}],
)
def test_many_files_in_many_formats(client, options, tmp_path):
    trees = ot.read(RUNS[1])
    files = [RUNS[0], *(tmp_path / f"t.{end}" for end in ("nwk", "nex.gz", "npz", "zarr", "ola"))]
    for file in files[1:]:
        ot.write(trees, file, lengths=True)
    for file in (RUNS[0], files[1]):
        assert len(stretches.stretches_of(stretches.WholeFile("", tmp_path / file, None), 9000)) > 3
    expected, _ = check(client, files, tmp_path, **options)
    assert ot.cluster.topologies(files, client=client, **options) == ot.topologies(expected)
    assert ot.cluster.to_store(files, tmp_path / "here.zarr", **options)[:] == expected


LINES = [f"tree t{i} = [&W {1 / (i + 3)}] ((1:{i},2:1):1,(3:1,4:1):1);\n" for i in range(900)]
START = "\ufeff#NEXUS\nbegin trees;\ntranslate 1 a, 2 b,\n3 c, 4 d;\n"


@pytest.mark.parametrize(
    ("middle", "end", "options"),
    [
        ("", "end;\n", {"thin": 3}),
        ("", "tree cut = ((1,2", {}),
        ("[" + "".join(LINES[:400]) + "]", "", {}),
        ("end;\nbegin trees;\ntranslate 4 a, 3 c, 2 d, 1 b;\n", "", {}),
        ("tree bad = ((1,2),(3,,4));\n", "", {}),
        ("tree few = ((1,2),3);\n", "", {}),
        ("tree few = ((1,2),3);\n", "", {"prune": True}),
        ("", "", {"burnin": 900}),
    ],
    ids=["plain", "cut", "comment", "second block", "bad", "other taxa", "pruned", "all burnt"],
)
def test_byte_ranges_give_the_same_trees_warnings_and_errors(
    client, middle, end, options, tmp_path
):
    text = START + "".join(LINES[:500]) + middle + "".join(LINES[500:]) + end
    for newline in ("\n", "\r\n"):
        (tmp_path / "t.nex").write_text(text, "utf-8", newline=newline)
        check(client, tmp_path / "t.nex", tmp_path, **options)


def test_weighted_shares_are_equal_bit_for_bit(client, tmp_path):
    (tmp_path / "t.nex").write_text(START + "".join(LINES), "utf-8")
    (tmp_path / "u.gz").write_bytes(gzip.compress(b"[&W 0.1] ((a,c),(b,d));" * 77))
    files = [tmp_path / "t.nex", tmp_path / "u.gz"]
    assert ot.cluster.topologies(files, client=client) == ot.topologies(ot.read(files))


@pytest.mark.parametrize("metric", ["ola", "ola-mean", "ola-corrected", "rf", "kf"])
def test_distances(client, metric, tmp_path):
    trees = random_trees(random.Random(0), 9, 150, 3)
    ot.write(ot.edit.reorder(trees[:70], trees.taxa[::-1]), tmp_path / "t.zarr")
    store = ot.Store(tmp_path / "t.zarr")
    for where in (client, None):
        for other, expected in ((None, trees), (store, trees[:70])):
            ot.cluster.pairwise(
                trees, other, target=tmp_path / "d.zarr", metric=metric, client=where
            )
            matrix = zarr.open(tmp_path / "d.zarr")["distances"][:]
            np.testing.assert_array_equal(
                matrix, ot.pairwise(trees, expected, metric=metric), strict=True
            )


def test_losing_a_worker_in_mid_run(client, tmp_path, monkeypatch):
    victim, submit = min(client.run(os.getpid).values()), client.submit
    futures, chunks_at_death = [], []

    def chunks():
        return list(tmp_path.glob(".*/codes/c/*/0"))

    def kill_once_writing_has_begun(*arguments, **options):
        futures.append(submit(*arguments, **options))
        # Until then, each worker has one task, so that none can get far ahead.
        if not chunks_at_death and len(futures) > 1:
            wait_until(lambda: chunks() or futures[-2].done())
            if written := chunks():
                os.kill(victim, signal.SIGKILL)
                chunks_at_death.append(len(written))
        return futures[-1]

    monkeypatch.setattr(client, "submit", kill_once_writing_has_begun)
    store = ot.cluster.to_store(RUNS * 4, tmp_path / "t.zarr", client=client)
    assert chunks_at_death[0] < len(store) / 16 / 2
    assert store[:] == ot.read(RUNS * 4)
    assert victim not in client.run(os.getpid).values()


def test_commands(client, tmp_path):
    address = ["--scheduler", client.scheduler.address]
    assert cli("summary", *RUNS, *address).output == cli("summary", *RUNS).output
    cli("distance", RUNS[0], *address, "-o", tmp_path / "d.zarr")
    np.testing.assert_array_equal(
        zarr.open(tmp_path / "d.zarr")["distances"], ot.pairwise(ot.read(RUNS[0]))
    )
    result = process("encode", *RUNS, "--workers", 1, "-o", tmp_path / "t.zarr", "--quiet")
    assert (result.returncode, result.stderr) == (0, b"")
    assert ot.read(tmp_path / "t.zarr") == ot.read(RUNS)
    cli("encode", RUNS[0], *address, "-o", tmp_path / "t.npz", status=2)
    assert "need files" in cli("summary", *address, stdin="(a,b);", status=1).stderr


def test_replicates(client, tmp_path):
    rows = (f"{i}\t{i % 3}\t((a:{i},b:1):1,c:1);\n" for i in range(100))
    (tmp_path / "log").write_text("Iteration\tReplicate_ID\tpsi\n" + "".join(rows))
    trees, _ = check(client, tmp_path / "log", tmp_path, burnin=0.5, thin=4)
    assert trees.lengths[:3, 0, 0].tolist() == [49, 50, 51]


@pytest.fixture
def blind_worker(client, tmp_path):
    """A further worker, with an empty disk of its own mounted over the output folder."""
    hidden = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs none {tmp_path}"
    if not shutil.which("unshare") or subprocess.run([*hidden, mount]).returncode:
        pytest.skip("needs a mount namespace")
    ot.write(ot.sample(4, seed=0), tmp_path / "t.zarr")
    worker = f"{sys.executable} -m distributed.cli.dask_worker {client.scheduler.address}"
    flags = "--host 127.0.0.1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
    with subprocess.Popen([*hidden, f"{mount} && exec {worker} {flags}"]) as child:
        client.wait_for_workers(3, timeout=PATIENCE)
        yield
        child.kill()
    wait_until(lambda: len(client.nthreads()) <= 2)


@pytest.mark.usefixtures("blind_worker")
def test_a_worker_that_cannot_see_the_output(client, tmp_path, monkeypatch):
    for joined_late in (False, True):
        if joined_late:
            for module in (ot.cluster.samples, ot.cluster.distances):
                monkeypatch.setattr(module, "check_visible", lambda client, group: None)
        with pytest.raises(ot.OlaError, match="cannot see the output"):
            ot.cluster.to_store(RUNS, tmp_path / "t.zarr", client=client)
        with pytest.raises(ot.OlaError, match="cannot see the output"):
            ot.cluster.pairwise(ot.read(RUNS), target=tmp_path / "t.zarr", client=client)
        assert ot.read(tmp_path / "t.zarr") == ot.sample(4, seed=0)
        assert [path.name for path in tmp_path.iterdir()] == ["t.zarr"]


def test_chunks_that_never_arrived(tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.cluster.distances.put", lambda *arguments: None)
    with pytest.raises(ot.OlaError, match="never arrived"):
        ot.cluster.pairwise(ot.read(RUNS[0]), target=tmp_path / "d.zarr")
    assert not list(tmp_path.iterdir())


# The command signals its whole group, as a terminal or a batch system does, at one exact moment.
STOPS_ITSELF = """
import importlib, os, sys
from olatree.cli import main
stop, module, name, calls = (sys.argv.pop(1) for _ in range(4))
module, left = importlib.import_module(module), [int(calls)]
original = getattr(module, name)
def stopping(*arguments, **options):
    left[0] -= 1
    if not left[0]:
        os.killpg(0, int(stop))
    return original(*arguments, **options)
setattr(module, name, stopping)
main()
"""
MOMENTS = {
    "making the store": ("zarr.api.synchronous", "sync", 1),
    "starting workers": ("distributed", "LocalCluster", 1),
    "connecting": ("distributed", "Client", 1),
    "counting": ("olatree.cluster.tasks", "_result", 2),
    "writing": ("olatree.cluster.tasks", "_result", 30),
}


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", MOMENTS)
def test_an_interrupt_under_workers_ends_quietly_and_cleans_up(stop, moment, tmp_path):
    arguments = int(stop), *MOMENTS[moment], "encode", *RUNS * 10, "--workers", 1
    result = subprocess.run(
        [sys.executable, "-c", STOPS_ITSELF, *map(str, arguments), "-o", tmp_path / "t.zarr"],
        capture_output=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        timeout=PATIENCE,
    )
    assert (result.stderr.decode(), result.returncode) == ("", 128 + stop)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_without_workers_is_not_awaited_in_silence(monkeypatch):
    monkeypatch.setattr(tasks, "PATIENCE_SECONDS", 0.1)
    with tasks.connected(None, workers=0) as idle, pytest.raises(ot.OlaWarning, match="no workers"):
        ot.cluster.topologies(RUNS[0], client=idle)


def test_data_on_nodes(client, tmp_path):
    lines = [f"[&i={i}] ((a[&x={i}]:1,b:1[&r={{1,{i}}}])9{i % 9}:1,c:1);\n" for i in range(900)]
    (tmp_path / "t.nwk").write_text("".join([*lines, "((a[&x=late,y=1],b),c);\n"]))
    trees, _ = check(client, tmp_path / "t.nwk", tmp_path, annotations=True, thin=2)
    assert trees.node_data["x"][-2:, 0].tolist() == ["898", "late"]


@pytest.mark.parametrize("option", ["union", "anonymous"])
def test_trees_that_lack_taxa(client, option, tmp_path):
    lines = (f"((a:1,t{i // 100}:1):1,(u{i % 3}:1,b:1):1);\n" for i in range(900))
    (tmp_path / "t.nwk").write_text("".join([*lines, "((a,b),(c,(d,e)));\n"]))
    trees, _ = check(client, tmp_path / "t.nwk", tmp_path, thin=5, **{option: True})
    found = ot.cluster.topologies(tmp_path / "t.nwk", client=client, thin=5, **{option: True})
    assert found == ot.topologies(trees)
    ot.cluster.pairwise(
        tmp_path / "out.zarr", target=tmp_path / "d.zarr", metric="rf", client=client
    )
    matrix = zarr.open(tmp_path / "d.zarr")["distances"][:]
    np.testing.assert_array_equal(matrix, ot.pairwise(trees, metric="rf"), strict=True)
