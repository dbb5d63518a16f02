import math
import os
import random
import statistics
import subprocess
from collections import Counter

import numpy as np
import pytest

import olatree as ot
from olatree.trees import replace
from tests import reference
from tests.analysis.by_clade import by_clade, by_split
from tests.helpers import DATA, RUNS, cli, from_tuples, needs_data, program, random_trees

JOBS = DATA / "jobs"
SCORE = "log_clade_credibility"


def divisions(tree):
    inner = (node for node in reference.subtrees(tree) if not isinstance(node, int))
    return {frozenset(map(reference.leaves, node)) for node in inner}


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("rooted", [True, False])
def test_each_method_equals_a_search_over_all_trees(seed, rooted):
    rng, n = random.Random(seed), 5 + seed % 2
    shapes = [reference.random_tree(rng, n) for _ in range(rng.randint(2, 25))]
    weights = [rng.randint(1, 4) for _ in shapes]
    # An unrooted tree is a rooted one that hangs from the first taxon.
    hung = shapes if rooted else [(0, reference.relabel(s, range(1, n + 1))) for s in shapes]
    sample = replace(from_tuples(hung, rooted), weights=np.array(weights, float))
    counts = Counter()
    for shape, weight in zip(shapes, weights, strict=True):
        counts.update(dict.fromkeys(reference.clades(shape), weight))
    seen = set().union(*map(divisions, shapes))
    possible = [t for t in reference.all_trees(n) if reference.clades(t) <= set(counts)]
    candidates = {
        "mcc": shapes,
        "hipstr": [tree for tree in possible if divisions(tree) <= seen],
        "ccd0": possible,
    }
    for method, trees in candidates.items():
        scores = [
            sum(math.log(counts[clade] / sum(weights)) for clade in reference.clades(tree))
            for tree in trees
        ]
        best = [t for t, score in zip(trees, scores, strict=True) if score > max(scores) - 1e-9]
        found = ot.summary_tree(sample, method)
        assert found.tree_data[SCORE][0] == pytest.approx(max(scores))
        assert found.codes[0].tolist() in map(reference.paper_encode, best)
    majority = ot.summary_tree(sample, "majority")
    assert ot.distance(majority, ot.consensus(sample), metric="rf") == 0


@pytest.mark.parametrize(("n", "size", "steps"), [(12, 300, 12), (70, 60, 1), (150, 40, 2)])
def test_ccd0_equals_a_search_over_all_pairs_of_clades(n, size, steps):
    walk = ot.walk(ot.sample(n, seed=n), size * steps, move="spr", seed=0)[::steps]
    counts = Counter(
        c for code in walk.codes.tolist() for c in reference.clades(reference.paper_decode(code))
    )
    best = {frozenset([leaf]): 0.0 for leaf in range(n)}
    for whole in sorted((clade for clade in counts if len(clade) > 1), key=len):
        pairs = (
            best[part] + best[whole - part]
            for part in best
            if part < whole and whole - part in best
        )
        best[whole] = max(pairs) + math.log(counts[whole] / len(walk))
    one, two = (ot.summary_tree(walk, "ccd0", threads=threads) for threads in (1, 2))
    assert one.tree_data[SCORE][0] == pytest.approx(best[frozenset(range(n))])
    assert one == two


def test_ccd0_joins_clades_that_no_tree_has_together():
    sample = ["(((a,b),c),(d,e));", "(((a,b),d),(c,e));", "((((c,d),a),b),e);"]
    sample += ["((((c,d),b),a),e);", "(((a,b),e),(c,d));"]
    scores = [ot.summary_tree(sample, m).tree_data[SCORE][0] for m in ("mcc", "hipstr", "ccd0")]
    assert scores[0] <= scores[1] < scores[2]
    assert frozenset("abcd") in by_clade(ot.summary_tree(sample, "ccd0"))


def hpd(values, level):
    values, k = sorted(values), int(level * len(values) + 0.5)
    start = min(range(len(values) - k + 1), key=lambda i: values[i + k - 1] - values[i])
    return [values[start], values[start + k - 1]]


def heights_by_clade(tree):
    lengths = {clade: values.get(":", 0) for clade, values in by_clade(tree).items()}
    depths = {
        c: sum(x for above, x in lengths.items() if c <= above and len(above) < tree.n_taxa)
        for c in lengths
    }
    return {clade: max(depths.values()) - depth for clade, depth in depths.items()}


@pytest.mark.parametrize("heights", ["common-ancestor", "mean", "median"])
@pytest.mark.parametrize("most_children", [2, 3])
@pytest.mark.filterwarnings("ignore:The me.* heights make", "ignore:The mcc tree lacks")
def test_heights_of_dated_leaves_equal_a_twin(heights, most_children, monkeypatch):
    monkeypatch.setattr("olatree.analysis.summary_trees._SLOTS_A_BATCH", 35)
    monkeypatch.setattr("olatree._base.spill._IN_MEMORY_BYTES", 100)
    monkeypatch.setattr("olatree.analysis.node_values._VALUES_AT_ONCE", 130)
    sample = random_trees(random.Random(2), 5, 60, most_children)
    each = [heights_by_clade(tree) for tree in sample]
    tree = ot.summary_tree(sample, "mcc", heights=heights, level=0.8)
    found, expected = by_clade(tree), {}
    for clade, values in found.items():
        own = [one[clade] for one in each if clade in one]
        assert values["height"] == pytest.approx(statistics.mean(own))
        assert values["height_median"] == pytest.approx(statistics.median(own))
        assert values["height_80%_HPD"] == pytest.approx(hpd(own, 0.8))
        assert values["height_range"] == pytest.approx([min(own), max(own)])
        assert values.get("posterior", 1) == pytest.approx(len(own) / 60)
        ancestors = [one[min((c for c in one if clade <= c), key=len)] for one in each]
        expected[clade] = {
            "common-ancestor": statistics.mean(ancestors),
            "mean": statistics.mean(own),
            "median": statistics.median(own),
        }[heights]
    for clade in set(found) - {frozenset(tree.taxa)}:
        parent = min((other for other in found if clade < other), key=len)
        assert found[clade][":"] == pytest.approx(expected[parent] - expected[clade])


def test_only_the_default_heights_are_never_negative():
    sample = ["(((a:5,b:5):1,c:6):1,d:7);"] * 2 + ["(((a:1,c:1):1,b:2):1,d:3);"]
    sample += ["(((b:1,c:1):1,a:2):1,d:3);"]
    assert min(x[":"] for x in by_clade(ot.summary_tree(sample)).values() if ":" in x) >= 0
    with pytest.warns(ot.OlaWarning, match="mean heights make 1 edge negative"):
        assert by_clade(ot.summary_tree(sample, heights="mean"))[frozenset("ab")][":"] == -1


TRAITS = [
    '((a[&host="bat",xy={1,5}]:1,b:1)[&host="bat"]:[&rate=1]1,c:2);',
    '((a[&host="pig",xy={2,6}]:2,b:2)[&host="pig"]:[&rate=4]1,c:3);',
    '((a[&host="pig",xy={6,7}]:3,c:3)[&host="cow"]:[&rate=9]2,b:5);',
]


def test_numbers_lists_and_text_are_summed_up():
    found = by_clade(ot.summary_tree(ot.parse(TRAITS, annotations=True)))
    a, ab = found[frozenset("a")], found[frozenset("ab")]
    assert (a["host"], a["host.set"], a["host.prob"]) == ("pig", '{"pig","bat"}', 2 / 3)
    assert a["host.set.prob"] == pytest.approx([2 / 3, 1 / 3])
    assert [*a["xy"], a["xy1_median"], *a["xy2_range"]] == [3, 6, 2, 5, 7]
    assert [ab["rate"], *ab["rate_95%_HPD"], ab["host.set"]] == [2.5, 1, 4, '{"bat","pig"}']


def test_summaries_of_one_name_are_reported():
    trees = ot.parse('((a[&x="A",x.prob=0.5],b),c);', annotations=True)
    with pytest.warns(ot.OlaWarning, match="both called 'x.prob'"):
        ot.summary_tree(trees)


def test_numbers_may_name_states():
    text = '((a[&deme="1"],b),c);' * 3 + "((a[&deme=3],b),c);"
    tree = ot.parse(cli("summary-tree", "--discrete", "deme", stdin=text).stdout, annotations=True)
    assert by_clade(tree)[frozenset("a")]["deme.prob"] == 0.75
    with pytest.warns(ot.OlaWarning, match="no key 'dem'"):
        ot.summary_tree(ot.parse(text, annotations=True), discrete=["dem"])


def test_polytomies_that_mislead_a_method_are_reported():
    with pytest.warns(ot.OlaWarning, match="hipstr tree lacks 1 clade"):
        ot.summary_tree("((a,b,c),d);" * 9 + "(((a,d),b),c);")
    with pytest.warns(ot.OlaWarning, match="mcc tree lacks 2 clades"):
        ot.summary_tree("(((a,b),c),d);" * 9 + "(a,b,c,d);", "mcc")


def test_the_report_tells_of_runs_joined_and_of_mixed_weights(tmp_path):
    assert "where each run starts" in cli("convert", *RUNS).stderr
    assert "where each run starts" not in cli("convert", *RUNS, "--burnin", 5).stderr
    ot.write(ot.topologies(ot.read(RUNS[0])), tmp_path / "w.nex")
    assert (
        "only some files" in cli("summary-tree", RUNS[1], tmp_path / "w.nex", "--no-lengths").stderr
    )


def test_figtree_draws_the_node_bars(tmp_path):
    figtree, sizes = program("figtree"), []
    text = cli("summary-tree", stdin="\n".join(TRAITS)).stdout
    for shown in ("true", "false"):
        settings = f'set nodeBars.isShown={shown}; set nodeBars.displayAttribute="height_95%_HPD";'
        (tmp_path / "s.tre").write_text(f"{text}begin figtree; {settings} end;")
        headless = os.environ | {"JAVA_TOOL_OPTIONS": "-Djava.awt.headless=true"}
        command = [figtree, "-graphic", "PNG", "s.tre", "s.png"]
        subprocess.run(command, cwd=tmp_path, env=headless, check=True, capture_output=True)
        sizes.append((tmp_path / "s.png").stat().st_size)
    assert sizes[0] != sizes[1]


def test_whole_weights_count_as_repeats():
    trees = ot.parse(TRAITS, annotations=True)
    weighted = ot.summary_tree(replace(trees, weights=np.array([4.0, 0, 3])), level=0.5)
    repeated = ot.summary_tree(trees[[0, 0, 0, 0, 2, 2, 2]], level=0.5)
    found = by_clade(weighted)
    for clade, values in by_clade(repeated).items():
        assert set(values) == set(found[clade])
        for key, value in values.items():
            assert found[clade][key] == pytest.approx(value), key


def test_sampled_ancestors_keep_their_place():
    sample = ["((a:1,f:0):1,c:2);"] * 3 + ["((a:2,f:1):1,c:3);"]
    assert by_clade(ot.summary_tree(sample))[frozenset("f")]["sampled_ancestor"] == 0.75
    assert by_clade(ot.summary_tree(sample[:3]))[frozenset("f")][":"] == 0


def test_unrooted_samples_get_splits_and_lengths():
    sample = ["(a:1,b:1,(c:1,d:1):2);", "(d:1,c:1,(a:4,b:1):3);", "(a:1,c:1,(b:1,d:1):9);"]
    tree = ot.summary_tree(sample)
    split = by_split(tree)[frozenset("cd")]
    assert (split["posterior"], split[":"], *split["length_range"]) == (2 / 3, 2.5, 2, 3)
    assert "height" not in tree.node_data
    assert by_clade(tree)[frozenset("a")][":"] == 2
    assert by_clade(ot.summary_tree(sample, heights="median"))[frozenset("a")][":"] == 1


def test_a_target_keeps_its_shape_and_may_keep_its_lengths():
    sample, target = ot.parse(TRAITS), "((c:7,b:7):1,a:8);"
    kept = ot.summary_tree(sample, target=target, heights="keep")
    assert ot.to_newick(ot.parse(kept, annotations=False)) == ["(a:8,(b:7,c:7):1);"]
    assert (by_clade(kept)[frozenset("bc")]["posterior"], kept.tree_data[SCORE][0]) == (0, -np.inf)
    with pytest.warns(ot.OlaWarning, match="1 clade that no tree has"):
        by_mean = ot.summary_tree(sample, target=target, heights="mean")
    assert by_clade(by_mean)[frozenset("b")][":"] == pytest.approx(10 / 3)


@pytest.mark.parametrize(
    ("trees", "options", "message"),
    [
        (TRAITS, {"heights": "keep"}, "no heights of its own"),
        (TRAITS, {"method": "best"}, "hipstr"),
        (TRAITS, {"target": "((a,b),d);"}, "'d'"),
        ("((a,b),c);", {"heights": "mean"}, "no branch lengths"),
        ("(a:1,b:1,c:1);", {"heights": "common-ancestor"}, "Unrooted"),
        ("[&R] (a,b,c);", {}, "polytomies"),
    ],
)
def test_refusals(trees, options, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.summary_tree(trees, **options)


@pytest.mark.parametrize("method", ["hipstr", "mcc", "ccd0", "majority"])
def test_the_command_pools_runs_as_the_function_does(method, tmp_path):
    result = cli(
        "summary-tree", *RUNS, "--burnin", "25%", "--method", method, "-o", tmp_path / "s.tre"
    )
    expected = ot.summary_tree([ot.read(run, burnin=0.25) for run in RUNS], method)
    assert f"{expected.tree_data[SCORE][0]:.6f}" in result.stderr
    assert (tmp_path / "s.tre").read_text().startswith("#NEXUS")
    found = by_split(ot.read(tmp_path / "s.tre", annotations=True))
    assert set(found) == set(by_split(expected))
    for split, values in by_split(expected).items():
        assert found[split]["length_95%_HPD"] == pytest.approx(values["length_95%_HPD"])


def test_the_command_reads_a_pipe_twice():
    result = cli("summary-tree", "--method", "mcc", "--heights", "keep", stdin="\n".join(TRAITS))
    assert ot.to_newick(ot.parse(result.stdout)) == ["((a:1,b:1):1,c:2);"]


def assert_equals_treeannotator(ours, path, renamed=()):
    ours, theirs = by_clade(ours), by_clade(ot.read(path, annotations=True, rooted=True))
    assert set(ours) == set(theirs)
    for clade, values in theirs.items():
        for key, value in values.items():
            # TreeAnnotator gives the root an edge of length 0.
            if len(clade) < max(map(len, theirs)) or not key.startswith((":", "length")):
                found = ours[clade][dict(renamed).get(key, key)]
                assert found == pytest.approx(value, rel=1e-7, abs=1e-9), key


@needs_data
@pytest.mark.filterwarnings("ignore:The me.* heights make")
@pytest.mark.parametrize(
    ("sample", "answer", "method", "heights", "score"),
    [
        ("beast-hcv", "mcc-median", "mcc", "median", -69.854179),
        ("beast-hcv", "mcc-ca", "mcc", None, -69.854179),
        ("beast-hcv", "hipstr", "hipstr", "median", -52.3679),
        ("beast2-primates", "mcc", "mcc", "mean", 2 * math.log(898 / 901)),
    ],
)
def test_published_answers(sample, answer, method, heights, score):
    trees = ot.read(JOBS / f"{sample}.trees", burnin=100, annotations=True)
    tree = ot.summary_tree(trees, method, heights=heights)
    assert tree.tree_data[SCORE][0] == pytest.approx(score, abs=5e-6)
    if not (path := JOBS / f"{sample}.{answer}.tre").exists():
        pytest.skip(f"needs {path.name}, as docs/public-files.md makes it")
    renamed = {"height_mean": "height", "height_95.0%_HPD": "height_95%_HPD"}
    assert_equals_treeannotator(tree, path, renamed)


@needs_data
@pytest.mark.parametrize(("theirs", "ours"), [("mean", "mean"), ("ca", None), ("keep", "keep")])
def test_treeannotator_agrees_on_rates(theirs, ours, tmp_path):
    sample, answer = DATA / "beast-pythons.trees", tmp_path / "mcc.tre"
    command = [program("treeannotator"), "-burninTrees", "100", "-heights", theirs, sample, answer]
    subprocess.run(command, check=True, capture_output=True)
    tree = ot.summary_tree(ot.read(sample, burnin=100, annotations=True), "mcc", heights=ours)
    assert tree.tree_data[SCORE][0] == pytest.approx(-2.011757, abs=1e-6)
    assert "rate_95%_HPD" in answer.read_text()
    assert_equals_treeannotator(tree, answer)
