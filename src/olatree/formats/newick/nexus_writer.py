"""Writes NEXUS, with a taxa block and usually a translate table."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np

from olatree._base.data import EXACT, OF_TAXON, key_of
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree._base.values import emptied
from olatree._nodes.leaf_names import has_leaf_names, leaf_names
from olatree.formats.newick import quoting, rendering
from olatree.formats.newick.verbatim import verbatim_of
from olatree.trees import Trees, replace

SPECIAL = quoting.SPECIAL + b"/*+-`"

_NOT_FOR_MRBAYES = re.compile(rb"(?m)^\d+$|^[.+-]|[^\w.+\n-]")


def _suits_mrbayes_unquoted(taxa: Taxa) -> bool:
    """MrBayes takes no quotes at all. It pays to drop them if only - and + call for them."""
    has_signs = b"-" in taxa.blob or b"+" in taxa.blob
    return has_signs and not _NOT_FOR_MRBAYES.search(taxa.blob)


class _TaxaBlock:
    """The taxa in the order in which they turn up, and the words that stand for them in trees."""

    def __init__(self, first: Taxa) -> None:
        self.first, self.later = first, dict[str, int]()
        self.items: dict[str, dict[str, str]] = defaultdict(dict)  # by name and key
        self.is_open = True  # until its text is written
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

    def claim_items(self, trees: Trees) -> Trees:
        """Take over the values that came from a taxa block, and give the trees without them."""
        columns, changes = trees.node_data.columns, {}
        for column in sorted(column for column in columns if column.startswith(OF_TAXON)):
            (names, indices), key = leaf_names(trees), key_of(column)
            items: Any = columns[column]
            rows, leaves = np.nonzero(items.codes >= 0)
            pairs = indices[rows, leaves] * np.int64(len(items.strings)) + items.codes[rows, leaves]
            distinct, places = np.unique(pairs, return_inverse=True)
            pairs_of = (divmod(pair, len(items.strings)) for pair in distinct.tolist())
            agree = [self._holds(names.names[a], key, items.strings[b]) for a, b in pairs_of]
            is_claimed = np.array(agree, bool)[places]
            claimed = rows[is_claimed], leaves[is_claimed]
            changes[column] = emptied(items, claimed)
            # Values that are kept verbatim are a leaf's own. Others are there because of the item.
            for own in (key, EXACT + key):
                if own in columns and not verbatim_of(columns[own]):
                    changes[own] = emptied(columns[own], claimed)
        return replace(trees, node_data=trees.node_data.updated(changes)) if changes else trees

    def _holds(self, name: str, key: str, item: str) -> bool:
        if self.is_open:
            self.items[name].setdefault(key, item)
        return self.items[name].get(key) == item

    def text(self) -> str:
        self.is_open = False
        taxa = Taxa(self.first.blob + Taxa.of(self.later).blob)
        labels = quoting.quoted(taxa, SPECIAL if self.translates else quoting.SPECIAL).names
        items = (",".join(self.items.get(name, {}).values()) for name in taxa.names)
        listed = "".join(
            f"    {label}[&{own}]\n" if own else f"    {label}\n"
            for label, own in zip(labels, items, strict=True)
        )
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
    taxa.claim_items(first)
    trees = _trees(map(taxa.claim_items, blocks), taxa.words, threads)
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


def _lines(done: int, block: Trees, leaves: rendering.Leaves) -> bytes:
    tag, lines = "[&R]" if block.rooted else "[&U]", []
    texts = rendering.heads_and_bodies(block, leaves, format="nexus")
    rows = zip(block.names or [""] * len(block), rendering.weight_tags(block), texts, strict=True)
    for number, (name, weight, (head, body)) in enumerate(rows, done + 1):
        label = quoting.quote(name, SPECIAL) if name else f"tree_{number}"
        # BEAST looks for its own comment before the sign. Biopython takes one only after it.
        before, after = (head, "") if "lnP=" in head else ("", head)
        lines.append(f"  tree {label} {before}= {tag} {weight}{after}{body}\n")
    return "".join(lines).encode()
