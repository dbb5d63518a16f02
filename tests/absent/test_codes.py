import io
import itertools
import random

import numpy as np
import pytest

import olatree as ot
from tests import reference
from tests.helpers import DATA, RUNS, cli, dendropy_trees, needs_data


def subsets(n, fewest):
    return [s for size in range(fewest, n + 1) for s in itertools.combinations(range(n), size)]


def plain_form(shape, held, n, rooted, lengths):
    """The rule of docs/codes.md, from the twin's code of the tree on its own taxa."""
    shift = int(not rooted)
    own, joined, pairs, stem = reference.full_encode(reference.to_nodes(shape, lengths), rooted)
    leaves = [taxon - shift for taxon in held[shift:]]
    code, marks, edges = (
        [0] * (n - 1 - shift),
        [False] * (n - 1 - shift),
        np.full((n - 1 - shift, 2), np.nan),
    )
    if shift and held[0]:
        code[leaves[0] - 1] = held[0] - 1
    for leaf, entry, mark, pair in zip(leaves[1:], own, joined, pairs, strict=True):
        code[leaf - 1] = leaves[entry] if entry >= 0 else -leaves[-entry]
        marks[leaf - 1], edges[leaf - 1] = mark, pair
    return code, marks, edges, stem


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("n", [2, 3, 4, 5, 6])
def test_all_trees_on_all_subsets(n, rooted):
    texts, forms, owns = [], [], []
    for held in subsets(n, 2 - rooted):
        shapes = reference.all_trees(len(held), binary=False)
        for shape in shapes:
            named = reference.to_nodes(reference.relabel(shape, held), itertools.count(1).__next__)
            texts.append(reference.newick(named))
            forms.append(plain_form(shape, held, n, rooted, itertools.count(1).__next__))
        owns.append(ot.parse(texts[-len(shapes) :], rooted=rooted))
    trees = ot.parse(texts, union=True, rooted=rooted)
    codes, joined, lengths, stems = zip(*forms, strict=True)
    present = [[str(t) in own.taxa for t in range(n)] for own in owns for _ in range(len(own))]
    parts = {"joined": joined, "lengths": lengths, "stems": stems, "present": present}
    assert trees == ot.Trees(codes, rooted=rooted, **parts)
    assert trees == ot.parse(owns, union=True, order="natural")
    assert ot.to_newick(trees) == [text for own in owns for text in ot.to_newick(own)]
    # One form for each tree, and no other that the constructor takes.
    distinct = {text for own in owns for text in ot.to_newick(ot.parse(own, lengths=False))}
    assert len(ot.topologies(trees)) == len(distinct)
    assert n > 4 or count_accepted(n, rooted) == len(distinct)
    for format in ("newick", "nexus", "ola", "npz"):
        file = io.BytesIO()
        ot.write(trees, file, format=format, lengths=True)
        back = ot.parse(file.getvalue(), union=format in ("newick", "nexus"))
        assert (
            ot.Trees(back.codes, rooted=back.rooted, **{p: getattr(back, p) for p in parts})
            == trees
        )


def count_accepted(n, rooted):
    count, k = 0, n - 2 + rooted
    marks = [list(itertools.product([0, 1], repeat=size)) for size in (k, n)]
    for code, joined, present in itertools.product(reference.all_codes(k + 1), *marks):
        try:
            count += len(ot.Trees(code, rooted=rooted, joined=joined, present=present))
        except ot.OlaError:
            continue
    return count


def test_the_examples_of_the_rule():
    rooted = ot.parse("((a,c),(d,e)); ((b,d),e);", union=True)
    assert rooted.codes.tolist() == [[0, 0, -2, 3], [0, 0, 1, -3]]
    assert ot.parse("(b,c,(d,e)); (a,c,(d,e));", union=True).codes.tolist() == [[0, 1, 2]] * 2
    assert ot.parse("(a,b);(b,a);", union=True).present is None


def test_the_order_of_a_union():
    text = "((t10,t2),'x y'); ((t1,t2),x_y);"
    assert ot.parse(text, union=True).taxa == ("t1", "t2", "t10", "x y")
    assert ot.parse(text, union=True, order="file").taxa == ("t10", "t2", "x y", "t1")
    order = ["z", "x y", "t2", "t1"]
    with pytest.raises(ot.OlaError, match="'t10' is not in the given order"):
        ot.parse(text, union=True, order=order)
    pruned = ot.parse(text, union=True, order=order, prune=True)
    assert ot.to_newick(pruned) == ["('x y',t2);", "('x y',(t2,t1));"]
    with pytest.raises(ot.OlaError, match="differ.*--union.*--prune"):
        ot.parse(text)


def test_a_union_of_gene_names_is_refused_early(monkeypatch):
    monkeypatch.setattr("olatree._base.machine.memory", lambda: 10**8)
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 2000)
    text = "".join(f"((a{i},b{i}),c{i});\n" for i in range(20_000))
    with pytest.raises(ot.OlaError, match="memory.*--anonymous"):
        ot.parse(text + "((broken;", union=True)
    assert ot.parse(text, anonymous=True).codes.shape == (20_000, 2)


@pytest.mark.parametrize("order", ["natural", "alphabetical", "file"])
@pytest.mark.parametrize("seed", range(12))
def test_anonymous_trees_are_each_on_their_own_order(seed, order):
    rng, rooted = random.Random(seed), seed % 2 == 0
    style = ["t{}", "{}", "gene_{}x", "s1{}", "sp0{}", "{}a_long_shared_ending"][seed // 2]
    texts = []
    for size in rng.choices(range(2, 30), k=12):
        names = [style.format(i) for i in rng.sample(range(rng.choice([40, 5000])), size)]
        shape = reference.random_tree(rng, size, 3)
        texts.append(named(shape, names) + ";")
    trees = ot.parse(texts, anonymous=True, order=order, rooted=rooted, annotations=True)
    for tree, text in zip(trees, texts, strict=True):
        own = ot.parse(text, order=order, rooted=rooted)
        assert tree.codes[0, : own.codes.shape[1]].tolist() == own.codes[0].tolist()
        assert tree.node_data["label"][0, : own.n_taxa].tolist() == list(own.taxa)
        assert ot.to_newick(tree) == ot.to_newick(own)
    union = ot.parse(texts, union=True, rooted=rooted)
    if order != "file":
        assert ot.parse(union, anonymous=True, order=order, annotations=True) == trees


def named(shape, names):
    if isinstance(shape, int):
        return names[shape]
    return "(" + ",".join(named(child, names) for child in shape) + ")"


@pytest.mark.parametrize("format", ["nwk", "nex", "npz", "zarr"])
def test_unnamed_and_repeated_leaves(format, tmp_path):
    options = {"anonymous": True, "order": "file", "annotations": True}
    trees = ot.parse("((:1,a:2)90:1,a:3); (,); (x,(,(,)));", **options)
    assert ot.to_newick(trees) == ["((:1,a:2)90:1,a:3);", "(,);", "(x,(,(,)));"]
    assert trees.present.sum(axis=1).tolist() == [3, 2, 4]
    ot.write(trees, tmp_path / f"t.{format}")
    assert ot.to_newick(ot.read(tmp_path / f"t.{format}", **options)) == ot.to_newick(trees)
    with pytest.raises(ot.OlaError, match="twice.*--order file"):
        ot.parse("((a,b),a);", anonymous=True)


def test_anonymous_leaves_are_ordered_by_their_translated_names():
    text = "#NEXUS begin trees; translate 1 z, 2 y, 3 x; tree t = ((1,2),3); tree u = (1,3); end;"
    assert ot.to_newick(ot.parse(text, anonymous=True)) == ["(0,(1,2));", "(0,1);"]
    assert ot.read(RUNS[0], anonymous=True).codes.tolist() == ot.read(RUNS[0]).codes.tolist()


@pytest.mark.parametrize("format", ["ola", "npz", "zarr"])
def test_absence_that_comes_in_a_later_batch(format, tmp_path):
    trees, path = ot.parse("((a,b),c); (a,c);", union=True), tmp_path / f"t.{format}"
    ot.write(iter(trees), path)
    assert ot.read(path) == trees
    assert ot.to_newick(
        ot.read(path, prune=True, order=["a", "b", "c"], union=True)
    ) == ot.to_newick(trees)
    if format == "ola":
        assert "version 2)\n# rooting: rooted\n# taxa: a b c\n0,0 # absent=1\n" in path.read_text()


@pytest.mark.parametrize("row", ["0,1 # absent=1", "0,0 # absent=7", "0,0 # absent=0..2"])
def test_bad_rows_of_code_text(row):
    with pytest.raises(ot.OlaError, match="line 4"):
        ot.parse(f"# olatree codes (format version 2)\n# rooting: rooted\n# taxa: a b c\n{row}\n")


@needs_data
@pytest.mark.parametrize("format", ["nwk", "nex", "ola", "npz", "zarr"])
def test_real_gene_trees_round_trip(format, tmp_path):
    trees = ot.read(DATA / "genetrees-1kp.tre", union=True, annotations=format != "ola")
    ot.write(trees, tmp_path / f"t.{format}", lengths=True)
    back = ot.read(tmp_path / f"t.{format}", union=True, annotations=True)
    assert (back.taxa, back.rooted, ot.to_newick(back)) == (
        trees.taxa,
        trees.rooted,
        ot.to_newick(trees),
    )
    assert (len(trees), len(np.unique(trees.present, axis=0))) == (424, 424)


@needs_data
def test_rf_on_shared_taxa_equals_dendropys():
    compare = pytest.importorskip("dendropy.calculate.treecompare")
    lines = (DATA / "genetrees-1kp.tre").read_text().split()[::40]
    theirs, ours = (
        dendropy_trees(lines, False),
        ot.pairwise(ot.parse(lines, union=True), metric="rf"),
    )
    for (i, a), (j, b) in itertools.combinations(enumerate(theirs), 2):
        shared = {leaf.taxon for leaf in a.leaf_nodes()} & {leaf.taxon for leaf in b.leaf_nodes()}
        assert ours[i, j] == compare.symmetric_difference(
            *(t.extract_tree_with_taxa(shared) for t in (a, b))
        )


GENES = "((a,b)90,c,(d,e)80);\n((a,c)70,d,f);\n(b,c,g);\n"


def test_a_species_tree_against_gene_trees(tmp_path):
    (tmp_path / "species").write_text("((a,b),(c,((d,e),(f,g))));")
    flags = [
        "--against",
        tmp_path / "species",
        "--union",
        "--unrooted",
        "--metric",
        "rf-normalized",
    ]
    result = cli("distance", *flags, stdin=GENES)
    assert result.stdout.split() == ["tree", "1", "1", "0.0", "2", "0.0", "3", "NA"]
    assert "Too few shared taxa: 1 pair" in result.stderr


def test_commands_count_the_trees_that_hold_each_taxon():
    assert "c\t3\t1.0\n" in cli("stats", "--union", "--by-taxon", stdin=GENES).stdout
    assert "e 1" in cli("stats", "--union", stdin=GENES).stderr
    assert "2   66.7%  a" in cli("summary", "--union", stdin=GENES).stdout
    assert cli("show", "--union", "--tree", 3, stdin=GENES).stdout.split()[1::2] == ["b", "c", "g"]


def test_convert_needs_no_flag(tmp_path):
    expected = "(a,b,(c,(d,e)80)90);\n(a,c,(d,f)70);\n(b,c,g);\n"
    assert cli("convert", stdin=GENES).stdout == expected
    cli("convert", "-o", tmp_path / "t.nex", stdin=GENES)
    assert cli("convert", tmp_path / "t.nex", "--format", "newick").stdout == expected
    assert cli("convert", "--drop", "f", "--min-taxa", 4, stdin=GENES).stdout == expected[:21]
    ranked = cli("convert", "--outgroup", "f,a", "--if-not-clade", "first", stdin=GENES)
    assert ranked.stdout == "(a,(b,(c,(d,e)80)90));\n(((a,c)70,d),f);\n"
    assert "1 tree, left out" in ranked.stderr
    families = "".join(f"((a{i},b{i})9,c{i});\n" for i in range(3000))
    assert cli("convert", stdin=families).stdout == families
    cli("convert", "--no-annotations", "-o", tmp_path / "t.nwk", stdin=families)
    assert (tmp_path / "t.nwk").read_text() == families.replace(")9", ")")
