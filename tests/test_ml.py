import runpy
import sys

import numpy as np
import pytest
from scipy.stats import chisquare

import olatree as ot
from olatree import ml
from tests import reference
from tests.helpers import ROOT, RUNS

CODES = np.array(reference.all_codes(5))
LOGITS = np.random.default_rng(0).normal(size=(4, 7))


def test_classes_keep_their_meaning_and_fill_the_mask():
    classes = ml.to_classes(CODES)
    assert set(zip(CODES.ravel(), classes.ravel(), strict=True)) == set(
        zip([0, -1, 1, -2, 2, -3, 3], range(7), strict=True)
    )
    np.testing.assert_array_equal(ml.from_classes(classes), CODES)
    np.testing.assert_array_equal(ml.one_hot(CODES).any(axis=0), ml.class_mask(5))
    np.testing.assert_array_equal(ml.decode_logits(ml.one_hot(CODES)).codes, CODES)
    low = ot.bounds(30_000)[0]
    np.testing.assert_array_equal(ml.from_classes(ml.to_classes(low)), low)


def test_sampling_follows_the_log_probability():
    chances = np.exp(ml.log_probability(CODES, LOGITS))
    assert chances.sum() == pytest.approx(1)
    drawn = ml.decode_logits(np.broadcast_to(LOGITS, (60_000, 4, 7)), sample=True, seed=0)
    counts = np.bincount(ot.rank(drawn), minlength=len(CODES))
    assert chisquare(counts, chances * len(drawn)).pvalue > 0.001
    assert ot.rank(ml.decode_logits(LOGITS)) == [chances.argmax()]


def test_extreme_logits_give_valid_trees():
    logits = np.where(ml.class_mask(5), -1e300, np.inf)
    assert ot.is_valid(ml.decode_logits(logits, sample=True).codes).all()
    assert ml.log_probability([0, 0, 0, 0], logits)[0] == pytest.approx(-np.log(105))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ml.decode_logits([[0, 0, 0], [0, np.nan, 0]]), "entry 2 hold NaN"),
        (lambda: ml.decode_logits([[-np.inf, 0, 0], [0, 0, 0]]), "entry 1"),
        (lambda: ml.decode_logits(np.zeros((3, 4))), "shape"),
        (lambda: ml.decode_logits(np.zeros((0, 2, 3))), "empty"),
        (lambda: ml.log_probability([0, 0], LOGITS), "do not fit"),
        (lambda: ml.log_probability(CODES, [LOGITS] * 2), "do not fit"),
        (lambda: ml.from_classes([0, 3]), "0 to 2"),
        (lambda: ml.to_classes("(a,b,c,d);"), "polytomy"),
        (lambda: ml.TreeDataset(ot.sample(3, 0)), "empty"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


def test_tensors_do_for_arrays():
    torch = pytest.importorskip("torch")
    logits = torch.tensor(LOGITS, requires_grad=True)
    masked = logits.masked_fill(~torch.from_numpy(ml.class_mask(5)), -torch.inf)
    expected = torch.distributions.Categorical(logits=masked).log_prob(
        torch.tensor(ml.to_classes(CODES))
    )
    with pytest.warns(ot.OlaWarning, match="gradient"):
        found = ml.log_probability(torch.tensor(CODES), logits)
    np.testing.assert_allclose(found, expected.sum(1).detach())
    assert ml.decode_logits(logits.bfloat16()) == ml.decode_logits(LOGITS)
    assert ot.decode(torch.tensor([0.0, 1.0])) == "(0,(1,2));"
    assert ot.distance(torch.tensor([0, 1]), torch.tensor([0, 0])) == 1


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_data_loader_with_workers(start):
    torch = pytest.importorskip("torch")
    trees = ot.read(RUNS[0])
    loader = torch.utils.data.DataLoader(
        ml.TreeDataset(trees), batch_size=64, num_workers=2, multiprocessing_context=start
    )
    batches = list(loader)
    expected = {"classes": ml.to_classes(trees), "lengths": trees.lengths, "weights": np.ones(300)}
    for name, values in expected.items():
        np.testing.assert_array_equal(
            torch.cat([batch[name] for batch in batches]), values, strict=True
        )


def test_the_example_learns(tmp_path, monkeypatch, capsys):
    pytest.importorskip("torch").set_num_threads(1)
    flags = ["-o", str(tmp_path / "new.nwk"), "--steps", "150", "--size", "200", "--score", RUNS[0]]
    monkeypatch.setattr(sys, "argv", ["example", RUNS[0], *flags])
    runpy.run_path(str(ROOT / "examples" / "autoregressive.py"), run_name="__main__")
    model, independent, own = (
        float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()
    )
    assert abs(own) < 1e-9 < model < independent
    assert (
        ot.distance(ot.consensus(ot.read(tmp_path / "new.nwk")), ot.consensus(ot.read(RUNS[0])))
        == 0
    )


def test_cutting_off_a_gradient_is_said():
    logits = pytest.importorskip("torch").zeros(2, 3, requires_grad=True)
    with pytest.warns(ot.OlaWarning, match="gradient"):
        ml.log_probability([0, 1], logits)
