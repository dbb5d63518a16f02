"""Learn a distribution over tree topologies from any tree file, and write new trees as Newick.

    python examples/autoregressive.py sample.trprobs -o new.nwk [--score reference.trprobs]

The model predicts each entry of a code from those before it: where the next leaf goes, given the
tree so far. It needs PyTorch, and runs in about a minute on a CPU.
"""

import argparse

import numpy as np
import torch
from torch import nn

import olatree as ot


class LeafByLeaf(nn.Module):
    """Each (entry, class) has a vector, and their running sum stands for the tree so far."""

    def __init__(self, entries, width=128):
        super().__init__()
        classes = 2 * entries - 1
        self.choices = nn.Parameter(0.1 * torch.randn(entries, classes, width))
        self.steps = nn.Parameter(0.1 * torch.randn(entries, width))
        self.hidden = nn.Sequential(nn.GELU(), nn.Linear(width, width), nn.GELU())
        self.heads = nn.Parameter(torch.zeros(entries, width, classes))

    def forward(self, classes):
        chosen = self.choices[torch.arange(len(self.steps)), classes]
        before = nn.functional.pad(chosen.cumsum(1), (0, 0, 1, 0))[:, :-1]
        return torch.einsum("mkw,kwc->mkc", self.hidden(before + self.steps), self.heads)


def train(model, trees, steps):
    classes, weights = torch.from_numpy(ot.ml.to_classes(trees)), torch.tensor(trees.weights)
    optimizer = torch.optim.AdamW(model.parameters(), 3e-3, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    for step in range(1, steps + 1):
        # A few trees make up most of a posterior, so each is worked out once and counted.
        rows, counts = torch.multinomial(weights, 256, replacement=True).unique(return_counts=True)
        losses = -ot.torch.log_probability(trees[rows.numpy()], model(classes[rows]))
        loss = (losses * counts).sum() / counts.sum()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
        if step % 1000 == 0:
            print(f"step {step}: {loss.item():.3f} nats a tree")


@torch.no_grad()
def generate(model, like, count, rng):
    classes = torch.zeros(count, len(model.steps), dtype=torch.long)
    for entry in range(classes.shape[1]):
        drawn = ot.ml.decode_logits(model(classes), sample=True, seed=rng)
        classes[:, entry] = torch.from_numpy(ot.ml.to_classes(drawn)[:, entry])
    return ot.Trees(ot.ml.from_classes(classes), like.taxa, rooted=like.rooted)


@torch.no_grad()
def score(model, trees, reference):
    """KL(reference || estimate), where a probability below machine epsilon counts as epsilon."""
    shares = dict(zip(ot.to_newick(trees), trees.weights, strict=True))
    marginals = np.einsum("m,mkc->kc", trees.weights, ot.ml.one_hot(trees))
    with np.errstate(divide="ignore"):
        estimates = {
            "autoregressive model": model(torch.from_numpy(ot.ml.to_classes(reference))),
            "independent entries": np.log(marginals),
        }
    chances = {name: np.exp(ot.ml.log_probability(reference, x)) for name, x in estimates.items()}
    chances["sample frequencies"] = [shares.get(tree, 0) for tree in ot.to_newick(reference)]
    for name, estimate in chances.items():
        p, q = np.maximum([reference.weights, estimate], np.finfo(float).eps)
        print(f"KL divergence, {name}: {np.sum(p * np.log(p / q)):.4f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trees", help="the sample to learn from")
    parser.add_argument("-o", "--output", default="generated.nwk")
    parser.add_argument("--score", metavar="FILE", help="a reference sample, used only to score")
    parser.add_argument("--steps", type=int, default=6000)
    parser.add_argument("--size", type=int, default=1000, help="how many trees to write")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    torch.manual_seed(arguments.seed)
    trees = ot.topologies(ot.edit.resolve(ot.read(arguments.trees)))
    model = LeafByLeaf(trees.codes.shape[1])
    train(model, trees, arguments.steps)
    rng = np.random.default_rng(arguments.seed)
    ot.write(generate(model, trees, arguments.size, rng), arguments.output)
    if arguments.score:
        reference = ot.read(arguments.score, order=trees.taxa, rooted=trees.rooted)
        score(model, trees, ot.topologies(ot.edit.resolve(reference)))


if __name__ == "__main__":
    main()
