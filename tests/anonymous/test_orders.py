import io
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import olatree as ot
from tests.anonymous import twin
from tests.helpers import ROOT, cli, same_trees

CASES = list(map(json.loads, Path(__file__).with_name("cases.jsonl").read_text().splitlines()))


def names_in_order(text, order, **options):
    trees = ot.parse(text, anonymous=True, order=order, annotations=True, **options)
    return trees.node_data["label"][0, : trees.n_taxa].tolist()


@pytest.mark.parametrize("order", ["shape", "depth"])
@pytest.mark.parametrize("case", CASES)
def test_cases(case, order):
    assert names_in_order(case["tree"], order, rooted=True) == case[order]


@pytest.mark.parametrize("most_children", [2, 4])
@pytest.mark.parametrize(("order", "rooted"), [("shape", True), ("shape", False), ("depth", True)])
def test_against_the_definition(order, rooted, most_children):
    rng = random.Random(most_children)
    nodes = [twin.random_tree(rng, rng.randint(3, 14), most_children) for _ in range(400)]
    if not rooted:
        nodes = [(None, 0, [*node[2], ("x", 1, [])]) for node in nodes]
    texts = [twin.newick(node, rng) for node in nodes]
    found = ot.parse(texts, anonymous=True, order=order, rooted=rooted)
    expected = []
    for node in nodes:
        top = node if rooted else twin.at_centroid(node)
        names = twin.by_depth(top) if order == "depth" else twin.leaves(twin.arranged(top))
        expected.append(twin.newick(twin.numbered(node, names)))
    assert found == ot.parse(expected, anonymous=True, rooted=rooted)
    assert ot.edit.anonymize(ot.parse(texts, union=True, rooted=rooted), order) == found


@pytest.mark.parametrize("rooted", [True, False])
def test_no_rotation_or_renaming_moves_data_either(rooted):
    rng = random.Random(1)
    for _ in range(60):
        node = twin.random_tree(rng, rng.randint(2, 10), 3, lengths=[1])
        node = node if rooted else (None, 0, [*node[2], ("t99", 1, [])])
        states = {name: rng.choice("xy") for name in twin.leaves(node)}

        def read(names, annotations, node=node, states=states):
            text = re.sub(
                r"t\d+",
                lambda leaf: f"{names[leaf[0]]}[&s={states[leaf[0]]}]",
                twin.newick(node, rng),
            )
            return ot.parse(
                text, anonymous=True, order="shape", rooted=rooted, annotations=annotations
            )

        own, others = {x: x for x in states}, {x: f"n{rng.random()}" for x in states}
        assert read(own, ["s"]) == read(others, ["s"])
        assert read(own, True) == read(own, True)


def test_data_follow_their_nodes():
    text = "(c[&x=3]:3,(b[&x=2]:2[&r=5],a[&x=1]:1)90:1);"
    assert ot.to_newick(ot.edit.anonymize(text)) == ["((0[&x=1]:1,1[&x=2]:2[&r=5])90:1,2[&x=3]:3);"]
    assert names_in_order(text, "depth") == ["a", "b", "c"]


def test_edges_collapse_first():
    texts = ["(((a:1,b:1):0,c:1):1,(d:1,e:1):1);", "((a:1,b:1,c:1):1,(d:1,e:1):1);"]
    first, second = ot.parse(texts, anonymous=True, order="depth", min_length=0.1)
    assert first == second


@pytest.mark.parametrize("options", [{"min_length": 0.5}, {"min_support": 50}])
def test_a_collapse_does_not_depend_on_the_first_leaf(options):
    texts = ["((a:1,b:1)10:0.1,c:2,d:2);", "(c:2,d:2,(a:1,b:1)10:0.1);"]
    first, second = ot.parse(texts, anonymous=True, order="shape", keep_depths=True, **options)
    assert first == second


def test_missing_lengths_stay_missing_when_depths_are_kept():
    trees = ot.parse(["(a,b:1,c);", "(a,c,b:1);"], rooted=True, min_length=0.5, keep_depths=True)
    assert ot.to_newick(trees) == ["(a,b:1,c);"] * 2


def test_convert_orders_the_leaves_after_its_changes():
    flags, text = ("convert", "--anonymous", "--order"), "((c:1,b:2):1,((a:4,e:1):1,d:1):1);"
    assert cli(*flags, "shape", "--keep", "a,b,c", stdin=text).stdout == "((c:1,b:2):1,a:6);\n"
    assert cli(*flags, "depth", "--outgroup", "a", stdin=text).stdout.startswith("(a:2,(e:1,")


def test_stores_streams_and_commands_agree(tmp_path):
    rng = random.Random(2)
    text = "\n".join(twin.newick(twin.random_tree(rng, n)) for n in range(2, 30))
    expected = ot.parse(text, anonymous=True, order="depth")
    batches = ot.iter_read(io.StringIO(text), batch_size=5, anonymous=True, order="depth")
    assert ot.parse(list(batches)) == expected
    ot.write(ot.parse(text, union=True), tmp_path / "named.npz")
    assert ot.read(tmp_path / "named.npz", anonymous=True, order="depth") == expected
    flags = "--anonymous", "--order", "depth"
    result = cli("encode", *flags, "-o", tmp_path / "t.npz", stdin=text)
    assert "Leaf order" not in result.stderr
    same_trees(ot.read(tmp_path / "t.npz"), expected)
    np.testing.assert_array_equal(ot.parse(cli("encode", *flags, stdin=text).stdout), expected)
    for source in (tmp_path / "named.npz", "-"):
        written = cli(
            "convert", source, *flags, "--format", "newick", "--no-annotations", stdin=text
        )
        assert ot.parse(written.stdout, anonymous=True, order="depth") == expected
    assert "by name, so renaming" in cli("encode", "--anonymous", stdin=text).stderr


@pytest.mark.slow
def test_the_example_gives_the_same_error_after_renaming():
    flags = "--trees", "40", "--epochs", "1", "--seeds", "1"
    command = [sys.executable, ROOT / "examples" / "regression.py", *flags]
    _, *lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    assert [line.split()[-1] for line in lines] == [line.split()[-2] for line in lines]
    assert len(lines) == 2


def test_leaves_need_no_names():
    assert ot.parse("(,(,a,a));", anonymous=True, order="shape") == ot.parse("((0,1,2),3);")


def test_a_fixed_width():
    trees = ot.edit.anonymize("((a,b),c); (x,y);", width=5)
    assert trees.present.sum(axis=1).tolist() == [3, 2]
    assert trees.n_taxa == 5
    assert ot.edit.anonymize(trees).n_taxa == 3
    assert len(ot.edit.anonymize(trees[:0], width=4)) == 0
    with pytest.raises(ot.OlaError, match="Tree 1 has 3 leaves, more than the width of 2"):
        ot.edit.anonymize(trees, width=2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("(a,b);", {"order": "shape"}, "--anonymous.*edit.anonymize"),
        ("(a:1,b:1,c:1);", {"order": "depth", "anonymous": True}, "unrooted.*'shape'"),
        ("(a:1,b:1);\n(a,b:1);", {"order": "depth", "anonymous": True}, "tree 2.*a length"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.parse(text, **options)


@pytest.mark.parametrize("rooted", [True, False])
def test_deep_and_balanced_trees(rooted):
    leaves = np.arange(1, 2**17)
    for code in (0 * leaves, leaves - 2 ** np.log2(leaves).astype(int)):
        tree = ot.Trees(code, rooted=rooted, lengths=np.ones((len(code), 2)), stems=[1])
        other = ot.edit.reorder(tree, np.random.default_rng(0).permutation(tree.taxa))
        assert ot.edit.anonymize(tree) == ot.edit.anonymize(other)


@pytest.mark.parametrize("rooted", [True, False])
def test_each_shape_is_listed_once(rooted):
    # The Wedderburn-Etherington numbers, and OEIS A000672.
    known = (
        [1, 1, 2, 3, 6, 11, 23, 46, 98, 207, 451]
        if rooted
        else [1, 1, 1, 1, 2, 2, 4, 6, 11, 18, 37]
    )
    for n, count in enumerate(known, 2):
        shapes = ot.parse(list(ot.iter_trees(n, rooted=rooted, shapes=True, batch_size=7)))
        assert len(shapes) == len(ot.topologies(shapes)) == count
        assert ot.count_trees(n, rooted=rooted, shapes=True) == count
        assert ot.edit.anonymize(shapes) == shapes
        if n < 8:
            labelled = ot.parse(list(ot.iter_trees(n, rooted=rooted)))
            assert len(ot.topologies(ot.edit.anonymize(labelled))) == count
    assert (
        len(next(ot.iter_trees(1500 if rooted else 300, rooted=rooted, shapes=True, batch_size=3)))
        == 3
    )
    assert ot.count_trees(1, shapes=True) == len(next(ot.iter_trees(1, shapes=True))) == 1
