"""Writes NEXUS, with a taxa block and a translate table."""

from collections.abc import Iterable, Iterator

from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree.formats.newick import rendering
from olatree.trees import Trees, taxa_of

SPECIAL = rendering.SPECIAL + b"/*+-`"


def write(first: Trees, blocks: Iterable[Trees], threads: int | None) -> Iterator[bytes]:
    labels = rendering.quoted(taxa_of(first), SPECIAL).names
    keys = Taxa.numbered(len(labels), first=1)
    listed = "".join(f"    {label}\n" for label in labels)
    table = ",\n".join(f"    {key} {label}" for key, label in enumerate(labels, 1))
    yield (
        f"#NEXUS\n\nbegin taxa;\n  dimensions ntax={len(labels)};\n  taxlabels\n{listed}  ;\nend;\n"
        f"\nbegin trees;\n  translate\n{table}\n  ;\n"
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
