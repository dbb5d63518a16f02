"""Whole commands on large files: ten times the input should cost ten times the time."""

import tempfile
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import OLATREE, heading, measure_process, random_codes, realistic, row


def repeat(path, text, size):
    block = text.encode()
    with path.open("wb") as file:
        for _ in range(int(size // len(block))):
            file.write(block)


def report(what, *arguments):
    seconds, peak = measure_process(OLATREE, *arguments, "--quiet")
    row(what, f"{arguments[1].stat().st_size / 1e6:,.0f}", f"{seconds:.2f}", f"{peak:.0f}")


def main():
    sample = ot.to_newick(realistic(random_codes(100, 200)))
    remark = "[" + "a remark; with 'quotes' " * 40 + "]\n"
    heading("work", "input MB", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as name:
        trees, stored = Path(name, "trees.nwk"), Path(name, "trees.npz")
        for size in (2e8, 2e9):
            repeat(trees, "\n".join([*sample, ""]), size)
            report("encode to code text, with lengths", "encode", trees, "--lengths")
            report("encode to .npz", "encode", trees, "-o", stored)
            report("decode that .npz", "decode", stored)
        for size in (2e8, 2e9):
            repeat(trees, remark * 1000 + sample[0], size)
            report("encode a file that is 99.6% comments", "encode", trees)
        for leaves in (10**5, 10**6, 10**7):
            names = np.random.default_rng(0).permutation(leaves).tolist()
            trees.write_text("(" + ",".join(f"t{name}" for name in names) + ");")
            report(f"encode a star of {leaves:,} leaves", "encode", trees)
