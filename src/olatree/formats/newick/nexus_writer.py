"""Writes NEXUS, with a taxa block and usually a translate table."""

import re
from collections.abc import Iterable, Iterator

from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree._nodes.own_taxa import leaf_names
from olatree.formats.newick import quoting, rendering
from olatree.trees import Trees, taxa_of

SPECIAL = quoting.SPECIAL + b"/*+-`"

_MRBAYES_NAMES = re.compile(rb"(?:(?!\d+\n)\w[\w.+-]*+\n)*+")


def _suits_mrbayes_unquoted(taxa: Taxa) -> bool:
    """MrBayes takes no quotes at all. It pays to drop them if only - and + call for them."""
    has_signs = b"-" in taxa.blob or b"+" in taxa.blob
    return has_signs and bool(_MRBAYES_NAMES.fullmatch(taxa.blob))


def _opening(first: Trees) -> tuple[str, Taxa]:
    """All that comes before the trees, and the words that stand for their leaves."""
    taxa = taxa_of(first)
    if leaf_names(first) is not None:
        return "#NEXUS\n\nbegin trees;\n", taxa  # Each tree names its own leaves.
    if _suits_mrbayes_unquoted(taxa):
        # Biopython refuses a bare hyphen in a translate table, but takes it in a tree.
        labels, keys, translate = taxa.names, taxa, ""
    else:
        labels, keys = quoting.quoted(taxa, SPECIAL).names, Taxa.numbered(len(taxa), first=1)
        table = ",\n".join(f"    {key} {label}" for key, label in enumerate(labels, 1))
        translate = f"  translate\n{table}\n  ;\n"
    listed = "".join(f"    {label}\n" for label in labels)
    block = f"begin taxa;\n  dimensions ntax={len(labels)};\n  taxlabels\n{listed}  ;\nend;\n"
    return f"#NEXUS\n\n{block}\nbegin trees;\n{translate}", keys


def write(first: Trees, blocks: Iterable[Trees], threads: int | None) -> Iterator[bytes]:
    opening, keys = _opening(first)
    yield opening.encode()
    tag = "[&R]" if first.rooted else "[&U]"

    def text(numbered: tuple[int, Trees]) -> bytes:
        before, block = numbered
        texts = rendering.heads_and_bodies(block, keys, nexus=True)
        lines = []
        rows = zip(
            block.names or [""] * len(block), rendering.weight_tags(block), texts, strict=True
        )
        for number, (name, weight, (head, body)) in enumerate(rows, before + 1):
            label = quoting.quote(name, SPECIAL) if name else f"tree_{number}"
            lines.append(f"  tree {label} {head}= {tag} {weight}{body}\n")
        return "".join(lines).encode()

    yield from ordered_map(text, _after_how_many(blocks), threads)
    yield b"end;\n"


def _after_how_many(blocks: Iterable[Trees]) -> Iterator[tuple[int, Trees]]:
    count = 0
    for block in blocks:
        yield count, block
        count += len(block)
