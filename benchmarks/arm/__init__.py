"""Instructions executed on ARM, with NEON and without. An emulator can count but not time them.

Needs Debian's g++-aarch64-linux-gnu and qemu-user.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import heading, ratio, row

HERE = Path(__file__).parent
COMPILER, EMULATOR = "aarch64-linux-gnu-g++", "qemu-aarch64"
LEAVES = 256  # as in work.cpp
WORKS = {
    "punctuation": "find the end of a tree",
    "plain": "read a tree with lengths",
    "comments": "the same, passing over BEAST's comments",
    "distance": "OLA distances of 256 pairs",
    "parsimony": "parsimony of 512 columns",
    "likelihood": "likelihood of 256 columns",
}


def build(program, *flags):
    kernels = HERE.parents[1] / "src" / "olatree" / "_kernels"
    command = [COMPILER, "-std=c++17", "-O3", "-static", "-I", kernels, *flags, HERE / "work.cpp"]
    subprocess.run([*command, "-o", program], check=True)
    return program


def instructions(program, work, times):
    """The emulator logs a line for each."""
    options = subprocess.run([EMULATOR, "-h"], capture_output=True).stdout
    one_by_one = "-one-insn-per-tb" if b"-one-insn-per-tb" in options else "-singlestep"
    command = [EMULATOR, one_by_one, "-d", "exec,nochain", program, work, str(times)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        count = sum(line.startswith(b"Trace") for line in process.stderr)
    assert process.returncode == 0
    return count


def main():
    if not (shutil.which(COMPILER) and shutil.which(EMULATOR)):
        print(f"Skipped: {COMPILER} or {EMULATOR} is not installed.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        programs = build(Path(folder, "neon")), build(Path(folder, "plain"), "-DOLATREE_PORTABLE")
        heading("instructions for each leaf", "with NEON", "without", "ratio")
        for work, name in WORKS.items():
            neon, plain = (instructions(x, work, 2) - instructions(x, work, 1) for x in programs)
            row(name, f"{neon / LEAVES:,.0f}", f"{plain / LEAVES:,.0f}", ratio(plain, neon))
