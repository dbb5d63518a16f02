"""Small commands with what they must write and say."""

import json
import re
from pathlib import Path

import pytest

from tests.helpers import cli

LINES = (Path(__file__).parent / "cases" / "commands.jsonl").read_text("utf-8").splitlines()
pytestmark = pytest.mark.filterwarnings("always::olatree.OlaWarning")


@pytest.mark.parametrize("case", list(map(json.loads, LINES)), ids=lambda case: case["name"])
def test_command(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in case["files"].items():
        Path(name).write_text(text, "utf-8")
    result = cli(*case["args"], status=case.get("status", 0))
    written = Path(case["output"]).read_text("utf-8") if "output" in case else result.stdout
    for pattern in case.get("matches", []):
        assert re.search(pattern, written), written
    for pattern in case.get("lacks", []):
        assert not re.search(pattern, written), written
    for words in case.get("says", []):
        assert words.lower() in result.stderr.lower()
    for words in case.get("never_says", []):
        assert words.lower() not in result.stderr.lower()
