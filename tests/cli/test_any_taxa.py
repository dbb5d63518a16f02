"""`convert` gives each tree the result that it would get alone."""

import random
import tracemalloc

import pytest

import olatree as ot
from tests.helpers import cli

pytestmark = pytest.mark.filterwarnings("always::olatree.OlaWarning")

LABELS = ["", "", "9", "100", "80/90", "Node3/97", "Node4/8", "clade", "[&label=70]"]
NOTES = {
    "rate": ["0.5", "2.25", "fast"],
    "country": ['"Peru"', '"Chile"'],
    "mutations": ['"A1G"', '"C2T,G3A"', '""'],
    "posterior": ["0.25", "0.75"],
    "date": ["2019.5", "2020.25"],
    "length_mean": ["1.5"],
}


def random_tree(rng, names):
    def noted(text):
        keys = rng.sample(sorted(NOTES), rng.randint(0, 2))
        notes = ",".join(f"{key}={rng.choice(NOTES[key])}" for key in keys)
        return f"{text}:{rng.randint(1, 9)}" + (notes and f"[&{notes}]")

    clades = [noted(name + rng.choice(["", "", "[&label=own]"])) for name in names]
    while len(clades) > 2:
        rng.shuffle(clades)
        size = rng.randint(2, min(3, len(clades) - 1))
        clades[:size] = [noted(f"({','.join(clades[:size])}){rng.choice(LABELS)}")]
    return f"({','.join(clades)});\n"


def random_names(rng, tree):
    others = {
        "same": list("abcd"),
        "some": rng.sample("abcdefgh", rng.randint(2, 8)),
        "copies": rng.choices("abc", k=5),
        "unrelated": [f"t{tree}_{leaf}" for leaf in range(rng.choice([2, 3, 60]))],
    }
    return ["out", "x", *others[rng.choice([*others, "same"])]]


@pytest.mark.parametrize("seed", range(24))
def test_a_file_gives_what_each_tree_gives_alone(seed, monkeypatch):
    rng = random.Random(seed)
    trees = [random_tree(rng, random_names(rng, tree)) for tree in range(10)]
    changes = [["--drop", "x"], ["--outgroup", "out"], ["--unrooted"], ["--min-length", "3"]]
    changes += [["--min-support", "50", "--support-field", "2"], ["--keys", "label,rate"]]
    flags = [flag for change in rng.sample(changes, seed % 4) for flag in change]
    alone = "".join(cli("convert", *flags, stdin=tree).stdout for tree in trees)
    for size in (1, 300, 2**19):
        monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", size)
        assert cli("convert", *flags, stdin="".join(trees)).stdout == alone
        nexus = cli("convert", *flags, "--format", "nexus", stdin="".join(trees)).stdout
        again = cli("convert", "--format", "newick", stdin=nexus).stdout
        assert again == cli("convert", stdin=alone).stdout


def test_memory_follows_the_leaves(tmp_path):
    small = [f"((a{i},b{i}),(c{i},x));" for i in range(10_000)]
    large = ot.to_newick(ot.sample(20_000, seed=1))
    (tmp_path / "in.tre").write_text("\n".join([*small, *large]))
    tracemalloc.start()
    cli("convert", tmp_path / "in.tre", "--drop", "x", "-o", tmp_path / "out.tre")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    expected = [f"((a{i},b{i}),c{i});" for i in range(10_000)]
    assert (tmp_path / "out.tre").read_text().split() == [*expected, *large]


def test_nexus_lists_the_taxa_of_all_trees():
    result = cli("convert", "--format", "nexus", stdin="((a,b),c); ((a,a),'d e');")
    assert "ntax=4" in result.stdout
    assert "4 'd e'" in result.stdout
    assert "((1,1),4);" in result.stdout
    assert "Names on several leaves: in 1 tree" in result.stderr


def test_what_is_still_refused():
    assert "networks" in cli("convert", stdin="((a,x#H1),(b,x#H1));", status=1).stderr
    nexus = "#NEXUS begin trees; translate 1 a, 2 b; tree t = (1,2); tree u = (1,3); end;"
    assert "leaf 3" in cli("convert", stdin=nexus, status=1).stderr
    assert "Tree 2" in cli("convert", "--drop", "c,d", stdin="(a,b,c);[&U](c,d);", status=1).stderr


@pytest.mark.parametrize("command", ["distance", "summary", "summary-tree", "reticulation"])
@pytest.mark.parametrize("text", ["((a,a),c); ((a,c),c);", "((a,b),c); ((a,b),d);"])
def test_commands_that_compare_never_advise_numbering_the_leaves(command, text):
    assert "--anonymous" not in cli(command, stdin=text, status=1).stderr


def test_the_report_of_prune_counts_the_taxa_of_later_trees():
    assert "3 of 5" in cli("encode", "--prune", stdin="((a,b),c); ((a,d),(b,(c,e)));").stderr
