"""Long work reports as it goes, which is also where Ctrl-C and SIGTERM take effect."""

from contextlib import contextmanager

import pytest

import olatree as ot
from olatree._base.progress import display

LARGE = ot.sample(9000, 2, seed=0)
SEQUENCES = {str(i): "ACGT"[i % 4] for i in range(99)}
WORK = [
    ("dividing clades", lambda: ot.summary_tree(ot.sample(30, 300, seed=0), "ccd0")),
    ("counting clades", lambda: ot.consensus(ot.sample(300, 2000, seed=0))),
    ("comparing", lambda: ot.support(LARGE[0], LARGE[1], method="transfer")),
    ("comparing", lambda: ot.pairwise(ot.sample(100, 1000, seed=0), metric="hop")),
    ("comparing", lambda: ot.pairwise(LARGE, metric="ola-min", orders=30)),
    ("scoring", lambda: ot.score.parsimony(ot.sample(99, 9000, seed=0), SEQUENCES)),
]


@pytest.fixture
def listen():
    def start(wanted, advance):
        @contextmanager
        def show(purpose, total, unit):
            yield advance if purpose == wanted else lambda _: None

        display.set(show)

    yield start
    display.set(None)


@pytest.mark.parametrize(("purpose", "work"), WORK)
def test_it_reports_in_steps(purpose, work, listen):
    amounts = []
    listen(purpose, amounts.append)
    work()
    assert sum(amount > 0 for amount in amounts) > 1


@pytest.mark.parametrize(("purpose", "work"), WORK)
def test_an_interrupt_ends_it(purpose, work, listen):
    calls = []

    def interrupt(amount):
        calls.append(amount)
        raise KeyboardInterrupt

    listen(purpose, interrupt)
    with pytest.raises(KeyboardInterrupt):
        work()
    assert len(calls) == 1
