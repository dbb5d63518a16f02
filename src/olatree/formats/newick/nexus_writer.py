"""Writes NEXUS, with a taxa block and usually a translate table."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO

import numpy as np

from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree._nodes.leaf_names import has_leaf_names, leaf_names
from olatree.formats.newick import quoting, rendering
from olatree.trees import Trees

SPECIAL = quoting.SPECIAL + b"/*+-`"

_MRBAYES_NAMES = re.compile(rb"(?:(?!\d+\n)\w[\w.+-]*+\n)*+")


def _suits_mrbayes_unquoted(taxa: Taxa) -> bool:
    """MrBayes takes no quotes at all. It pays to drop them if only - and + call for them."""
    has_signs = b"-" in taxa.blob or b"+" in taxa.blob
    return has_signs and bool(_MRBAYES_NAMES.fullmatch(taxa.blob))


class _TaxaBlock:
    """The taxa in the order in which they turn up, and the words that stand for them in trees."""

    def __init__(self, first: Taxa) -> None:
        self.first, self.later = first, dict[str, int]()
        # Biopython refuses a bare hyphen in a translate table, but takes it in a tree.
        self.translates = not _suits_mrbayes_unquoted(first)

    def words(self, names: Taxa) -> Taxa:
        if names is self.first and self.translates:
            return Taxa.numbered(len(names), first=1)
        numbers = self.first.locate(names)
        for index in np.flatnonzero(numbers < 0).tolist():
            new = len(self.first) + len(self.later)
            numbers[index] = self.later.setdefault(names.names[index], new)
        if self.translates:
            return Taxa.of(map(str, (numbers + 1).tolist()))
        return quoting.quoted(names)

    def text(self) -> str:
        taxa = Taxa(self.first.blob + Taxa.of(self.later).blob)
        labels = quoting.quoted(taxa, SPECIAL if self.translates else quoting.SPECIAL).names
        listed = "".join(f"    {label}\n" for label in labels)
        table = ",\n".join(f"    {key} {label}" for key, label in enumerate(labels, 1))
        translate = f"  translate\n{table}\n  ;\n" if self.translates else ""
        block = f"begin taxa;\n  dimensions ntax={len(labels)};\n  taxlabels\n{listed}  ;\nend;\n"
        return f"#NEXUS\n\n{block}\nbegin trees;\n{translate}"


def write(
    first: Trees, blocks: Iterable[Trees], threads: int | None, spill: IO[bytes] | None = None
) -> Iterator[bytes]:
    """With a `spill`, blocks may bring further taxa, and the trees wait there for the list."""
    names, _ = leaf_names(first)
    if has_leaf_names(first) and (spill is None or not all(names.names)):
        yield b"#NEXUS\n\nbegin trees;\n"  # Each tree names its own leaves.
        yield from _trees(blocks, quoting.quoted, threads)
        return
    taxa = _TaxaBlock(names)
    trees = _trees(blocks, taxa.words, threads)
    if spill is not None:
        for text in trees:
            spill.write(text)
        spill.seek(0)
        trees = iter(lambda: spill.read(2**20) + spill.readline(), b"")
    yield taxa.text().encode()
    yield from trees


def _trees(
    blocks: Iterable[Trees], spell: Callable[[Taxa], Taxa], threads: int | None
) -> Iterator[bytes]:
    def jobs() -> Iterator[tuple[int, Trees, rendering.Leaves]]:
        count, leaves = 0, rendering.leaf_speller(spell)
        for block in blocks:
            yield count, block, leaves(block)
            count += len(block)

    yield from ordered_map(lambda job: _lines(*job), jobs(), threads)
    yield b"end;\n"


def _lines(before: int, block: Trees, leaves: rendering.Leaves) -> bytes:
    tag, lines = "[&R]" if block.rooted else "[&U]", []
    texts = rendering.heads_and_bodies(block, leaves, nexus=True)
    rows = zip(block.names or [""] * len(block), rendering.weight_tags(block), texts, strict=True)
    for number, (name, weight, (head, body)) in enumerate(rows, before + 1):
        label = quoting.quote(name, SPECIAL) if name else f"tree_{number}"
        lines.append(f"  tree {label} {head}= {tag} {weight}{body}\n")
    return "".join(lines).encode()
