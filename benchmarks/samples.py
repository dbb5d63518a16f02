"""Large files, simulated or repeated, which are kept in build/ between runs."""

import re
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import real_file

FOLDER = Path(__file__).parents[1] / "build" / "benchmarks"
PLACES = ["Chile", "Japan", "Kenya", "Norway", "Peru"]


def _parents(heights):
    """Leaves i and i + 1 meet at heights[i], and the highest meeting in a stretch is its root."""
    n = len(heights) + 1
    parents, open_nodes = np.full(2 * n - 1, -1), []
    for gap, height in enumerate([*heights.tolist(), np.inf]):
        below = gap
        while open_nodes and open_nodes[-1][0] < height:
            _, parents[below] = open_nodes.pop()
            below = parents[below]
        if gap < n - 1:
            parents[below] = n + gap
            open_nodes.append((height, n + gap))
    return parents


def time_trees(n_taxa, size, rng):
    """Trees that scatter around one, as the heights of its nodes do."""
    centre = np.random.default_rng(0).exponential(size=n_taxa - 1) ** 2
    heights = centre * rng.lognormal(0, 0.35, (size, n_taxa - 1))
    parents, ages = np.array(list(map(_parents, heights))), np.pad(heights, ((0, 0), (n_taxa, 0)))
    lengths = np.where(parents < 0, np.nan, np.take_along_axis(ages, parents, axis=1) - ages)
    taxa = [f"virus_{number}" for number in np.random.default_rng(0).permutation(n_taxa)]
    return ot.edit.reorder(ot.convert.from_parents(parents, taxa, lengths=lengths), "natural")


def _annotated(n_taxa, first, size, rng):
    trees, slots = time_trees(n_taxa, size, rng), (size, 2 * n_taxa - 1)
    rates = np.where(ot.shape.node_depths(trees) > 0, rng.lognormal(-7, 0.3, slots), np.nan)
    return ot.Trees(
        trees.codes,
        trees.taxa,
        lengths=trees.lengths,
        names=[f"STATE_{1000 * state}" for state in range(first, first + size)],
        node_data={
            "location": ot.TextArray(rng.integers(len(PLACES), size=slots), PLACES),
            "reward": rng.random(slots).round(4),
            "coordinates": rng.normal(40, 5, (*slots, 2)),
        },
        edge_data={"rate": rates},
        tree_data={"lnP": rng.normal(-50_000, 20, size)},
    )


def beast_file(size=2000, n_taxa=400):
    """2,000 trees take a little over 200 MB."""
    path, rng = FOLDER / f"beast-{size}-{n_taxa}.trees", np.random.default_rng(1)
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        ot.write((_annotated(n_taxa, first, 200, rng) for first in range(0, size, 200)), path)
    return path


def repeated_files(size=200_000_000):
    """The names of real samples, each with a file in which its trees are repeated."""
    names = "mrbayes-cetaceans-noclock.trees mrbayes-pythons.run1.t beast-pythons.trees"
    for source in filter(None, map(real_file, [*names.split(), "genetrees-mammals.tre"])):
        if not (path := FOLDER / f"repeated-{source.name}").exists():
            FOLDER.mkdir(parents=True, exist_ok=True)
            text = source.read_bytes()
            lines = list(re.finditer(rb"(?mi)^\s*(tree\s|\().*\n", text))
            start, end = lines[0].start(), lines[-1].end()
            path.write_bytes(text[:start] + text[start:end] * (size // (end - start)) + text[end:])
        yield source.name, path
