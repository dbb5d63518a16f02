"""Estimate R0 from simulated outbreaks with one small network, from two vectors of their trees.

    python examples/regression.py [--trees 8000] [--seeds 3]

One vector is the OLA code with the leaves in order of date, and the other is CBLV. Neither depends
on the names of the leaves, which the last column shows. It needs PyTorch, and a few minutes.
"""

import argparse
import itertools
import random
import re

import numpy as np
import torch
from torch import nn

import olatree as ot

FEWEST_TIPS, MOST_TIPS = 50, 100
SAMPLED = 0.5  # the share of the infections that are sampled when they end


def outbreak(r0, tips, rng):
    """The tree of the first `tips` samples as Newick, or None if the outbreak dies out before."""
    events, infected, time, samples = [], [0], 0.0, 0
    numbers = itertools.count(1)
    while infected and samples < tips:
        time += rng.expovariate(len(infected) * (r0 + 1))
        index = rng.randrange(len(infected))
        if rng.random() < r0 / (r0 + 1):
            infected.append(next(numbers))
            events.append((time, infected[index], infected[-1]))
            continue
        infected[index], infected[-1] = infected[-1], infected[index]
        ended = infected.pop()
        if rng.random() < SAMPLED:
            samples += 1
            events.append((time, ended, None))
    return sampled_tree(events) if samples == tips else None


def sampled_tree(events):
    """Going back in time, each case holds the tree of the samples that came from it."""
    held = {}
    for time, case, other in reversed(events):
        if other is None:
            held[case] = f"t{case}", time
        elif other in held and case in held:
            sides = (f"{text}:{top - time:.6f}" for text, top in (held[case], held.pop(other)))
            held[case] = f"({','.join(sides)})", time
        elif other in held:
            held[case] = held.pop(other)
    return held[0][0] + ";"


def simulate(count, rng):
    texts, r0s = [], []
    for _ in range(count):
        r0, tips, text = rng.uniform(1, 5), rng.randint(FEWEST_TIPS, MOST_TIPS), None
        while text is None:
            text = outbreak(r0, tips, rng)
        texts.append(text)
        r0s.append(r0)
    return texts, torch.tensor(r0s)


def renamed(text, rng):
    names = iter(rng.sample(range(10**6), MOST_TIPS))
    return re.sub(r"t\d+", lambda match: f"s{next(names)}", text)


def mean_lengths(trees):
    """Dividing by them takes the unit of time out, which says nothing of R0."""
    return np.nanmean(trees.lengths, axis=(1, 2))[:, None, None]


def dated_ola(texts):
    trees = ot.edit.anonymize(texts, "depth", width=MOST_TIPS)
    sisters = trees.codes / np.arange(1, MOST_TIPS)
    lengths = np.nan_to_num(trees.lengths / mean_lengths(trees))
    return np.dstack([np.abs(sisters), sisters < 0, lengths, trees.present[:, 1:]])


def cblv(texts):
    trees = ot.edit.anonymize(texts, width=MOST_TIPS)
    vectors = ot.convert.to_cblv(trees, width=MOST_TIPS) / mean_lengths(trees)
    return np.dstack([vectors, trees.present])


class Network(nn.Module):
    """Convolutions along the leaves, and their mean over the real ones, which the input marks."""

    def __init__(self, channels, width=32):
        super().__init__()
        self.along = nn.Sequential(
            nn.Conv1d(channels, width, 3, padding=1), nn.ELU(),
            nn.Conv1d(width, width, 7, padding=3), nn.ELU(),
        )  # fmt: skip
        self.head = nn.Sequential(nn.Linear(width, width), nn.ELU(), nn.Linear(width, 1))

    def forward(self, vectors):
        is_real = vectors[:, -1:]
        means = (self.along(vectors) * is_real).sum(2) / is_real.sum(2)
        return self.head(means)[:, 0].exp()


def train(vectors, r0s, epochs):
    model, batches = Network(vectors.shape[1]), -(-len(r0s) // 64)
    optimizer = torch.optim.AdamW(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 5e-3, epochs * batches)
    for _ in range(epochs):
        for rows in torch.randperm(len(r0s)).split(64):
            optimizer.zero_grad()
            relative_error(model, vectors[rows], r0s[rows]).backward()
            optimizer.step()
            schedule.step()
    return model


def relative_error(model, vectors, r0s):
    return (model(vectors) / r0s - 1).abs().mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trees", type=int, default=8000, help="to train on")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--epochs", type=int, default=15)
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    print("seed  vector     error  after renaming")
    for seed in range(arguments.seeds):
        rng = random.Random(seed)
        texts, r0s = simulate(arguments.trees, rng)
        tests, test_r0s = simulate(arguments.trees // 4, rng)
        other_names = [renamed(text, rng) for text in tests]
        for name, encode in {"dated OLA": dated_ola, "CBLV": cblv}.items():
            seen, *unseen = (
                torch.tensor(encode(own), dtype=torch.float32).transpose(1, 2)
                for own in (texts, tests, other_names)
            )
            torch.manual_seed(seed)
            model = train(seen, r0s, arguments.epochs)
            before, after = (relative_error(model, x, test_r0s).item() for x in unseen)
            print(f"{seed:<5} {name:<10} {before:.1%}  {after:.1%}", flush=True)


if __name__ == "__main__":
    main()
