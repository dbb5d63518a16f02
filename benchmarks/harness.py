"""Timing, memory and table rows, and the inputs that several suites share."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import olatree as ot
from tests.public_files import ABSENT, DATA

OLATREE = Path(sys.executable).with_name("olatree")

# A process inherits the peak memory of the one that starts it, so a small one must start it.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


def best_time(work, budget=2.0, least=3):
    """The shortest of at least `least` runs, repeated for about `budget` seconds."""
    times = []
    while len(times) < least or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def measure_process(*command):
    """Seconds and peak megabytes of a whole process."""
    launcher = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    result = subprocess.run(launcher, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    seconds, peak = result.stdout.split()
    return float(seconds), int(peak) / 1e6


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def duration(seconds):
    if seconds < 1e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def ratio(slower, quicker):
    return f"{slower / quicker:,.0f}x" if slower > 100 * quicker else f"{slower / quicker:.3g}x"


def best_times(*works, rounds=5):
    """In turns, so that a slow spell of the machine meets them all."""
    times = [[best_time(work, 0.05, 1) for work in works] for _ in range(rounds)]
    return np.min(times, axis=0).tolist()


def comparison_heading():
    heading("work", "olatree", "peer", "its time", "ratio")


def compare(work, ours, peer, theirs):
    mine, other = best_time(ours), best_time(theirs, least=2)
    row(work, duration(mine), peer, duration(other), ratio(other, mine))


def commands_heading():
    heading("whole command", "olatree", "its memory", "peer", "its time", "its memory", "ratio")


def compare_commands(work, ours, theirs=None):
    """The best of three runs, beside one run of a program from Debian if it is installed."""
    seconds, peak = min(measure_process(*ours) for _ in range(3))
    peer = ["", "", "", ""]
    if theirs and shutil.which(theirs[0]):
        other, other_peak = measure_process(*theirs)
        peer = [theirs[0], duration(other), f"{other_peak:.0f} MB", ratio(other, seconds)]
    elif theirs:
        print(f"Skipped {theirs[0]}: it is not installed.", file=sys.stderr)
    row(work, duration(seconds), f"{peak:.0f} MB", *peer)


def real_file(name):
    """A public file's path, or None with a note."""
    if (DATA / name).exists():
        return DATA / name
    print(f"Skipped {name}: {ABSENT}.", file=sys.stderr)
    return None


def random_codes(n_taxa, size, seed=0):
    low, high = ot.bounds(n_taxa)
    return np.random.default_rng(seed).integers(low, high, (size, n_taxa - 1), np.int32, True)


def realistic(codes, seed=0):
    """Trees with names such as hCoV/Peru/0481516/2021, and lengths of six digits."""
    rng = np.random.default_rng(seed)
    places = ["Peru", "England", "New_York", "Japan", "South_Africa", "Chile", "Norway"]
    numbers = rng.permutation(codes.shape[1] + 1).tolist()
    taxa = [f"hCoV/{places[i % 7]}/{i:07}/{2020 + i % 4}" for i in numbers]
    return ot.Trees(codes, taxa, lengths=rng.exponential(0.05, (*codes.shape, 2)).round(6))
