"""Runs the main job with the olatree that is installed, which needs only its required packages."""

import importlib.util
import math
import random
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import olatree as ot

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "simulated-run1.nex"


def run(*arguments, **options):
    command = [sys.executable, "-m", "olatree", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, **options)


def check_main_job(folder):
    run("encode", EXAMPLE, "-o", folder / "t.npz", check=True)
    run("decode", folder / "t.npz", "-o", folder / "t.nwk", check=True)
    trees = ot.read(EXAMPLE)
    assert ot.to_newick(ot.read(folder / "t.nwk")) == ot.to_newick(trees)
    piped = run("decode", input=run("encode", EXAMPLE).stdout).stdout
    assert (ot.parse(piped).codes == trees.codes).all()
    assert (ot.pairwise(trees) == (trees.codes[:, None] != trees.codes).sum(axis=2)).all()
    assert b"Distinct topologies" in run("summary", EXAMPLE).stdout
    for ending in ("gz", "zst"):
        ot.write(trees, folder / f"t.nex.{ending}")
        assert ot.read(folder / f"t.nex.{ending}") == trees
    best = run("summary-tree", EXAMPLE, check=True).stdout
    fasta = EXAMPLE.with_name("simulated.fasta")
    assert b"log_likelihood" in run("score", "--alignment", fasta, input=best, check=True).stdout
    if importlib.util.find_spec("zarr") is None:
        (line,) = run("encode", EXAMPLE, "-o", folder / "t.zarr").stderr.splitlines()
        assert b"pip install" in line


def check_likelihood():
    """Of a ladder so deep that it needs scaling, with edges so long that each leaf stands alone."""
    tree = ot.Trees([0] * 999, lengths=[[50, 50]] * 999)
    (total,) = ot.score.log_likelihood(tree, dict.fromkeys(tree.taxa, "ACGTA"))
    assert math.isclose(total, 5000 * math.log(1 / 4))


def check_floats():
    rng = random.Random(0)
    values = [
        value for (value,) in struct.iter_unpack("d", rng.randbytes(80_000)) if value - value == 0
    ]
    values += [round(rng.expovariate(0.1), digits % 12) for digits in range(5000)] + [5e-324, 1e22]
    trees = ot.parse([f"a:{value!r};" for value in values])
    assert trees.stems.tolist() == values
    for text, value in zip(ot.to_newick(trees), values, strict=True):
        assert float(text[2:-1]) == value
        assert len(text[2:-1]) <= len(repr(value))


if __name__ == "__main__":
    assert ROOT / "src" not in Path(ot.__file__).parents
    with tempfile.TemporaryDirectory() as name:
        check_main_job(Path(name))
    check_floats()
    check_likelihood()
    print(f"olatree {ot.__version__} works as installed")
