"""Writes NEXUS, with a taxa block and usually a translate table."""

import re
from collections.abc import Iterable, Iterator

from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree.formats.newick import rendering
from olatree.trees import Trees, taxa_of

SPECIAL = rendering.SPECIAL + b"/*+-`"

_MRBAYES_NAMES = re.compile(rb"(?:(?!\d+\n)\w[\w.+-]*+\n)*+")


def _suits_mrbayes_unquoted(taxa: Taxa) -> bool:
    """MrBayes takes no quotes at all. It pays to drop them if only - and + call for them."""
    has_signs = b"-" in taxa.blob or b"+" in taxa.blob
    return has_signs and bool(_MRBAYES_NAMES.fullmatch(taxa.blob))


def write(first: Trees, blocks: Iterable[Trees], threads: int | None) -> Iterator[bytes]:
    taxa = taxa_of(first)
    if _suits_mrbayes_unquoted(taxa):
        # Biopython refuses a bare hyphen in a translate table, but takes it in a tree.
        labels, keys, translate = taxa.names, taxa, ""
    else:
        labels, keys = rendering.quoted(taxa, SPECIAL).names, Taxa.numbered(len(taxa), first=1)
        table = ",\n".join(f"    {key} {label}" for key, label in enumerate(labels, 1))
        translate = f"  translate\n{table}\n  ;\n"
    listed = "".join(f"    {label}\n" for label in labels)
    yield (
        f"#NEXUS\n\nbegin taxa;\n  dimensions ntax={len(labels)};\n  taxlabels\n{listed}  ;\nend;\n"
        f"\nbegin trees;\n{translate}"
    ).encode()
    tag = "[&R]" if first.rooted else "[&U]"
    count = 0
    rendered = ordered_map(lambda b: (b, rendering.render(b, keys, as_list=True)), blocks, threads)
    for block, texts in rendered:
        lines = []
        names = block.names or [""] * len(block)
        for name, weight, text in zip(names, rendering.weight_tags(block), texts, strict=True):
            count += 1
            label = rendering.quote(name, SPECIAL) if name else f"tree_{count}"
            lines.append(f"  tree {label} = {tag} {weight}{text}\n")
        yield "".join(lines).encode()
    yield b"end;\n"
