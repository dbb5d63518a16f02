"""The cost of a leaf from 1,000 to 10 million leaves, for one tree."""

import ctypes
import re
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import best_time, heading, random_codes, realistic, row


def resident_megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def peak_megabytes(work):
    """How far the work raises the process's resident memory. Linux only."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident_megabytes("VmRSS")
    work()
    return resident_megabytes("VmHWM") - before


def report(kind, trees):
    (text,) = ot.to_newick(trees)
    cells = []
    for work in (lambda: ot.parse(text), lambda: ot.to_newick(trees)):
        cells += [
            f"{best_time(work, 0.5, 2) / trees.n_taxa * 1e9:.0f}",
            f"{peak_megabytes(work):,.1f}",
        ]
    row(kind, f"{trees.n_taxa:,}", *cells)


def main():
    heading("tree", "leaves", "encode, ns a leaf", "peak MB", "decode, ns a leaf", "peak MB")
    shapes = {"random": lambda n: random_codes(n, 1), "ladder": lambda n: -np.arange(n - 1)[None]}
    for dress, words in ((ot.Trees, "numbered"), (realistic, "names and lengths")):
        for shape, codes in shapes.items():
            for power in range(3, 8):
                report(f"{shape}, {words}", dress(codes(10**power)))
