"""Every public function, on trees that lack taxa: it answers for each on its own taxa, or refuses.

A new public name fails here until it is given a row.
"""

import io
import itertools
import random

import numpy as np
import pytest

import olatree as ot
from olatree import convert, edit, ml, shape
from olatree.distances.matrix import METRICS
from tests import reference, surface

N = 6
TAXA = list(map(str, range(N)))
# All trees hold these, and between them they lack each of the others.
COMMON = ["2", "4"]
SEQUENCES = dict(zip(TAXA, ["AAC", "AGC", "CGT", "CAT", "CGG", "ATT"], strict=True))


def sample(rooted, most_children):
    """The trees together, and each on its own taxa."""
    rng, texts = random.Random(1), []
    for size in range(1, 5):
        for others in itertools.combinations([0, 1, 3, 5], size):
            held = [*others, 2, 4]
            tree = reference.relabel(reference.random_tree(rng, len(held), most_children), held)
            text = reference.newick(reference.to_nodes(tree, lambda: rng.randint(1, 9)))
            texts.append("".join(f"{c}{rng.randint(1, 99)}" if c == ")" else c for c in text))
    options = {"rooted": rooted, "annotations": True}
    return ot.parse(texts, union=True, **options), [ot.parse(text, **options) for text in texts]


def as_text(function):
    return lambda trees: ot.to_newick(function(trees))


def by_name(function):
    def named(trees):
        names = (itertools.product(trees.taxa, repeat=2) for _ in trees)
        return [
            {pair: x for pair, x in zip(pairs, matrix.ravel(), strict=True) if not np.isnan(x)}
            for pairs, matrix in zip(names, function(trees), strict=True)
        ]

    return named


def one_by_one(function):
    return lambda trees: [function(tree) for tree in trees]


def through_library(function):
    return one_by_one(lambda tree: ot.to_newick(ot.parse(function(tree), rooted=tree.rooted)))


def written(trees):
    file = io.StringIO()
    ot.write(trees, file)
    return file.getvalue().splitlines()


def graphs(trees):
    graph, found = convert.to_graph(trees), []
    supports = trees.edge_data["support"][graph.batch, graph.slots]
    for start, stop in itertools.pairwise(graph.ptr):
        edges = graph.batch[graph.edge_index[1]] == graph.batch[start]
        names = [trees.taxa[slot] if slot >= 0 else "" for slot in graph.slots[start:stop]]
        arrays = graph.edge_index[:, edges] - start, graph.postorder[start:stop] - start
        found.append(str([names, *arrays, graph.edge_lengths[edges], supports[start:stop]]))
    return found


def ancestor_depths(trees):
    labels, depths = shape.common_ancestor(trees, COMMON), shape.node_depths(trees, lengths=True)
    return depths[np.arange(len(trees)), labels].tolist()


def flat_log_probability(trees):
    k = trees.codes.shape[1]
    return ml.log_probability(trees, np.zeros((k, max(2 * k - 1, 1)))).round(9).tolist()


def choices_of_real_entries(trees):
    mask = ml.class_mask(trees.n_taxa, rooted=trees.rooted, present=trees.present)
    counts = np.broadcast_to(mask.sum(axis=-1), trees.codes.shape)
    return [row[row > 1].tolist() for row in counts]


def decoded_from_one_hot(trees):
    options = {"rooted": trees.rooted, "present": trees.present}
    return ot.to_newick(ml.decode_logits(ml.one_hot(trees), trees.taxa, **options))


def drawn(function):
    def names(tree):
        ax = np.ravel(function(tree))[-1]
        labels = [label.get_text() for label in ax.get_yticklabels()]
        ax.figure.clear()
        pytest.importorskip("matplotlib.pyplot").close(ax.figure)
        return labels

    return lambda trees: [
        names(tree) if size == 3 else None for tree, size in zip(trees, sizes(trees), strict=True)
    ]


def sizes(trees):
    return [trees.n_taxa] * len(trees) if trees.present is None else trees.present.sum(axis=1)


def listed(function):
    return lambda trees: function(trees).round(9).tolist()


# Each takes trees and gives a list with one comparable answer for each.
ANSWERS = {
    "to_newick": ot.to_newick,
    "write": written,
    "parse": as_text(lambda trees: ot.parse(trees, min_support=50, keep_depths=True)),
    "decode": one_by_one(ot.decode),
    "encode": one_by_one(lambda tree: ot.encode(tree).tolist()),
    "canonical_labels": one_by_one(lambda tree: str(ot.canonical_labels(tree))),
    "is_valid": lambda trees: ot.is_valid(trees).tolist(),
    "topologies": one_by_one(as_text(ot.topologies)),
    "credible_set": one_by_one(as_text(ot.credible_set)),
    "edit.prune": as_text(lambda trees: edit.prune(trees, set(trees.taxa) - {"0", "3"})),
    "edit.first_leaves": as_text(lambda t: edit.first_leaves(t, t.taxa.index("4") + 1)),
    "edit.reorder": as_text(lambda trees: edit.reorder(trees, trees.taxa[::-1])),
    "edit.reroot": as_text(lambda trees: edit.reroot(trees, "4")),
    "edit.unroot": as_text(edit.unroot),
    "edit.resolve": as_text(edit.resolve),
    "edit.add_leaf": as_text(
        lambda trees: edit.add_leaf(trees, "2", "new", length=1, fraction=0.25)
    ),
    "edit.annotate": as_text(
        lambda t: edit.annotate(t, edge_data={"x": np.ones(t.edge_data["support"].shape)})
    ),
    **{
        f"shape.{name}": listed(getattr(shape, name))
        for name in """b2 cherries colless expected_negative_entries height leaf_depth_variance
        sackin""".split()
    },
    "shape.node_depths": lambda trees: [sorted(row[row >= 0]) for row in shape.node_depths(trees)],
    "shape.common_ancestor": ancestor_depths,
    "shape.cophenetic": by_name(shape.cophenetic),
    "shape.covariance": by_name(shape.covariance),
    **{
        f"convert.to_{name}": through_library(getattr(convert, f"to_{name}"))
        for name in "biopython dendropy ete3 ete4 skbio treeswift tskit".split()
    },
    "score.parsimony": listed(lambda trees: ot.score.parsimony(trees, SEQUENCES)),
    "score.log_likelihood": listed(lambda trees: ot.score.log_likelihood(trees, SEQUENCES)),
    "score.length_gradient": listed(
        lambda trees: ot.score.length_gradient(trees, SEQUENCES).lengths.sum(axis=(1, 2))
    ),
    "minimize": one_by_one(
        as_text(lambda t: ot.minimize(lambda x: shape.sackin(x), t, seed=1, patience=1).tree)
    ),
    "convert.to_graph": graphs,
    "ml.log_probability": flat_log_probability,
    "ml.class_mask": choices_of_real_entries,
    **dict.fromkeys(["ml.to_classes", "ml.one_hot", "ml.decode_logits"], decoded_from_one_hot),
    "plot.tree": drawn(ot.plot.tree),
    "plot.construction": drawn(ot.plot.construction),
    "plot.difference": drawn(lambda tree: ot.plot.difference(tree, tree)),
}
REFUSALS = {
    **{
        name: lambda trees, name=name: dict(surface.public_objects())[name](trees)
        for name in [
            *["rank", "consensus", "clade_frequencies", "plot.trace"],
            *(f"convert.to_{x}" for x in "edges parents hop matching phylo2vec phylovae".split()),
            "convert.edge_lengths",
        ]
    },
    "summary_tree": ot.summary_tree,
    "support": lambda trees: ot.support(ot.sample(N, rooted=trees.rooted), trees),
    "plot.summary_tree": lambda trees: ot.plot.summary_tree(ot.summary_tree(trees)),
    "plot.clade_frequencies": lambda trees: ot.plot.clade_frequencies([trees, trees]),
    "neighbors": lambda trees: ot.neighbors(trees, "nni"),
    "walk": lambda trees: ot.walk(trees, 1),
    "asdsf": lambda trees: ot.asdsf([trees, trees]),
    "reticulation": lambda trees: ot.reticulation(edit.reroot(trees, "2")),
    "plot.reticulation": lambda trees: ot.plot.reticulation(edit.reroot(trees, "2"), None),
}
# These have tests of their own, below and in test_codes.py and test_cluster.py.
ELSEWHERE = """read iter_read Store distance pairwise standard_error ml.TreeDataset cluster.pairwise
cluster.to_store cluster.topologies ess Trees edit.anonymize convert.to_cblv convert.to_cdv
plot.tree_space""".split()
TAKE_NO_TREES = """OlaError OlaWarning Reticulation TextArray bounds count_trees iter_trees sample
CanonicalLabels convert.Graph Minimum score.Alignment score.Gradient score.read_alignment
unrank ml.from_classes convert.from_edges convert.from_hop convert.from_matching
convert.from_parents convert.from_phylo2vec convert.from_phylovae""".split()


def test_every_public_name_is_accounted_for():
    assert {*ANSWERS, *REFUSALS, *ELSEWHERE, *TAKE_NO_TREES} == set(dict(surface.public_objects()))


def outcome(function, trees):
    try:
        return function(trees)
    except ot.OlaError:
        return None


@pytest.mark.parametrize("most_children", [2, 3])
@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.filterwarnings("ignore:No support values", "ignore:tskit has no edge")
def test_each_tree_gets_the_answer_on_its_own_taxa(name, rooted, most_children):
    together, apart = sample(rooted, most_children)
    expected = [outcome(ANSWERS[name], tree) for tree in apart]
    if None in expected:  # as for a polytomy, where one tree alone is refused too
        assert (rooted, most_children) != (True, 2)
        assert outcome(ANSWERS[name], together) is None
    else:
        assert ANSWERS[name](together) == [answer for (answer,) in expected]


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("name", REFUSALS)
def test_the_others_refuse_and_say_what_to_do(name, rooted):
    with pytest.raises(ot.OlaError, match="tree 1 lacks some.*Prune"):
        REFUSALS[name](sample(rooted, 2)[0])


@pytest.mark.parametrize(
    ("metric", "rooted"),
    [x for x in itertools.product(METRICS, [True, False]) if x != ("spr", False)],
)
def test_pairs_are_compared_on_the_taxa_that_they_share(metric, rooted):
    together, apart = sample(rooted, 2 if metric in ("hop", "phylo2vec", "spr") else 3)
    expected = np.full((len(apart), len(apart)), np.nan)
    for (i, a), (j, b) in itertools.product(enumerate(apart), repeat=2):
        if len(shared := set(a.taxa) & set(b.taxa)) >= 4 - rooted:
            expected[i, j] = ot.distance(
                edit.prune(a, shared), edit.prune(b, shared), metric=metric
            )
    np.testing.assert_allclose(ot.pairwise(together, metric=metric), expected)
    np.testing.assert_allclose(ot.pairwise(together, apart[7], metric=metric)[:, 0], expected[:, 7])
    np.testing.assert_allclose(ot.distance(together[9], together[7], metric=metric), expected[9, 7])
    np.testing.assert_array_equal(ot.standard_error(together), expected * 0)
    with pytest.raises(ot.OlaError, match="share too few"):
        ot.ess(together, metric=metric)


def test_normalized_rf_is_a_share_of_the_splits_of_both():
    assert ot.distance("(a,b,(c,(d,e)));", "(a,b,(c,d,e));", metric="rf-normalized") == 1 / 3
    assert np.isnan(ot.distance("(a,b,c);", "(a,b,c);", metric="rf-normalized"))


def test_dropping_taxa_and_the_trees_that_have_too_few():
    trees = ot.parse("((a,b),c); (c,d); ((a,d),c);", union=True)
    assert ot.to_newick(edit.prune(trees, ["a", "b"], min_taxa=2)) == ["(a,b);"]
    with pytest.raises(ot.OlaError, match="Tree 2.*min_taxa"):
        edit.prune(trees, ["a", "b"])


def test_a_loader_batches_trees_of_different_sizes_and_shuffles_by_chunk(tmp_path, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 8)
    texts = [f"[&id={i}] " + ot.to_newick(ot.sample(3 + i % 5, seed=i))[0] for i in range(100)]
    trees = ot.parse(texts, anonymous=True, annotations=True)
    ot.write(trees, tmp_path / "t.zarr")
    dataset, reads, read = ml.TreeDataset(tmp_path / "t.zarr"), [], ot.Store.__getitem__
    monkeypatch.setattr(ot.Store, "__getitem__", lambda *given: reads.append(1) or read(*given))
    loader = torch.utils.data.DataLoader(dataset, 10, sampler=dataset.sampler(seed=0))
    epochs = []
    for _ in range(2):
        reads.clear()
        batches = list(loader)
        epochs.append(torch.cat([batch["tree_data"]["id"] for batch in batches]).long().tolist())
        np.testing.assert_array_equal(
            torch.cat([b["present"] for b in batches]), trees.present[epochs[-1]]
        )
        assert len(reads) <= 13
    assert sorted(epochs[0]) == list(range(100)) != epochs[0] != epochs[1]
    assert dataset[4]["present"].all()
