"""What must hold for any bytes: they give an OlaError, or trees that survive being written."""

import io
import json
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import olatree as ot
from olatree._base.taxa import Taxa
from olatree._kernels import Fault
from olatree._kernels.text import heads, newick_in, scan, table
from olatree._kernels.text.annotations import Collector, Wanted
from olatree._kernels.text.parser import Parser
from olatree.cli import olatree
from olatree.formats.streams import blocks
from tests.formats.fast_paths import assert_same

OPTIONS = [
    {},
    {"rooted": False},
    {"rooted": True, "order": "file"},
    {"prune": True, "order": "alphabetical"},
    {"prune": True, "rooted": False, "burnin": 0.3},
    {"min_support": 50},
    {"union": True, "rooted": False, "annotations": True},
    {"union": True, "min_length": 1},
    {"anonymous": True},
    {"anonymous": True, "order": "alphabetical", "rooted": False},
    {"annotations": True},
    {"annotations": True, "rooted": False, "prune": True},
    {"annotations": ["x", "support"], "edge_keys": ["x"], "min_support": 50, "keep_depths": True},
    {"encoding": "phylo2vec"},
    {"min_support": 0.5, "support_field": 2, "rooted": False},
    {"min_length": 1, "lengths": False, "thin": 2},
]
DECLARED = Taxa.of([*"abcde1234", "Ash", "Elm", "Fir", "Oak"])
DATA = ("node_data", "edge_data", "tree_data")
FORMATS = ["newick", "nexus", "ola", "npz"]
TOKENS = [
    *"( ) , : ; [ ] [& [&R] [&U] [&W ' '' \" = # #H1 #1 * / e- . - 0 1 nan 1e999 \t \r \n \0".split(
        " "
    ),
    *["#NEXUS\n", "begin trees;", "translate ", "taxlabels ", "tree t = ", "end;", "matrix "],
    *["{", "}", ":{0,1:1,2}", "[0.5]", "\n//\n", "Replicate_ID\t", "[&index=1]", "ms 3 -T\n"],
    *["[&x=1]", ",x={1,2}", '="a"', "[&&NHX:B=1:", "'[a=1;b=2]'", "\\u005d", "1/2", "NaN"],
    *["link taxa=", "# taxa: ", "# rooting: unrooted\n", " # stem=", " weight=", "prob=", " "],
]


def seeds():
    """The reading cases, and a sample in each format, behind the two bytes that pick options."""
    texts = [
        json.loads(line)["input"].encode()
        for path in sorted(Path(__file__).parents[1].glob("formats/cases/*.jsonl"))
        for line in path.read_text("utf-8").splitlines()
    ]
    trees = ot.parse("[&W 2] ((a:1,'b c':2.5,d:0.12345678):1e-05,(e:3,f:4):5):6;" * 2)
    annotated = '[&lnP=-1] ((a[&x=1,s="p"]:[&r={1,2}]1,b:1)90/80:1,(c,d)e[&x=2]:1[&&NHX:B=5]);'
    texts += [annotated.encode()] * len(OPTIONS)
    texts += [
        b"2 6 I\na  ACG\nb  A-R\n\nTTA\n..C\n",
        b"#NEXUS begin data; dimensions ntax=2 nchar=3; format matchchar=. interleave; matrix\n"
        b"a A{CG}T\n'b c' .[x]-?;end;",
    ]
    for format in FORMATS:
        file = io.BytesIO()
        ot.write(trees, file, format=format, lengths=True)
        texts.append(file.getvalue())
    return [bytes([i % 256, i % 7]) + text for i, text in enumerate(texts)]


def outcome(text, options, block):
    usual, blocks.BLOCK_BYTES = blocks.BLOCK_BYTES, block
    try:
        with warnings.catch_warnings(action="ignore", category=ot.OlaWarning):
            return ot.read(io.BytesIO(text), threads=1, **options)
    except ot.OlaError:
        return None
    finally:
        blocks.BLOCK_BYTES = usual


def check_kernels(data):
    """The compiled readers alone, which allows many more runs. Only a Fault may come out."""
    choice, text = data[0] if data else 0, data[1:].decode("latin-1").encode()
    rooted, nexus, prune = choice & 1, choice & 2, choice & 4
    with suppress(Fault):
        table.read(text, b",; \t"[choice % 4], choice >> 5, prune)
    assert_same(
        text,
        rooted=rooted,
        annotations=nexus,
        lengths=not prune,
        anonymous=choice & 8,
        partial=choice & 16,
        threads=1 + (choice > 239),
    )
    with suppress(Fault):
        heads.words(text, 0, len(text))
    with suppress(Fault):
        spans, rest = scan.split(text, True, nexus, 1000)
        spans = np.append(spans, [[rest, len(text)]], axis=0)
        heads.heads(text, spans, nexus)
        limits = {"max_name": 300, "max_leaves": 200}
        parser = newick_in.Batch(Parser(text, spans, lengths=True, node_texts=True, **limits))
        if choice & 32:
            parser.find_one_child_ancestors()
        elif choice & 64:
            parser.find_declared_ancestors(DECLARED.table, None, len(DECLARED))
        parser.inner_labels(0)
        collector = Collector(lambda key, spot: Wanted.AS_VALUES)
        collector.scan_heads(text, np.zeros(1, np.int64), np.array([len(text)]))
        parser.collect_into(collector)
        parser.numbering(0)
        taxa, _ = Taxa(*parser.leaf_names(0)).sorted("natural")
        if prune:
            taxa = taxa.take(np.flatnonzero(parser.shared(taxa.table, None, len(taxa))[0]))
        if len(taxa) > 1:
            rows = parser.encode(
                taxa.table, None, len(taxa), rooted=rooted, prune=prune, partial=choice > 127
            )
            parser.leaf_counts(), parser.distinct_leaves()
            assert ot.is_valid(rows.codes, rows.joined).all()


def without_text(trees):
    """Where a key turns to text in a later block, its earlier numbers take their shortest form."""
    text_keys = {
        part: {key: None for key, x in getattr(trees, part).items() if isinstance(x, ot.TextArray)}
        for part in DATA
    }
    return ot.edit.annotate(trees, **text_keys)


def check_alignment(text):
    with suppress(ot.OlaError), warnings.catch_warnings(action="ignore"):
        alignment = ot.score.read_alignment(io.BytesIO(text))
        assert alignment.taxa
        assert alignment.n_sites


def check_convert(text, choice):
    """What `convert` writes can be read again."""
    flags = [[], ["--unrooted"], ["--min-length", "1"], ["--format", "nhx"]][choice % 4]
    with warnings.catch_warnings(action="ignore"):
        first = CliRunner().invoke(olatree, ["convert", "-q", *flags], text, catch_exceptions=False)
        is_text = b"\0" not in first.stdout_bytes  # Comments go through as they are.
        if first.exit_code == 0 and is_text:
            rooting = ["--rooted"] if "nhx" in flags else []  # NHX has no tag for it.
            again = CliRunner().invoke(olatree, ["convert", "-q", *rooting], first.stdout_bytes)
            assert again.exit_code == 0, again.output


def assert_same_values(back, written, part):
    """A key whose only words were pruned comes back as the numbers that are left."""
    ours, theirs, now_numbers = getattr(back, part), getattr(written, part), {}
    for key, values in theirs.items():
        if isinstance(values, ot.TextArray) and isinstance(ours.get(key), np.ndarray):
            now_numbers[key], texts = None, np.asarray(values).ravel()
            for text, numbers in zip(texts, ours[key].reshape(len(texts), -1), strict=True):
                spelled = [float(x or "nan") for x in re.split("[,/|]", (text or "").strip("{}"))]
                np.testing.assert_array_equal(numbers, np.squeeze(spelled))
    if now_numbers:
        back, written = (ot.edit.annotate(x, **{part: now_numbers}) for x in (back, written))
    assert getattr(back, part) == getattr(written, part)


def check(data):
    choice, block = data[:2].ljust(2, b"\0")
    options = OPTIONS[choice % len(OPTIONS)]
    check_alignment(data[2:])
    check_convert(data[2:], choice)
    trees = outcome(data[2:], options, 2**19)
    in_small_blocks = outcome(data[2:], options, block + 1)
    if trees is None:
        assert in_small_blocks is None
        return
    assert without_text(trees) == without_text(in_small_blocks)
    parts = {
        part: getattr(trees, part)
        for part in ("rooted", "lengths", "stems", "joined", "present", "weights", *DATA)
    }
    checked = ot.Trees(trees.codes, trees.taxa, **parts)
    file = io.BytesIO()
    format = FORMATS[choice // len(OPTIONS) % len(FORMATS)]
    checked = ot.parse(checked, annotations=format != "ola")
    ot.write(checked, file, format=format, lengths=True)
    back = ot.parse(file.getvalue(), order=trees.taxa, union=True, annotations=True, threads=1)
    assert back.rooted == checked.rooted
    assert ot.to_newick(ot.parse(back, annotations=False)) == ot.to_newick(
        ot.parse(checked, annotations=False)
    )
    for part in DATA:
        assert_same_values(back, checked, part)
