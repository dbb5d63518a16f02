"""Stores: their size, and the memory and time of writing large ones."""

import gzip
import lzma
import tempfile
from pathlib import Path

import olatree as ot
from benchmarks.harness import OLATREE, heading, measure_process, real_file, row

SAMPLES = [
    "beast-pythons.trees",
    "genetrees-mammals.tre",
    "mrbayes-cetaceans-noclock.trees",
    "mrbayes-ds4-long.trprobs",
]


def folder_size(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def sizes(folder):
    heading("sample", "lengths", "store, kB", "Newick, gzip", "Newick, xz")
    for path in filter(None, map(real_file, SAMPLES)):
        whole = ot.read(path)
        for parts in ({"lengths": whole.lengths, "stems": whole.stems}, {})[
            whole.lengths is None :
        ]:
            trees = ot.Trees(whole.codes, whole.taxa, rooted=whole.rooted, **parts)
            ot.write(trees, folder / "sample.zarr")
            text = "\n".join(ot.to_newick(trees)).encode()
            found = (
                folder_size(folder / "sample.zarr"),
                len(gzip.compress(text)),
                len(lzma.compress(text)),
            )
            row(path.name, "yes" if parts else "no", *(f"{size / 1e3:.1f}" for size in found))


def report(work, *arguments):
    seconds, peak = measure_process(OLATREE, *arguments, "--quiet")
    row(
        work,
        f"{arguments[1].stat().st_size / 1e6:,.0f}",
        f"{folder_size(arguments[-1]) / 1e6:,.0f}",
        f"{seconds:.1f}",
        f"{peak:.0f}",
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sizes(folder)
        text, store = folder / "trees.nwk", folder / "out.zarr"
        batches = (ot.sample(100, 10_000, lengths=True, seed=seed) for seed in range(100))
        ot.write((ot.Trees(b.codes, lengths=b.lengths.round(6)) for b in batches), text)
        heading("work", "input MB", "output MB", "seconds", "peak MB of a process")
        work = "a million trees of 100 taxa with lengths to a store"
        report(work, "encode", text, "-o", store)
        report("the same on two workers", "encode", text, "--workers", 2, "-o", store)
        ot.write(ot.sample(100, 30_000, seed=0), text)
        report("30,000 by 30,000 OLA distances to a store", "distance", text, "-o", store)
