"""Each kind of output in the programs that people use next. `make check-peers` runs this."""

import re
import subprocess
from typing import NamedTuple

import pytest

from tests.helpers import ROOT, cli
from tests.peers.readers import READERS

pytestmark = [pytest.mark.peers, pytest.mark.filterwarnings("ignore::olatree.OlaWarning")]

SHAPE = (((("a", "b"), "c"), ("d", "e")), ("f", "g"))
TAXA = frozenset("abcdefg")
OPENING = (
    "#NEXUS\nbegin taxa;\ndimensions ntax=7;\ntaxlabels\na\nb\nc\nd\ne\nf\ng\n;\nend;\n"
    "begin trees;\ntranslate\n1 a,\n2 b,\n3 c,\n4 d,\n5 e,\n6 f,\n7 g\n;\n"
)


def text(suffix, name=str):
    """`suffix(n, is_inner)` follows each clade, for a number n of its own."""

    def walk(node):
        if isinstance(node, str):
            return name(node), {node}
        parts, clades = zip(*map(walk, node), strict=True)
        ends = (suffix(sum(2 ** "abcdefg".index(x) for x in own), len(own) > 1) for own in clades)
        return f"({','.join(map(str.__add__, parts, ends))})", set().union(*clades)

    return walk(SHAPE)[0] + ";\n"


def beast(state):
    def suffix(n, is_inner):
        at = f'deme="{1 + 2 * ((n + state // 2) % 2)}",loc={{{n + state}.0,3.5}},taxid=100000'
        return f"[&{at}]:[&rate={n + state}.0E-4]{1 + n % 3}.{state}"

    body = text(suffix, name=lambda taxon: str("abcdefg".index(taxon) + 1))
    return f"tree STATE_{state} [&lnP=-1.50] = [&R] {body}"


ORIGINALS = {
    "labels.nwk": text(lambda n, is_inner: f"{n % 100 if is_inner else ''}:{1 + n % 3}"),
    "dated.nwk": text(lambda n, _: f':{1 + n % 3}[&date={2000 + n}.50,mutations="A{n}G"]'),
    "genes.nhx": text(lambda n, _: f":{1 + n % 3}[&&NHX:S=Homo {n}:lin=1.{n}0]"),
    "sample.nex": OPENING + "".join(map(beast, range(3))) + "end;\n",
}


class Output(NamedTuple):
    """`clades` must be as in the original, and `splits` keep their labels and lengths."""

    row: str
    original: str
    arguments: list
    clades: str = "a b c d e f g ab abc de fg"
    splits: str = ""
    keys: tuple = (":", "label")


def edits(row, original, keys):
    return [
        Output(row, original, ["convert", original], keys=keys),
        Output(
            row, original, ["convert", original, "--drop", "e"], "a b c f g ab abc fg", keys=keys
        ),
        Output(
            row, original, ["convert", original, "--outgroup", "a"], "c d e f g de", "ab abc", keys
        ),
    ]


SUMMARY_KEYS = (":", "deme", "deme.prob", "posterior", "loc1", "rate_range", "height_median")
OUTPUTS = [
    *edits("Newick with labels", "labels.nwk", (":", "label")),
    Output("Newick with labels", "sure.nwk", ["support", "sample.nex", "--target", "labels.nwk"]),
    *edits("Newick with annotations", "dated.nwk", (":", "date", "mutations")),
    *edits("NHX", "genes.nhx", (":", "S", "lin")),
    *edits("NEXUS as BEAST writes it", "sample.nex", (":", "deme", "loc", "rate", "taxid")),
    *edits("NEXUS summary trees", "mcc.nex", SUMMARY_KEYS)[:2],
    Output(
        "NEXUS summary trees",
        "mcc.nex",
        ["summary-tree", "sample.nex"],
        "ab abc de fg",
        keys=SUMMARY_KEYS,
    ),
    Output(
        "NEXUS summary trees",
        "mcc.nex",
        ["support", "sample.nex", "--target", "mcc.nex", "--method", "concordance"],
        keys=SUMMARY_KEYS,
    ),
]


def treeannotator(sample, summary):
    command = ["treeannotator", "-heights", "ca", sample, summary]
    subprocess.run(command, capture_output=True, check=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("peers")
    for name, content in ORIGINALS.items():
        (folder / name).write_text(content)
    (folder / "sure.nwk").write_text(re.sub(r"\)\d+:", ")1:", ORIGINALS["labels.nwk"]))
    treeannotator(folder / "sample.nex", folder / "mcc.nex")
    for number, output in enumerate(OUTPUTS):
        arguments = [folder / x if "." in x else x for x in output.arguments]
        cli(*arguments, "-o", folder / f"{number}.{output.original[-3:]}")
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    paths = sorted(folder.glob("*.n??"))
    return {
        reader: dict(zip((path.name for path in paths), read(paths), strict=True))
        for reader, read in READERS.items()
    }


def rounded(value):
    """Its type and its text count, but not the last digits of a mean."""
    return re.sub(r"\d+\.\d+([eE]-?\d+)?|\d+e-\d+", lambda x: f"{float(x[0]):.9e}", str(value))


def values(tree, output, is_original):
    found = {
        (clade, key): rounded(value)
        for clade in output.clades.split()
        for key, value in tree.get(frozenset(clade), {}).items()
        if key in output.keys
    }
    for split in output.splits.split():
        own = tree.get(frozenset(split) if is_original else TAXA - set(split), {})
        found |= {(split, key): rounded(own[key]) for key in (":", "label") if key in own}
    return found


@pytest.mark.parametrize(
    "number", range(len(OUTPUTS)), ids=[" ".join(x.arguments) for x in OUTPUTS]
)
def test_a_program_sees_the_values_that_it_sees_in_the_original(number, seen):
    output = OUTPUTS[number]
    openers = [reader for reader in READERS if seen[reader][output.original] is not None]
    assert len(openers) >= 3
    for reader in openers:
        ours = seen[reader][f"{number}.{output.original[-3:]}"]
        expected = values(seen[reader][output.original], output, is_original=True)
        assert len(expected) >= 4, reader
        assert expected.items() <= values(ours, output, is_original=False).items(), reader


def verdict(tree, output):
    if tree is None:
        return "no"
    return "all" if {key for _, key in values(tree, output, False)} >= set(output.keys) else "tree"


def test_the_table_in_the_manual_is_true(seen):
    lines = ["| output | " + " | ".join(READERS) + " |", "|---" * (len(READERS) + 1) + "|"]
    for row in dict.fromkeys(output.row for output in OUTPUTS):
        own = [(f"{n}.{x.original[-3:]}", x) for n, x in enumerate(OUTPUTS) if x.row == row]
        verdicts = ([verdict(seen[reader][name], x) for name, x in own] for reader in READERS)
        worst = (min(found, key=["no", "tree", "all"].index) for found in verdicts)
        lines.append(f"| {row} | {' | '.join(worst)} |")
    table = "\n".join(lines)
    assert table in (ROOT / "docs" / "formats.md").read_text("utf-8"), table


@pytest.mark.parametrize("through", ["copy.nex", "copy.npz"])
def test_treeannotator_sums_up_a_copy_as_it_does_the_original(through, folder, seen, tmp_path):
    cli("convert", folder / "sample.nex", "-o", tmp_path / through)
    cli("convert", tmp_path / through, "-o", tmp_path / "again.nex")
    treeannotator(tmp_path / "again.nex", tmp_path / "mcc.nex")
    assert READERS["FigTree"]([tmp_path / "mcc.nex"]) == [seen["FigTree"]["mcc.nex"]]


@pytest.mark.parametrize("command", ["convert", "summary-tree"])
def test_figtree_finds_the_colour_of_a_taxon_on_the_taxon(command, tmp_path):
    coloured = ORIGINALS["sample.nex"].replace("\na\n", "\na[&!color=#ff0000]\n")
    cli(command, "-o", tmp_path / "t.nex", stdin=coloured)
    (tree,) = READERS["FigTree"]([tmp_path / "t.nex"])
    assert {key: x for key, x in tree[frozenset("a")].items() if "color" in key} == {
        "taxon !color": "Color java.awt.Color[r=255,g=0,b=0]"
    }


def test_iqtree_takes_dots_and_tildes_as_we_do(tmp_path):
    (tmp_path / "a.phy").write_text("4 6\na ACGTAC\nb AC.TAA\nc A~GTCC\nd TCGTCC\n")
    (tmp_path / "t.nwk").write_text("((a:0.1,b:0.1):0.1,c:0.1,d:0.1);")
    command = ["iqtree2", "-s", "a.phy", "-te", "t.nwk", "-blfix", "-m", "JC"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, text=True).stdout
    ours = cli("score", tmp_path / "t.nwk", "--alignment", tmp_path / "a.phy").stdout.split()[-1]
    assert float(ours) == pytest.approx(
        float(re.search(r"BEST SCORE FOUND : (\S+)", log)[1]), abs=1e-3
    )
