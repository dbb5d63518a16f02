"""This checkout beside the last release, which is built from git."""

import os
import subprocess
import sys

import olatree as ot
from benchmarks.harness import duration, heading, ratio, row
from benchmarks.samples import FOLDER, repeated_files

RELEASE = "5961266"
_TIMER = """
import sys, timeit, olatree as ot
for line in sys.stdin:
    count, statement = line.split(maxsplit=1)
    print(timeit.timeit(statement, number=int(count), globals={"ot": ot}) / int(count), flush=True)
"""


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


def main():
    a, b = ot.to_newick(ot.sample(30, 2, seed=0))
    works = {
        f"`read` {name}, 200 MB": (1, f"ot.read({str(path)!r})") for name, path in repeated_files()
    }
    works["one `encode` of 30 leaves"] = 500, f"ot.encode({a!r})"
    works["one `distance` of 30 leaves"] = 500, f"ot.distance({a!r}, {b!r})"
    heading("work", "now", "released", "ratio")
    with timer() as now, timer(PYTHONPATH=str(built_release())) as released:
        for name, work in works.items():
            times = [(time_in(now, *work), time_in(released, *work)) for _ in range(9)]
            ours, theirs = map(min, zip(*times, strict=True))
            row(name, duration(ours), duration(theirs), ratio(theirs, ours))
