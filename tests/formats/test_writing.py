import errno
import gzip
import io
import random
import zipfile

import numpy as np
import pytest

import olatree as ot
from tests import reference
from tests.helpers import RUNS, dendropy_trees, from_tuples, random_trees, same_trees

EXTENSIONS = ["nwk", "nex", "ola", "csv", "tsv", "npz", "nwk.gz", "nex.bz2", "ola.xz", "npz.gz"]
ODD_NAMES = [
    "=SUM(A1)", "+1", "-x", "@home", "a b", "it's", 'say "x"', "x,y;z", "(p):[q]", "50%20", "#H1",
    "tab\there", "é中", "end", "007", "2", "1e5", " lead", "$1", "a\u2028b", "<b>",
    "{x}", "//", "*",
]  # fmt: skip


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("rooted", [True, False])
def test_round_trip_with_odd_names(extension, rooted, tmp_path):
    plain = random_trees(random.Random(1), len(ODD_NAMES), 6, 4, rooted)
    parts = {part: getattr(plain, part) for part in ("rooted", "lengths", "stems", "joined")}
    trees = ot.Trees(plain.codes, ODD_NAMES, weights=np.arange(6) / 7, names=ODD_NAMES[:6], **parts)
    path = tmp_path / f"trees.{extension}"
    ot.write(trees, path, lengths=True)
    back = ot.read(path, order=ODD_NAMES if "nwk" in extension else "file")
    same_trees(back, trees)
    np.testing.assert_array_equal(back.weights, trees.weights)
    assert back.names == (trees.names if extension[:3] in ("nex", "npz") else None)


@pytest.mark.parametrize("format", ["newick", "nexus", "ola", "npz"])
@pytest.mark.parametrize("name", ODD_NAMES)
def test_one_leaf_with_any_name(name, format):
    file = io.BytesIO()
    ot.write(ot.Trees([], [name]), file, format=format)
    assert ot.read(io.BytesIO(file.getvalue())).taxa == (name,)


@pytest.mark.parametrize("format", ["newick", "nexus", "ola"])
@pytest.mark.parametrize("rooted", [True, False])
def test_each_small_tree_keeps_its_rooting(format, rooted):
    for n in (2, 3, 4):
        for tree in from_tuples(reference.all_trees(n, binary=False), rooted):
            file = io.StringIO()
            ot.write(tree, file, format=format)
            back = ot.parse(file.getvalue())
            assert (back.rooted, ot.to_newick(back)) == (rooted, ot.to_newick(tree))


def test_tags_only_where_needed():
    for text in ("[&R] (a,b,c);", "((a,b),c);", "(a,b,c);", "[&U] (a,b,c,d);", "(a,b,c):1;"):
        file = io.StringIO()
        ot.write(ot.parse(text), file)
        assert file.getvalue() == text + "\n"


@pytest.mark.parametrize("extension", ["nwk", "nex"])
def test_dendropy_reads_odd_names(extension, tmp_path):
    ot.write(ot.Trees(np.zeros(len(ODD_NAMES) - 1), ODD_NAMES), tmp_path / f"t.{extension}")
    (tree,) = dendropy_trees(tmp_path / f"t.{extension}", rooted=True)
    leaves = [leaf.taxon.label for leaf in tree.leaf_node_iter()]
    assert leaves == [ODD_NAMES[0], *ODD_NAMES[:0:-1]]


def test_lengths_are_shortest_and_exact():
    values = np.random.default_rng(0).integers(0, 2**64, 4000, np.uint64).view(np.float64)
    values = np.append(values[np.isfinite(values)], [0.0, -0.0, 5e-324, 1.7976931348623157e308])
    texts = ot.to_newick(ot.Trees(np.zeros((len(values), 0)), ["a"], stems=values))
    assert ot.parse(texts).stems.tobytes() == values.tobytes()
    for text, value in zip(texts, values.tolist(), strict=True):
        assert float(text[2:-1]) == value
        assert len(text[2:-1]) <= len(repr(value))
    assert ot.to_newick(ot.parse("(a:1.0,b:0.00000025):1e2;")) == ["(a:1,b:2.5e-07):100;"]


def test_numpy_opens_our_files(tmp_path):
    trees = ot.read(RUNS[0])
    ot.write(trees, tmp_path / "t.csv")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "t.csv", delimiter=","), trees.codes)
    ot.write(trees, tmp_path / "t.npz")
    with np.load(tmp_path / "t.npz") as arrays:
        assert set(arrays) == {
            "format_version",
            "codes",
            "taxa",
            "rooted",
            "lengths",
            "stems",
            "names",
        }
        assert (arrays["format_version"], arrays["rooted"]) == (1, False)
        assert tuple(arrays["taxa"]) == trees.taxa
        np.testing.assert_array_equal(arrays["codes"], trees.codes, strict=True)


def test_no_spreadsheet_cell_starts_a_formula():
    file = io.StringIO()
    ot.write(ot.Trees([0, 0], ["=1+1", "a,=b", "c;\t=d"]), file, format="csv")
    assert file.getvalue().splitlines()[2] == "# taxa: %3D1+1 a%2C=b c%3B%09=d"


@pytest.mark.parametrize("extension", ["npz", "ola", "nex"])
def test_parts_that_appear_in_a_later_batch(extension, tmp_path):
    batches = [
        ot.parse(text, rooted=True)
        for text in (
            "((a,b),c);",
            "#NEXUS begin trees; tree long = [&W 2] (a:1,b:1,c:1):4;",
            "(a,(b,c));",
        )
    ]
    ot.write(iter(batches), tmp_path / f"t.{extension}", lengths=True)
    back = ot.read(tmp_path / f"t.{extension}")
    same_trees(back, ot.parse(batches))
    assert back.weights.tolist() == [1, 2, 1]


def test_stored_codes_keep_their_order_unless_asked(tmp_path):
    trees = ot.parse("((c:1,a:2):3,b:4);", order="file")
    ot.write(trees, tmp_path / "t.npz")
    assert ot.read(tmp_path / "t.npz") == trees
    assert ot.read(tmp_path / "t.npz", order="natural") == ot.parse("((c:1,a:2):3,b:4);")


@pytest.mark.parametrize("extension", ["nwk", "npz", "nex.gz"])
def test_a_full_disk_loses_nothing(extension, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / f"t.{extension}"
    path.write_text("precious")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ot.OlaError, match="No space left"):
        ot.write(ot.read(RUNS[0]), path)
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_permissions_survive(tmp_path):
    (tmp_path / "real.nwk").touch(0o640)
    (tmp_path / "link.nwk").symlink_to("real.nwk")
    ot.write(ot.parse("(a,b);"), tmp_path / "link.nwk")
    assert (tmp_path / "real.nwk").read_text() == "(a,b);\n"
    assert (tmp_path / "real.nwk").stat().st_mode & 0o777 == 0o640


def test_bad_targets(tmp_path):
    tree = ot.parse("(a,b);")
    for arguments, message in [
        ((tree, tmp_path / "t.xyz"), "Cannot tell a format"),
        ((tree, tmp_path / "absent" / "t.nwk"), "Cannot write"),
        ((tree[:0], tmp_path / "t.nwk"), "no trees"),
        (([tree, ot.parse("(a,c);")], tmp_path / "t.nwk"), "batches differ"),
        (([tree, "(a,b);"], tmp_path / "t.nwk"), "must all be Trees"),
    ]:
        with pytest.raises(ot.OlaError, match=message):
            ot.write(*arguments)
    assert not list(tmp_path.iterdir())


def archive(save=np.savez, **changes):
    arrays = {"format_version": 1, "codes": [[0, 1], [0, -1]], "taxa": list("abc"), "rooted": True}
    file = io.BytesIO()
    save(file, **{key: value for key, value in (arrays | changes).items() if value is not None})
    return file.getvalue()


def test_archives_that_numpy_wrote():
    codes = np.asfortranarray([[0, 1], [0, -1]], ">i8")
    assert ot.parse(archive(np.savez_compressed, codes=codes)).codes.tolist() == codes.tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3, "codes": None}, "newer"),
        ({"codes": None}, "lacks the array codes"),
        ({"codes": [[0, 5]]}, "allowed range"),
        ({"codes": [0, 1]}, "inconsistent"),
        ({"taxa": ["a", "b"]}, "inconsistent"),
        ({"taxa": np.array(list("abc"), object)}, "pickled"),
        ({"weights": [1.0]}, "inconsistent"),
        ({"rooted": "no"}, "inconsistent"),
        ({"joined": [[0, 1], [0, 1]]}, "cannot be joined"),
    ],
)
def test_inconsistent_archives(changes, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.parse(archive(**changes))


@pytest.mark.parametrize(
    "whole",
    [archive(), archive(np.savez_compressed), gzip.compress(b"(a,(b,c));((a,b),c);")],
    ids=["npz", "deflated", "gzip"],
)
def test_damage_is_never_misread(whole):
    for position in range(4, len(whole)):
        flipped = whole[:position] + bytes([whole[position] ^ 0x41]) + whole[position + 1 :]
        for damaged in (whole[:position], flipped):
            try:
                assert ot.parse(damaged) == ot.parse(whole)
            except ot.OlaError as error:
                assert "<text>" in str(error)


def test_sizes_that_an_archive_only_claims(monkeypatch):
    file = io.BytesIO(archive(codes=None))
    with zipfile.ZipFile(file, "a") as lying, lying.open("codes.npy", "w") as member:
        header = {"descr": "<i2", "fortran_order": False, "shape": (10**12, 2)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(ot.OlaError, match="does not match its shape"):
        ot.parse(file.getvalue())
    monkeypatch.setattr("olatree._base.limits.MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ot.OlaError, match="past the limit"):
        ot.parse(archive())
