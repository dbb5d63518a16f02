"""Scores on DS1 with one thread each, beside IQ-TREE, a PyTorch loop and phangorn."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import torch
from Bio import AlignIO

import olatree as ot
from benchmarks.harness import best_time, heading, measure_process, real_file, row
from olatree._kernels.scores import scores as kernel

SIZE = 5000
GTR = {"rates": [1.2, 4, 0.7, 0.9, 5, 1], "frequencies": [0.3, 0.2, 0.15, 0.35], "gamma": 0.4}
IQTREE_GTR = "GTR{1.2,4,0.7,0.9,5}+F{0.3,0.2,0.15,0.35}+G4{0.4}"
PHANGORN = """
suppressMessages(library(phangorn)); files <- commandArgs(TRUE)
data <- read.phyDat(files[1], "fasta"); trees <- read.tree(files[2])[1:1000]
seconds <- system.time(scores <- parsimony(trees, data))[["elapsed"]]
cat(seconds, scores)
"""


def iqtree_rate(fasta, trees, model, folder):
    """The time for one tree is taken off, so that its start-up does not count."""
    if not shutil.which("iqtree2"):
        return None
    command = ["iqtree2", "-s", fasta, "-m", model, "-te", folder / "one.nwk", "-blfix", "-T", 1]
    command += ["--prefix", folder / "out", "-redo", "-z"]
    one, every = (measure_process(*command, folder / name)[0] for name in ("one.nwk", "all.nwk"))
    return (len(trees) - 1) / (every - one)


def phangorn_rate(fasta, expected, folder):
    if not shutil.which("Rscript"):
        return None
    result = subprocess.run(
        ["Rscript", "-e", PHANGORN, fasta, folder / "all.nwk"], capture_output=True
    )
    if result.returncode:
        return None
    seconds, *scores = map(float, result.stdout.split())
    assert scores == expected[:1000].tolist()
    return 1000 / seconds


def torch_rate(fasta, trees, expected):
    """A pruning loop over the nodes of one tree at a time, on the distinct columns."""
    torch.set_num_threads(1)
    records = {record.id: list(record.seq) for record in AlignIO.read(fasta, "fasta")}
    columns, counts = np.unique([records[name] for name in trees.taxa], axis=1, return_counts=True)
    leaves = (columns[:, None] == np.array(list("ACGT"))[:, None]) | (columns[:, None] == "-")
    leaves, counts = torch.tensor(leaves, dtype=torch.float64), torch.tensor(counts)
    graphs = [ot.convert.to_graph(tree) for tree in trees]

    def gradient(graph):
        lengths = torch.tensor(graph.edge_lengths, requires_grad=True)
        decay = torch.exp(-4 / 3 * lengths)[:, None, None]
        chances = (1 - decay) / 4 + decay * torch.eye(4)
        edges = {
            child: (i, parent) for i, (parent, child) in enumerate(graph.edge_index.T.tolist())
        }
        partials = {}
        for node in graph.postorder[:-1].tolist():
            edge, parent = edges[node]
            message = chances[edge] @ (
                partials[node] if node in partials else leaves[graph.slots[node]]
            )
            partials[parent] = partials[parent] * message if parent in partials else message
        total = (partials[int(graph.postorder[-1])].mean(dim=0).log() * counts).sum()
        total.backward()
        return total.item()

    np.testing.assert_allclose(gradient(graphs[0]), expected)
    return len(trees) / best_time(lambda: list(map(gradient, graphs)))


def report(work, ours, peer, theirs):
    rate = SIZE / best_time(ours, budget=1)
    if theirs is None:
        print(f"Skipped {peer}: it is not installed.", file=sys.stderr)
    row(
        work,
        f"{rate:,.0f}",
        *([peer, f"{theirs:,.0f}", f"{rate / theirs:.3g}x"] if theirs else [""] * 3),
    )


def main():
    if not (fasta := real_file("jobs/ds1.fasta")):
        return
    alignment = ot.score.read_alignment(fasta)
    codes = ot.sample(len(alignment.taxa) - 1, SIZE, seed=0).codes
    lengths = np.random.default_rng(0).exponential(0.02, (*codes.shape, 2)) + 0.001
    trees = ot.Trees(codes, alignment.taxa, rooted=False, lengths=lengths, stems=[0.01] * SIZE)
    heading("DS1, one thread", "trees a second", "peer", "its trees a second", "ratio")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ot.write(trees, folder / "all.nwk")
        ot.write(trees[0], folder / "one.nwk")

        def from_file(**model):
            read = ot.read(folder / "all.nwk", threads=1)
            return ot.score.log_likelihood(read, alignment, threads=1, **model)

        peer, under_gtr = "IQ-TREE `-z`", partial(from_file, **GTR)
        jc_rate, gtr_rate = (iqtree_rate(fasta, trees, x, folder) for x in ("JC", IQTREE_GTR))
        report("likelihood under Jukes-Cantor, from the file", from_file, peer, jc_rate)
        report("likelihood under GTR with gamma, from the file", under_gtr, peer, gtr_rate)
        with mock.patch.object(kernel, "likelihoods", partial(kernel.likelihoods, level=0)):
            report("the same without vector instructions, as on Windows", under_gtr, peer, gtr_rate)
        report(
            "gradient",
            lambda: ot.score.length_gradient(trees, alignment, threads=1),
            "PyTorch loop",
            torch_rate(fasta, trees[:100], ot.score.log_likelihood(trees[0], alignment)),
        )
        report(
            "parsimony",
            lambda: ot.score.parsimony(trees, alignment, threads=1),
            "phangorn",
            phangorn_rate(fasta, ot.score.parsimony(trees, alignment), folder),
        )
