"""Commands refuse flags that clash and files that they cannot use, and write nothing."""

import errno
import io
import json
import zipfile

import numpy as np
import pytest

import olatree as ot
from tests.helpers import cli

PAIR = "((a:1,b:1):1,(c:1,d:1):1);\n((a:1,c:1):1,(b:1,d:1):1);\n"
HEADER = b"# olatree codes (format version 1)\n"
DATES = b"name,date\na,2001\nb,2002\nc,2003\nd,2004\n"
ROOTED_PHYLOVAE = HEADER + b"# encoding: phylovae\n# rooting: rooted\n# taxa: a b c d e\n"
OF_HOP = HEADER + b"# encoding: hop\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.nwk").write_text(PAIR)
    (tmp_path / "one.nwk").write_text(PAIR.splitlines()[0])
    (tmp_path / "names.txt").write_text("a\nb\nc\nd\n")
    (tmp_path / "codes.csv").write_text("0,0\n0,1\n")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("convert pair.nwk --anonymous --drop a -o x.npz", "leave out --anonymous"),
        ("convert pair.nwk --keys x --no-annotations", "not both"),
        ("distance pair.nwk --standard-error", "goes with --metric ola-mean"),
        ("distance pair.nwk --workers 2", "A cluster writes a store"),
        ("encode pair.nwk --workers 2 --scheduler x -o x.zarr", "--scheduler or --workers"),
        ("stats pair.nwk -o x.xlsx", "Cannot write this table as .xlsx"),
        ("support pair.nwk --target one.nwk --table x.txt -o x.txt", "the same file"),
        ("plot tree pair.nwk -o x.bmp", "End the picture's name in"),
        ("plot tree pair.nwk --size large -o x.png", "such as 7x9"),
        ("plot difference pair.nwk --tree 1 -o x.png", "--tree twice"),
        ("reticulation pair.nwk --dates names.txt --order file", "--dates or --order"),
        ("reticulation pair.nwk --date-column day", "goes with --dates"),
        ("score pair.nwk --alignment names.txt --rates fast", "not numbers with commas"),
        ("show pair.nwk --labels --label-by x", "--labels or --label-by"),
        ("sample", "Give the number of taxa"),
        ("sample 3 --taxa names.txt", "N_TAXA is 3, but names.txt has 4 names"),
    ],
)
def test_bad_usage(command, message, folder):
    assert message in cli(*command.split(), status=2).stderr
    assert not list(folder.glob("x*"))


def archive_of(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("decode bad", HEADER + b"# encoding: new\n0\n", "the encoding 'new' is unknown"),
        ("decode bad", b"0:1:1,-1*:2:1\n", "its first length must be 0"),
        ("decode bad", b"0,0,1 # absent=2\n", "need their header"),
        ("decode bad", OF_HOP + b"0:1:1,1:1:1\n", "plain whole numbers"),
        ("decode bad", OF_HOP + b"1,2,1,2 # absent=1\n", "cannot lack taxa"),
        (
            "decode bad",
            ROOTED_PHYLOVAE + b"0,0,0\n",
            "are unrooted",
        ),
        ("decode bad --from phylo2vec", b"0\n9\n", "one tree with an entry a line"),
        ("decode bad", archive_of("[Content_Types].xml"), "an Excel or Word file"),
        ("decode codes.csv --order bad", b"a\nb\n", "need 3 names, but the order has 2"),
        ("encode pair.nwk --order bad", b"%PDF-1.7", "a PDF document"),
        ("encode pair.nwk --order bad", b"abcdefgh\n" * 9 + b"\0", "is not text"),
        ("encode pair.nwk --order bad", b'"' + b"a" * 200_000, "is not a table"),
        ("encode pair.nwk --order bad", b"a\nb,c\nd,e\n", "line 2: expected one name but found 2"),
        ("encode pair.nwk --order bad", b"\n", "holds no names"),
        ("reticulation pair.nwk --dates bad --date-column day", DATES, "no column"),
        ("score pair.nwk --alignment bad", b"CLUSTAL W\n\nnonsense\n", "Biopython cannot read"),
        ("support pair.nwk --target bad", PAIR.encode(), "holds 2 trees"),
        ("convert bad --min-taxa 5", PAIR.encode(), "No tree is left"),
        ("summary-tree bad pair.nwk", b"((a,b),(c,d));", "needs a length on every edge"),
        ("distance bad --metric ola-mean --orders 1 --standard-error", PAIR.encode(), "two orders"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(command, content, message, folder):
    (folder / "bad").write_bytes(content)
    assert message in cli(*command.split(), "-o", "x.txt", status=1).stderr
    assert not list(folder.glob("x*"))


@pytest.mark.parametrize(
    ("name", "damaged", "message"),
    [
        ("node_data_0", np.zeros((2, 5), np.int32), "has shape"),
        ("node_data_0", np.zeros((1, 5)), "have the type float64"),
        ("node_data_0", np.full((1, 5), 2, np.int32), "codes without a string"),
        ("node_data_0_strings", bytearray(json.dumps(["y", "x"]).encode()), "distinct and sorted"),
        ("codes", np.zeros((1, 2), complex), "of the type complex128"),
        ("taxa", np.full(3, 0x110000, np.uint32).view("U1"), "not valid Unicode"),
    ],
)
def test_damaged_archives(name, damaged, message):
    ot.write(ot.parse("((a[&at=x],b[&at=y]),c);", annotations=True), "good.npz")
    with np.load("good.npz") as arrays:
        np.savez("bad.npz", **{**arrays, name: damaged})
    assert message in cli("decode", "bad.npz", status=1).stderr


@pytest.mark.parametrize(
    ("failure", "message"),
    [(MemoryError(), "Out of memory"), (OSError(errno.ENOSPC, "No space left"), "Set TMPDIR")],
)
def test_a_full_machine(failure, message, monkeypatch):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr("tempfile.SpooledTemporaryFile.write", fail)
    assert message in cli("summary-tree", "pair.nwk", status=1).stderr
