"""What a user's editor and type checker see."""

import inspect
import subprocess
import sys
import typing

import pytest

import olatree as ot
from olatree._base.taxa import LABEL_FREE_ORDERS, ORDERS
from olatree.distances.matrix import METRICS
from olatree.formats.codetext.encodings import ENCODINGS
from olatree.formats.writing import EXTENSIONS
from tests import surface
from tests.helpers import ROOT, RUNS

SCRIPT = """
from pathlib import Path
import numpy as np
import olatree as ot
from olatree.typing import MetricName, ReadOptions, TreeLike

def spread(trees: TreeLike, metric: MetricName = "rf") -> float:
    return float(ot.pairwise(trees, metric=metric).mean())

options: ReadOptions = {"burnin": 0.25, "order": "file"}
sample: ot.Trees = ot.read(Path(RUN), **options)
best = ot.summary_tree(sample, "mcc", heights="median")
surest: float = float(np.nanmax(best.edge_data["posterior"]))
labels: ot.CanonicalLabels = ot.canonical_labels(best)
graph: ot.convert.Graph = ot.convert.to_graph(sample[:2])
found: ot.Reticulation = ot.reticulation(ot.edit.reroot(sample[:2], "Auk"), seed=1)
texts: list[str] = ot.to_newick(ot.walk([0, 1, -2], 3, move="nni", seed=1))
print(spread(sample), spread(texts, "spr"), found.count + 1, ot.decode([0, 1]).upper())
""".replace("RUN", repr(RUNS[0]))
MISTAKES = [
    'ot.distance("(a,b);", "(a,b);", metric="robinson")',
    'ot.summary_tree(sample, heights="ca")',
    'ot.write(sample, "x", format="phylip")',
    "ot.parse(texts, burn_in=5)",
]


def test_a_users_script_runs():
    exec(SCRIPT, {})


@pytest.mark.slow
def test_strict_mypy_accepts_it_and_finds_just_the_mistakes(tmp_path, monkeypatch):
    pytest.importorskip("mypy")
    monkeypatch.setenv("MYPYPATH", str(ROOT / "src"))
    (tmp_path / "script.py").write_text(SCRIPT + "\n".join(MISTAKES))
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "script.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    lines = [int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line]
    assert lines == [SCRIPT.count("\n") + 1 + i for i in range(len(MISTAKES))], said


def test_the_choices_are_those_of_the_tables():
    tables = {
        ot.typing.MetricName: METRICS,
        ot.typing.FormatName: EXTENSIONS,
        ot.typing.EncodingName: ["ola", *ENCODINGS],
        ot.typing.OrderName: ORDERS + LABEL_FREE_ORDERS,
    }
    for choices, table in tables.items():
        assert set(typing.get_args(choices)) == set(table)


def test_signatures_are_short_and_results_are_public():
    public = dict(surface.all_objects())
    assert len(str(inspect.signature(ot.distance))) < 160
    for name, value in public.items():
        if inspect.isfunction(value):
            signature = inspect.signature(value)
            assert len(str(signature)) < 70 + 45 * len(signature.parameters), name
            result = typing.get_type_hints(value, localns=vars(ot.typing))["return"]
            is_ours = isinstance(result, type) and result.__module__.startswith("olatree")
            assert not is_ours or result in public.values(), name
