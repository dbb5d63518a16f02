"""Parsimony and likelihood as textbooks define them. Trees are `reference.Node`s."""

import itertools
import math

import numpy as np
from scipy import linalg, special, stats

from tests import reference

LETTERS = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "U": "T"}
LETTERS |= {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT", "?": "ACGT-"}


def random_sequences(rng, n, sites):
    letters = "ACGT" * 6 + "".join(LETTERS) + "---"
    columns = [rng.choices(rng.sample(letters, 4), k=n) for _ in range(sites)]
    columns += rng.choices(columns, k=sites // 2)
    return {str(leaf): "".join(row) for leaf, row in enumerate(zip(*columns, strict=True))}


def allowed(letter, states):
    return states if letter == "-" and "-" not in states else LETTERS.get(letter, letter)


def brute_parsimony(root, sequences, states):
    """Tries every state at every inner node."""
    inner, total = [node for node in root.walk() if node.children], 0
    for site in range(len(sequences["0"])):
        costs = []
        for choice in itertools.product(states, repeat=len(inner)):
            held = dict(zip(inner, choice, strict=True))
            costs.append(
                sum(
                    held[node]
                    not in (held.get(child) or allowed(sequences[str(child.label)][site], states))
                    for node in inner
                    for child in node.children
                )
            )
        total += min(costs)
    return total


def sankoff(node, sequences, states):
    """The cost of each site and state."""
    if not node.children:
        row = sequences[str(node.label)]
        return np.array([[0 if s in allowed(x, states) else math.inf for s in states] for x in row])
    below = (sankoff(child, sequences, states) for child in node.children)
    return sum(np.minimum(costs, costs.min(axis=1, keepdims=True) + 1) for costs in below)


def gamma_speeds(shape):
    cuts = stats.gamma.ppf([0, 0.25, 0.5, 0.75, 1], shape)
    return 4 * np.diff(special.gammainc(shape + 1, cuts))


def log_likelihood(root, sequences, rates=(1,) * 6, frequencies=(0.25,) * 4, gamma=None):
    """In logarithms throughout."""
    generator = np.zeros((4, 4))
    for (i, j), rate in zip(itertools.combinations(range(4), 2), rates, strict=True):
        generator[i, j], generator[j, i] = rate * frequencies[j], rate * frequencies[i]
    generator -= np.diag(generator.sum(axis=1))
    generator /= -np.diag(generator) @ frequencies

    def below(node, speed):
        if not node.children:
            return -sankoff(node, sequences, "ACGT")
        return sum(
            special.logsumexp(
                below(child, speed)[:, None],
                b=linalg.expm(generator * child.length * speed),
                axis=2,
            )
            for child in node.children
        )

    speeds = [1] if gamma is None else gamma_speeds(gamma)
    by_speed = [special.logsumexp(below(root, x), b=frequencies, axis=1) for x in speeds]
    return special.logsumexp(by_speed, b=1 / len(speeds), axis=0).sum()


def random_nodes(rng, n, size, lacking=False):
    """Trees with polytomies, and with some inner edges of length 0."""
    for _ in range(size):
        held = rng.sample(range(n), rng.randint(2, n) if lacking else n)
        shape = reference.relabel(reference.random_tree(rng, len(held), rng.choice([2, 4])), held)
        root = reference.to_nodes(shape, lambda: rng.expovariate(5) + 0.001)
        for node in root.walk():
            node.length *= not node.children or rng.random() < 0.8
        yield root
