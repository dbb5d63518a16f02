import random
import subprocess
import sys

import numpy as np
import pytest

import olatree as ot
from tests.score import twin
from tests.score.test_scores import GTR, parsed

torch = pytest.importorskip("torch")


def test_torch_is_imported_only_on_use():
    script = "from olatree import *; import sys; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("lacking", [True, False])
def test_both_functions_pass_gradcheck_and_equal_numpys(rooted, lacking):
    rng = random.Random(1)
    trees = parsed(twin.random_nodes(rng, 6, 3, lacking), rooted)
    alignment = ot.score.Alignment(twin.random_sequences(rng, 6, 15))
    lengths, stems = (
        torch.tensor(np.nan_to_num(x) + 0.01, requires_grad=True)
        for x in (trees.lengths, trees.stems)
    )
    assert torch.autograd.gradcheck(
        lambda *x: ot.torch.log_likelihood(trees, alignment, *x, **GTR), (lengths, stems)
    )
    found = ot.torch.log_likelihood(trees, alignment, torch.tensor(trees.lengths))
    np.testing.assert_array_equal(found, ot.score.log_likelihood(trees, alignment))
    binary, k = ot.edit.resolve(trees), trees.codes.shape[1]
    for shape in [(3, k, 2 * k - 1), (k, 2 * k - 1)]:
        logits = torch.tensor(np.random.default_rng(1).normal(size=shape), requires_grad=True)
        assert torch.autograd.gradcheck(lambda x: ot.torch.log_probability(binary, x), logits)
        expected = ot.ml.log_probability(binary, logits.detach())
        np.testing.assert_allclose(ot.torch.log_probability(binary, logits).detach(), expected)


def test_one_tree_stands_against_many_lengths_of_any_precision():
    lengths = torch.tensor([[[0.1, 0.2]], [[0.3, 0.0]]], requires_grad=True)
    found = ot.torch.log_likelihood("(a,b);", {"a": "AC", "b": "AT"}, lengths)
    found.sum().backward()
    assert found.dtype == lengths.grad.dtype == torch.float32
    assert found.tolist() == pytest.approx([-5.5526] * 2, abs=1e-4)
    assert ot.torch.log_probability(
        torch.tensor([0, 1]), torch.zeros(4, 2, 3)
    ).exp().tolist() == pytest.approx([1 / 3] * 4)


def test_refusals():
    sequences = dict.fromkeys("abc", "A")
    with pytest.raises(ot.OlaError, match="Give stems"):
        ot.torch.log_likelihood("(a,b,c);", sequences, torch.ones(1, 1, 2))
    with pytest.raises(ot.OlaError, match=r"shape \(1, 1, 2\)"):
        ot.torch.log_likelihood("(a,b);", sequences, torch.ones(2))
    with pytest.raises(ot.OlaError, match="no gradient by gamma"):
        shape = torch.tensor(1.0, requires_grad=True)
        ot.torch.log_likelihood("(a,b);", sequences, torch.ones(1, 1, 2), gamma=shape)
    with pytest.raises(ot.OlaError, match="do not fit"):
        ot.torch.log_probability([0, 1], torch.zeros(3, 5))


def test_derivatives_that_would_be_wrong_are_refused():
    trees = ot.parse("((a:0.1,b:0.2):0.1,c:0.3);")
    alignment = ot.score.Alignment({"a": "ACGT", "b": "ACGA", "c": "TCGA"})
    lengths = torch.tensor(trees.lengths, requires_grad=True)

    def score(x):
        return ot.torch.log_likelihood(trees, alignment, x).sum()

    for function in (score, lambda x: score(x.exp())):
        with pytest.raises(ot.OlaError, match="first derivatives only"):
            torch.autograd.functional.hessian(function, lengths)
    (tied,) = torch.autograd.grad(score(lengths), lengths, create_graph=True)
    assert torch.equal(tied, *torch.autograd.grad(score(lengths), lengths))
    for transform in (torch.func.grad, torch.func.vmap, torch.func.jacfwd):
        with pytest.raises(ot.OlaError, match="torch.func"):
            transform(score)(lengths.detach())
