import compileall
import importlib
import os
import platform
import sys
from pathlib import Path

import olatree

SUITES = [
    "formats.encoding",
    "formats.limit",
    "formats.variants",
    "formats.released",
    "formats.compressing",
    "formats.scaling",
    "formats.streaming",
    "formats.annotations",
    "formats.absent",
    "formats.anonymous",
    "space",
    "distances",
    "analysis.summary",
    "analysis.summary_trees",
    "analysis.reticulation",
    "score.scores",
    "score.search",
    "cluster",
    "arm",
]

if unknown := set(sys.argv[1:]) - set(SUITES):
    sys.exit(f"Unknown suite {', '.join(unknown)}. Choose from {', '.join(SUITES)}.")
# As an installation does. Otherwise each command might compile its modules anew.
compileall.compile_dir(Path(olatree.__file__).parent, quiet=1)
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for suite in sys.argv[1:] or SUITES:
    print(f"\n## {suite}\n")
    importlib.import_module(f"benchmarks.{suite}").main()
