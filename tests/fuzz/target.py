"""What must hold for any bytes: they give an OlaError, or trees that survive being written."""

import io
import json
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

import olatree as ot
from olatree._base.taxa import Taxa
from olatree._kernels import Fault
from olatree._kernels.text import heads, newick_in, scan, table
from olatree._kernels.text.parser import Parser
from olatree.formats.streams import blocks

OPTIONS = [
    {},
    {"rooted": False},
    {"rooted": True, "order": "file"},
    {"prune": True, "order": "alphabetical"},
    {"prune": True, "rooted": False, "burnin": 0.3},
    {"min_support": 50},
    {"encoding": "phylo2vec"},
    {"min_support": 0.5, "support_field": 2, "rooted": False},
    {"min_length": 1, "lengths": False, "thin": 2},
]
DECLARED = Taxa.of([*"abcde1234", "Ash", "Elm", "Fir", "Oak"])
FORMATS = ["newick", "nexus", "ola", "npz"]
TOKENS = [
    *"( ) , : ; [ ] [& [&R] [&U] [&W ' '' \" = # #H1 #1 * / e- . - 0 1 nan 1e999 \t \r \n \0".split(
        " "
    ),
    *["#NEXUS\n", "begin trees;", "translate ", "taxlabels ", "tree t = ", "end;", "matrix "],
    *["{", "}", ":{0,1:1,2}", "[0.5]", "\n//\n", "Replicate_ID\t", "[&index=1]", "ms 3 -T\n"],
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
    rooted, nexus, prune, position = choice & 1, choice & 2, choice & 4, (choice >> 3) % 4 - 1
    with suppress(Fault):
        table.read(text, b",; \t"[choice % 4], choice >> 5, prune)
    with suppress(Fault):
        heads.words(text, 0, len(text))
    with suppress(Fault):
        spans, rest = scan.split(text, True, nexus, 1000)
        spans = np.append(spans, [[rest, len(text)]], axis=0)
        heads.heads(text, spans, nexus)
        limits = {"max_name": 300, "max_leaves": 200}
        parser = newick_in.Batch(Parser(text, spans, lengths=True, node_texts=True, **limits))
        parser.find_supports(b"prob\0", position, b"B\0")
        if choice & 32:
            parser.find_one_child_ancestors()
        elif choice & 64:
            parser.find_declared_ancestors(DECLARED.table, None, len(DECLARED))
        parser.inner_labels(0)
        parser.numbering(0)
        taxa, _ = Taxa(*parser.leaf_names(0)).sorted("natural")
        if prune:
            taxa = taxa.take(np.flatnonzero(parser.shared(taxa.table, None, len(taxa))))
        if len(taxa) > 1:
            rows = parser.encode(taxa.table, None, len(taxa), rooted, prune)
            assert ot.is_valid(rows.codes, rows.joined).all()


def check(data):
    choice, block = data[:2].ljust(2, b"\0")
    options = OPTIONS[choice % len(OPTIONS)]
    trees = outcome(data[2:], options, 2**19)
    assert trees == outcome(data[2:], options, block + 1)
    if trees is None:
        return
    parts = {
        part: getattr(trees, part) for part in ("rooted", "lengths", "stems", "joined", "weights")
    }
    checked = ot.Trees(trees.codes, trees.taxa, **parts)
    file = io.BytesIO()
    ot.write(trees, file, format=FORMATS[choice // len(OPTIONS) % len(FORMATS)], lengths=True)
    back = ot.parse(file.getvalue(), order=trees.taxa, threads=1)
    assert (back.rooted, ot.to_newick(back)) == (checked.rooted, ot.to_newick(checked))
