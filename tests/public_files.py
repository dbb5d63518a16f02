"""Finds the real files that docs/public-files.md lists. The benchmarks use this too."""

import os
from pathlib import Path

_BESIDE_THE_CLONE = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("OLATREE_DATA") or _BESIDE_THE_CLONE).expanduser().absolute()
ABSENT = "set OLATREE_DATA to a folder with the files of docs/public-files.md"
