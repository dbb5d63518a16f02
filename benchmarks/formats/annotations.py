"""Reading and rewriting annotated samples, beside DendroPy and LogCombiner."""

import tempfile
from pathlib import Path

import dendropy

import olatree as ot
from benchmarks.harness import (
    OLATREE,
    commands_heading,
    compare,
    compare_commands,
    comparison_heading,
    real_file,
)
from benchmarks.samples import beast_file


def main():
    if beast := real_file("beast-pythons.trees"):
        comparison_heading()
        compare(
            f"read {beast.name} with all annotations",
            lambda: ot.read(beast, annotations=True),
            "DendroPy",
            lambda: dendropy.TreeList.get(path=beast, schema="nexus"),
        )
    large = beast_file()
    commands_heading()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.trees"
        for thin in (10, 1):
            compare_commands(
                f"keep one tree in {thin} of {large.stat().st_size / 1e6:.0f} MB",
                [OLATREE, "convert", large, "--thin", thin, "-q", "-o", out],
                ["logcombiner", "-trees", "-resample", 1000 * thin, large, out]
                if thin > 1
                else None,
            )
