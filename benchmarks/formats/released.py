"""This checkout beside the last release, which is built from git."""

import os
import shutil
import subprocess
import sys

import numpy as np

import olatree as ot
from benchmarks.harness import duration, heading, ratio, row
from benchmarks.samples import FOLDER, beast_file, repeated_files

RELEASE = "928eacb"
_TIMER = """
import sys, timeit, olatree as ot
from olatree.cli import olatree as run
for line in sys.stdin:
    count, statement = line.split(maxsplit=1)
    print(timeit.timeit(statement, number=int(count), globals=globals()) / int(count), flush=True)
"""


def has_release():
    command = ["git", "cat-file", "-e", RELEASE]
    if not shutil.which("git"):
        return False
    return subprocess.run(command, cwd=FOLDER.parents[1], capture_output=True).returncode == 0


def built_release():
    folder = FOLDER / RELEASE
    if not (folder / "lib").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=FOLDER.parents[1])
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        command = [sys.executable, "setup.py", "--quiet", "build", "--build-lib", "draft"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        (folder / "draft").rename(folder / "lib")
    return folder / "lib"


def timer(**environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", _TIMER], env=os.environ | environment, **pipes)


def time_in(process, count, statement):
    print(count, statement, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def _with_data():
    """Work on annotations and supports, and the commands that do it."""
    beast, supported = str(beast_file()), FOLDER / "supported.nwk"
    trees = ot.sample(500, 2000, lengths=True, rooted=False, seed=0)
    supports = np.random.default_rng(0).integers(0, 101, (2000, 998)).astype(float)
    supports[:, :500] = np.nan
    ot.write(ot.edit.annotate(trees, edge_data={"support": supports}), supported)
    out = ["-q", "-o", str(FOLDER / "out.trees")]
    commands = {
        "`convert`, one tree in ten": ["convert", beast, "--thin", "10", *out],
        "`convert` with supports": ["convert", str(supported), "--format", "newick", *out],
        "the same, rooted and pruned": [
            *("convert", str(supported), "--format", "newick", *out),
            *("--outgroup", "7", "--drop", "1,2,3"),
        ],
        "`summary-tree`, one tree in ten": ["summary-tree", beast, "--thin", "10", *out],
    }
    return {
        "`read` one tree in ten, annotated": (1, f"ot.read({beast!r}, annotations=True, thin=10)"),
        "`read` with `min_support`": (1, f"ot.read({str(supported)!r}, min_support=50)"),
    } | {name: (1, f"run({flags!r}, standalone_mode=False)") for name, flags in commands.items()}


def main():
    if not has_release():
        print(f"Skipped: this copy has no git history with {RELEASE}.", file=sys.stderr)
        return
    a, b = ot.to_newick(ot.sample(30, 2, seed=0))
    works = {
        f"`read` {name}, 200 MB": (1, f"ot.read({str(path)!r})") for name, path in repeated_files()
    }
    works["one `encode` of 30 leaves"] = 500, f"ot.encode({a!r})"
    works["one `distance` of 30 leaves"] = 500, f"ot.distance({a!r}, {b!r})"
    works |= _with_data()
    heading("work", "now", "released", "ratio")
    with timer() as now, timer(PYTHONPATH=str(built_release())) as released:
        for name, work in works.items():
            times = [(time_in(now, *work), time_in(released, *work)) for _ in range(9)]
            ours, theirs = map(min, zip(*times, strict=True))
            row(name, duration(ours), duration(theirs), ratio(theirs, ours))
