"""What the table of keys decides: ownership, merges, supports, and what is reported."""

import warnings

import numpy as np
import pytest

import olatree as ot
from olatree import edit
from olatree._base import keys
from tests.helpers import cli

pytestmark = pytest.mark.filterwarnings("always::olatree.OlaWarning")


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return work(), " ".join(str(warning.message) for warning in caught)


# A key, its values on a short lower edge and a long upper one, the result, and what is said.
MERGES = [
    ("posterior", "0.9", "0.4", "0.9", ""),
    ("ccp", "0.2", "0.4", "0.4", ""),
    ("prob_range", "{0.1,0.9}", "{0.2,0.8}", "{0.2,0.9}", ""),
    ("gCF/gDF1", '"10/50"', '"9/60"', '"10/60"', ""),
    ("mutations", '"A10G"', '"G30A,C4T"', '"G30A,C4T,A10G"', ""),
    ("mutations", '""', '"G30A"', '"G30A"', ""),
    ("mutations", None, '"G30A"', '"G30A"', ""),
    ("aa_muts", "{K1N}", "{N1K,D2G}", "{N1K,D2G,K1N}", ""),
    ("num_mutations", "2", "3", "5", ""),
    ("length_mean", "1", "3", None, "'length_mean' no longer held"),
    ("brlen_95%_HPD", "{1,2}", "{3,4}", None, "no longer held"),
    ("date", "2020", "2019", "2020", ""),
    ("height_median", None, "5", None, ""),
    ("country", '"Peru"', '"Chile"', '"Peru"', "differ in 'country'"),
    ("country", None, '"Chile"', None, "differ in 'country'"),
    ("country", '"Peru"', '"Peru"', '"Peru"', ""),
    ("speed", "1.5", "0.5", "0.5", "--node-keys speed"),
    ("speed", "1.5", "1.5", "1.5", ""),
]


@pytest.mark.parametrize("way", ["edit", "reading", "one child", "beside text"])
@pytest.mark.parametrize(("key", "lower", "upper", "merged", "words"), MERGES)
def test_merged_edges(way, key, lower, upper, merged, words):
    below, above, result = (f"[&{key}={x}]" if x else "" for x in (lower, upper, merged))
    text = f"(((a:1,x:1):1{below},b:1):3{above},c:1);"
    odd = f"((a:1,x:1):1[&{key}=odd],b:1,c:1);"
    ways = {
        "edit": lambda: edit.prune(text, "a x c".split()),
        "reading": lambda: ot.parse(text, annotations=True, order="a c x".split(), prune=True),
        "one child": lambda: ot.parse(text.replace(",b:1", ""), annotations=True),
        "beside text": lambda: edit.prune([text, f"[&R] {odd}"], "a x c".split()),
    }
    tree, message = said(ways[way])
    expected = [
        f"((a:1,x:1):4{result},c:1);",
        *["[&R] " + odd.replace("b:1,", "")] * (len(tree) - 1),
    ]
    assert tree[0] == ot.parse(expected, annotations=True)[0]
    assert words in message if words else not message


def test_equally_long_edges_give_the_larger_number_and_a_settled_key_no_warning():
    for text in ("(a:1[&r=5],b:1[&r=3]);", "(b:1[&r=5],a:1[&r=3]);"):
        tree, message = said(
            lambda text=text: ot.parse(text, annotations=True, rooted=False, edge_keys=["r"])
        )
        assert (ot.to_newick(tree), message) == (["(a:2[&r=5],b);"], "")


@pytest.mark.parametrize(
    ("lower", "upper", "merged"),
    [
        ("9", "100", "100"),
        ("80/90", "85/70", "85/90"),
        ("80/90", "100", "100/90"),
        ("Node3/9", "Node2/62", "Node2/62"),
        ("100/80/NA", "90/95/NA", "100/95/NA"),
    ],
)
def test_merged_labels_take_the_highest_field_by_field(lower, upper, merged):
    text = f"((((a,b){lower},x){upper},c),d);"
    assert cli("convert", "--drop", "x", stdin=text).stdout == f"(((a,b){merged},c),d);\n"


@pytest.mark.parametrize(
    ("label", "is_of_edge"),
    [
        *((label, True) for label in ["Node3/97", "97%", "97:g__X", "#1", "100/80/NA", "97/*"]),
        *((label, False) for label in ["Node3", "A/Peru/9", "Peru/2019", "3 genes", "1a", ""]),
    ],
)
def test_which_labels_are_of_edges(label, is_of_edge):
    assert keys.is_edge_label(label) == is_of_edge


@pytest.mark.parametrize("stored", [False, True])
def test_commands_follow_the_table_and_read_warns(stored, tmp_path):
    text = "[&R] (a:1,b:1,(c:1,(d:1,e:1)top[&ccp=0.9]:2[&date=5])Node2/62:4[&date=3]);"
    trees = ot.parse(text, annotations=True)
    assert (set(trees.node_data), set(trees.edge_data)) == ({"ccp", "label"}, {"date"})
    _, message = said(lambda: edit.reroot(trees, "e"))
    assert "'ccp', 'label' stayed on their nodes" in message
    assert "--node-keys date" in message
    ot.write(trees, source := tmp_path / ("t.npz" if stored else "t.nwk"))
    result = cli("convert", source, "--outgroup", "e", "--format", "newick")
    assert result.stdout == (
        "((((a:1,b:1)Node2/62:4,c:1)[&ccp=0.9]:2[&date=3],d:1)top:0.5[&date=5],e:0.5);\n"
    )
    assert "Warning" not in result.stderr


def test_changes_and_statistics_on_edges_that_are_split_turned_or_collapsed():
    text = "((a:2[&muts=A1G,length_mean=2],b:1)9:1[&muts=C2T],c:1);"
    grown, message = said(lambda: edit.add_leaf(text, "a", "d"))
    assert ot.to_newick(grown) == ['(((a:1[&muts="A1G"],d):1,b:1)9:1[&muts="C2T"],c:1);']
    assert "'length_mean' no longer held" in message
    assert "changes in 'muts'" in message
    assert "changes in 'muts'" in said(lambda: edit.unroot(text))[1]
    _, message = said(lambda: ot.parse(text, annotations=True, min_support=50, keep_depths=True))
    assert "changes in 'muts'" in message
    assert "'length_mean' no longer held" in message
    on_nodes = "((a[&muts=A1G],b)[&muts=C2T],c);"
    trees = ot.parse(on_nodes, annotations=True)
    assert "--edge-keys muts" in said(lambda: edit.prune(trees, ["a", "c"]))[1]


def test_edits_of_text_follow_the_table_and_leave_keys_where_read_has_them(tmp_path):
    pruned = edit.prune("((a[&muts=A1G],b)[&muts=C2T],c);", ["a", "c"])
    assert pruned.node_data["muts"][0, 0] == "C2T,A1G"
    text = "(d,e,(c,(a,b)Node3/97)Node2/62);"
    assert ot.to_newick(text) == ["(a,b,(c,(d,e)Node2/62)Node3/97);"]
    assert ot.to_newick(edit.reroot(text, "e")) == ["((((a,b)Node3/97,c)Node2/62,d),e);"]
    cli("encode", "--annotations", "-o", tmp_path / "t.npz", stdin=text)
    assert ot.to_newick(ot.read(tmp_path / "t.npz")) == ot.to_newick(text)
    assert list(ot.read(tmp_path / "t.npz").node_data) == ["label"]


def test_pictures_show_labels_of_nodes_and_of_edges():
    shown = cli("show", "--label-by", "label", stdin="(((a,b)Apes,(c,d)Node2/90),e);").stdout
    assert "Apes" in shown
    assert "Node2/90" in shown


# What follows (a,b), what follows the clade above it, and the field.
@pytest.mark.parametrize(
    ("weak", "strong", "field"),
    [
        ("40", "90", None),
        ("Node7/40", "Node8/90", None),
        ("'40:g__X'", "90", None),
        ("[&label=40]", "[&label=90]", None),
        ("[&bootstrap=40]", "[&bootstrap=90]", None),
        ("[&&NHX:B=40]", "[&&NHX:B=90]", None),
        ("[&gCF=40]", "[&gCF=90]", None),
        ("40[&gCF=99]", "90[&gCF=1]", None),
        ("700[&bootstrap=40]", "7[&bootstrap=90]", None),
        ("6[&bootstrap=40]", "7[&bootstrap=90]", None),
        ("99/40", "1/90", 2),
        ("Node7/99/40", "Node8/1/90", 3),
        ("99[&x=40]", "1[&x=90]", "x"),
    ],
)
def test_one_rule_for_the_support_of_an_edge(weak, strong, field):
    text = f"((((a:1,b:1){weak}:1,c:2){strong}:1,d:3):1,e:4);"
    options = {"min_support": 50, "support_field": field, "annotations": False, "lengths": False}
    trees = ot.parse(text, annotations=True)
    for source in (text, trees):
        assert ot.to_newick(ot.parse(source, **options)) == ["(((a,b,c),d),e);"]
        for order in ("abcde", "edcba"):
            unrooted = ot.parse(source, rooted=False, order=list(order), **options)
            assert unrooted == ot.parse("(a,b,c,(d,e));", rooted=False, order=list(order))
    ax = ot.plot.summary_tree(trees, support_field=field)
    assert sorted(note.get_text() for note in ax.texts[:-1]) == ["40", "90"]


def test_several_supports_need_a_field_and_node_numbers_are_none():
    for source in ("((a,b)80/90,c);", ot.parse("((a,b)80/90,c);", annotations=True)):
        with pytest.raises(ot.OlaError, match="several support.*--support-field"):
            ot.parse(source, min_support=50)
    ax = ot.plot.summary_tree("(((a,b)5[&posterior=0.3],c)6[&posterior=1],d)7;")
    assert [note.get_text() for note in ax.texts[:-1]] == ["0.30"]
    assert "run past 100" in said(lambda: ot.plot.summary_tree("(((a,b)500,c)501,d);"))[1]
    # Each tree is judged by its own keys.
    both, _ = said(lambda: ot.parse("((a,b)5[&posterior=0.3],c); ((a,b)5,c);", min_support=0.5))
    assert ot.to_newick(both) == ["(a,b,c);", "((a,b),c);"]


@pytest.mark.parametrize("stored", [False, True])
def test_convert_leaves_a_leaf_its_own_support(stored, tmp_path):
    text = "(((a[&support=5],b)90,(c,d)Node3/80)70,e);"
    ot.write(
        ot.parse(text, annotations=True), source := tmp_path / ("t.npz" if stored else "t.nwk")
    )
    result = cli("convert", source, "--drop", "b,d", "--unrooted", "--format", "newick")
    assert result.stdout == "(a[&support=5],c,e);\n"


def paths(tree):
    """For each taxon, the mutations from the root to it."""
    graph, own = ot.convert.to_graph(tree), np.asarray(tree.edge_data["mutations"])[0]
    parents = dict(zip(*graph.edge_index[::-1].tolist(), strict=True))
    found = {}
    for node, slot in enumerate(graph.slots.tolist()):
        if 0 <= slot < tree.n_taxa:
            steps = []
            while node is not None:
                steps, node = [own[graph.slots[node]], *steps], parents.get(node)
            found[tree.taxa[slot]] = ",".join(filter(None, steps))
    return found


@pytest.mark.parametrize("seed", range(5))
def test_every_tip_keeps_the_mutations_on_its_path(seed):
    tree = ot.sample(60, lengths=True, seed=seed)
    mutations = [f"A{slot}G" if slot % 3 else None for slot in range(119)]
    whole, kept = edit.annotate(tree, edge_data={"mutations": mutations}), tree.taxa[::2]
    half = cli("convert", "--keep", ",".join(kept), stdin=ot.to_newick(whole)[0]).stdout
    before = paths(whole)
    assert paths(ot.parse(half, annotations=True)) == {name: before[name] for name in kept}
    assert len(set(before.values())) > 10
