import importlib
import os
import platform
import sys

SUITES = [
    "formats.encoding",
    "formats.limit",
    "formats.released",
    "formats.compressing",
    "formats.scaling",
    "formats.streaming",
    "formats.annotations",
    "formats.absent",
    "space",
    "distances",
    "analysis.summary",
    "analysis.summary_trees",
    "analysis.reticulation",
    "score.scores",
    "score.search",
    "cluster",
]

if unknown := set(sys.argv[1:]) - set(SUITES):
    sys.exit(f"Unknown suite {', '.join(unknown)}. Choose from {', '.join(SUITES)}.")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for suite in sys.argv[1:] or SUITES:
    print(f"\n## {suite}\n")
    importlib.import_module(f"benchmarks.{suite}").main()
