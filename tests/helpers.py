import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import olatree as ot
from olatree.cli import olatree
from tests import reference
from tests.public_files import ABSENT, DATA

ROOT = Path(__file__).parents[1]
RUNS = [str(ROOT / "examples" / f"simulated-run{run}.nex") for run in (1, 2)]
PROGRAM = [sys.executable, "-m", "olatree"]
PATIENCE = 300  # seconds, after which a wait has failed on however busy a machine

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=ABSENT)
shows_warnings = pytest.mark.filterwarnings("always::olatree.OlaWarning")
EXPECTED = json.loads((ROOT / "tests" / "formats" / "expected.json").read_bytes())
READABLE = [name for name, facts in EXPECTED.items() if "taxa" in facts]
# DendroPy takes minutes on the two largest trees.
MODEST = [name for name in READABLE if not name.startswith(("megatree", "fasttree"))]


def slow(*cases):
    """Parameters that `make test` leaves to `make test-slow`."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]


def cli(*arguments, stdin=None, status=0):
    result = CliRunner().invoke(olatree, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def process(*arguments, **options):
    return subprocess.run([*PROGRAM, *map(str, arguments)], capture_output=True, **options)


def wait_until(condition, meanwhile=lambda: time.sleep(0.01)):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        meanwhile()


def program(name):
    """A peer from Debian, without which the test is skipped."""
    return shutil.which(name) or pytest.skip(f"needs the program {name}")


def same_trees(a, b):
    """Equal but for names and weights, with every length the same bit for bit."""
    assert (a.taxa, a.rooted) == (b.taxa, b.rooted)
    np.testing.assert_array_equal(a.codes, b.codes, strict=True)
    for part in ("joined", "lengths", "stems"):
        ours, theirs = getattr(a, part), getattr(b, part)
        assert (ours is None) == (theirs is None), part
        assert ours is None or ours.tobytes() == theirs.tobytes(), part


def from_tuples(trees, rooted=True):
    return ot.parse([reference.newick(tree) for tree in trees], rooted=rooted)


def random_trees(rng, n, size, most_children=2, rooted=True):
    """Trees with random lengths, made without olatree's own samplers."""
    shapes = (reference.random_tree(rng, n, most_children) for _ in range(size))
    texts = [reference.newick(reference.to_nodes(shape, rng.random)) for shape in shapes]
    return ot.parse(texts, rooted=rooted)


def dendropy_trees(source, rooted, namespace=None):
    """A file or Newick strings, as DendroPy itself reads them."""
    dendropy = pytest.importorskip("dendropy")
    text = source.read_text("utf-8-sig") if isinstance(source, Path) else "\n".join(source)
    return dendropy.TreeList.get(
        data=text,
        schema="nexus" if text.startswith("#NEXUS") else "newick",
        preserve_underscores=True,
        rooting="force-rooted" if rooted else "force-unrooted",
        store_tree_weights=True,
        extract_comment_metadata=False,
        taxon_namespace=namespace,
    )
