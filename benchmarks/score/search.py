"""How often `minimize` reaches the best known parsimony, beside searches with other moves."""

import io
import time
from functools import partial

import numpy as np

import olatree as ot
from benchmarks.harness import duration, heading, real_file, row
from olatree.space.search import descend

BEST = {"ds1": 4026, "ds2": 6223, "ds4": 2424}
STARTS = 10
MOVES = {"one fixed order": "ola", "NNI": "nni", "SPR": "spr"}


def with_move(move, cost, start, seed):
    """The same descent and the same patience, among all the neighbours of one kind."""
    rng = np.random.default_rng(seed)
    return descend(cost, start, lambda tree, _: [ot.neighbors(tree, move)], rng, 10, 10**9, False)


def main():
    searches = {"`minimize`": partial(ot.minimize, progress=False)}
    searches |= {name: partial(with_move, move) for name, move in MOVES.items()}
    heading(f"of {STARTS} starts: at the best score, the lowest, time a start", *searches)
    for name, best in BEST.items():
        if not (path := real_file(f"jobs/{name}.fasta")):
            continue
        # The published scores take ? as a base, and never as a gap.
        alignment = ot.score.read_alignment(io.StringIO(path.read_text().replace("?", "N")))
        starts = ot.sample(len(alignment.taxa), STARTS, rooted=False, taxa=alignment.taxa, seed=0)
        cost, cells = partial(ot.score.parsimony, alignment=alignment, gaps="state"), []
        for search in searches.values():
            began = time.perf_counter()
            found = [search(cost, start, seed=seed).cost for seed, start in enumerate(starts)]
            seconds = (time.perf_counter() - began) / STARTS
            cells.append(f"{sum(x <= best for x in found)}, {min(found):.0f}, {duration(seconds)}")
        row(f"{name.upper()}, best {best}", *cells)
