"""A batch is freed as soon as it is done with. One in a cycle would wait for Python's collector."""

import gc

import pytest

import olatree as ot
from tests.helpers import cli

COMMANDS = [
    "convert",
    "convert --format nhx",
    "convert --min-support 0.5",
    "convert --outgroup 3 --drop 5",
    "convert --thin 2 --no-annotations",
    "encode",
    "encode --annotations -o out.npz",
    "encode --union --annotations -o out.npz",
    "encode --anonymous --order shape -o out.npz",
    "stats",
    "summary",
    "summary-tree",
    "summary-tree --method ccd0",
    "support --target one.nwk --method transfer",
]


def classes_in_cycles(command, trees):
    """Those of our objects that the command leaves for the collector."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        cli(*command.split(), "--quiet", stdin=trees)
        gc.collect()
        return {type(item) for item in gc.garbage if "olatree" in str(type(item).__module__)}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


@pytest.mark.filterwarnings("ignore::olatree.OlaWarning")
@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_leaves_cycles(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trees = ot.to_newick(ot.sample(12, 40, lengths=True, seed=0))
    (tmp_path / "one.nwk").write_text(trees[0])
    text = "\n".join(trees).replace("):", ")[&posterior=0.4,host=bat]:[&rate=1.5]")
    assert not classes_in_cycles(command, text)
