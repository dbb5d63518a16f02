import csv

import pytest

from olatree._base.seeds import generator
from olatree.paper import experiments
from tests.helpers import cli


@pytest.mark.slow
def test_reproduce_writes_figures_tables_and_verdicts(tmp_path):
    summary = cli("reproduce", "-o", tmp_path / "new").stdout
    assert (tmp_path / "new" / "summary.md").read_text() == summary
    figures = list(tmp_path.glob("new/*.png"))
    assert len(figures) == len(experiments.EXPERIMENTS)
    for figure in figures:
        heading, *rows = csv.reader(figure.with_suffix(".csv").read_text().splitlines())
        assert {len(row) for row in rows} == {len(heading)}
    # Timings depend on the machine's load, so that verdict is not checked.
    assert [
        line for line in summary.splitlines() if "fails" in line and "linear time" not in line
    ] == []


def test_experiments_repeat_under_a_seed():
    assert experiments.spr_walks(generator(3)) == experiments.spr_walks(generator(3))
