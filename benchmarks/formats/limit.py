"""`read` on one thread beside a bare loop, and of real samples in bytes a second.

The loop checks nothing, and takes only rooted binary trees with numbered leaves, from memory. It
needs x86-64 and g++.
"""

import ctypes
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import best_times, heading, random_codes, ratio, row
from benchmarks.samples import repeated_files

SOURCE = Path(__file__).with_suffix(".cpp")
LEAVES, TREES = 1000, 4000


def bare_loop(library, path, with_lengths):
    text = path.read_bytes()
    offsets = np.append(0, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1)
    codes = np.empty((TREES, LEAVES - 1), np.int32)
    lengths = np.empty((TREES, 2 * LEAVES - 1)).ctypes if with_lengths else None
    arguments = (
        text + bytes(128),
        offsets.ctypes,
        ctypes.c_long(TREES),
        LEAVES,
        codes.ctypes,
        lengths,
    )
    assert library.encode(*arguments) == 0
    assert (codes == ot.read(path).codes).all()
    return lambda: library.encode(*arguments)


def beside_the_loop(folder):
    flags = "-O3 -mavx2 -mbmi -mpopcnt -std=c++17 -shared -fPIC".split()
    subprocess.run(["g++", *flags, SOURCE, "-o", folder / "limit.so"], check=True)
    library, path = ctypes.CDLL(folder / "limit.so"), folder / "trees.nwk"
    codes = random_codes(LEAVES, TREES)
    lengths = np.random.default_rng(0).exponential(0.05, (*codes.shape, 2))
    heading("lengths", "`read`, ns a leaf", "the bare loop", "ratio", "`read` on two threads")
    for kind, own in {"none": None, "6 decimals": lengths.round(6), "17 digits": lengths}.items():
        ot.write(ot.Trees(codes, lengths=own), path)
        times = best_times(
            lambda: ot.read(path, threads=1),
            bare_loop(library, path, own is not None),
            lambda: ot.read(path, threads=2),
            rounds=9,
        )
        one, bare, two = (f"{seconds / LEAVES / TREES * 1e9:.1f}" for seconds in times)
        row(kind, one, bare, ratio(times[1], times[0]), two)


def main():
    if platform.machine() == "x86_64" and shutil.which("g++"):
        with tempfile.TemporaryDirectory() as folder:
            beside_the_loop(Path(folder))
    else:
        print("Skipped the bare loop: it needs x86-64 and g++.", file=sys.stderr)
    heading("repeated to 200 MB, with lengths", "one thread, MB/s", "two threads")
    for name, path in repeated_files():
        times = best_times(*(lambda n=n, path=path: ot.read(path, threads=n) for n in (1, 2)))
        row(name, *(f"{path.stat().st_size / seconds / 1e6:,.0f}" for seconds in times))
