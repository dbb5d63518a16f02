"""Trees as Newick text."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from olatree._base.arrays import contiguous, int32
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.text import newick_out
from olatree.trees import Trees, taxa_of

# Newick's own punctuation, and what some readers take for more than part of a name.
SPECIAL = b" \t()[]{}':;,=\"\\#$<>%"

# ape keeps quotes as part of a name. A file can do without them around # and % inside a name,
# unless they would make the tag of a network.
_NEEDLESS_QUOTES = re.compile(
    rb"(?m)^'((?!.*#(?i:H|R|LGT)\d)[^\n%b][^\n%b]*)'$"
    % (re.escape(SPECIAL), re.escape(SPECIAL.translate(None, b"#%")))
)


def quote(name: str, special: bytes = SPECIAL) -> str:
    encoded = name.encode()
    if name and len(encoded.translate(None, special)) == len(encoded):
        return name
    return "'" + name.replace("'", "''") + "'"


def quoted(taxa: Taxa, special: bytes = SPECIAL) -> Taxa:
    if len(taxa) == 1:
        special += b"/"  # With no parenthesis before it, a slash would start a remark.
    if len(taxa.blob.translate(None, special)) == len(taxa.blob):
        return taxa
    needs_quotes = re.compile(b"(?m)^[^\n%b]*+[^\n]+" % re.escape(special))
    return Taxa(needs_quotes.sub(lambda name: b"'%b'" % name[0].replace(b"'", b"''"), taxa.blob))


def render(trees: Trees, names: Taxa, *, tag: bool = False, as_list: bool = False) -> Any:
    """Lines of Newick, as bytes or as a list of strings, with `names` exactly as given."""
    joined, lengths, stems = map(contiguous, (trees.joined, trees.lengths, trees.stems))
    return newick_out.write(
        int32(trees.codes), joined, lengths, stems, names.blob, names.offsets,
        trees.rooted, tag, as_list,
    )  # fmt: skip


def to_newick(trees: Trees) -> list[str]:
    """Canonical Newick for each tree, in linear time.

    Children come in the order of their founders, and lengths as the shortest decimals that read
    back exactly. The strings carry no rooting tag, weight or name: `write` keeps those.

    Examples
    --------
    >>> ot.to_newick(ot.parse("(c:1,(b:0.25,a:0.50):2);"))
    ['((a:0.5,b:0.25):2,c:1);']
    """
    if not isinstance(trees, Trees):
        trees = Trees(trees)
    names = quoted(taxa_of(trees))
    blocks = (trees[rows] for rows in row_blocks(len(trees), trees.n_taxa))
    texts = ordered_map(lambda block: render(block, names, as_list=True), blocks)
    return [text for block in texts for text in block]


def weight_tags(trees: Trees) -> list[str]:
    if trees.weights is None:
        return [""] * len(trees)
    return [f"[&W {weight!r}] " for weight in trees.weights.tolist()]


def write(first: Trees, blocks: Iterable[Trees], threads: int | None) -> Iterator[bytes]:
    names = quoted(taxa_of(first))
    if names is not taxa_of(first) and len(names) > 1:
        names = Taxa(_NEEDLESS_QUOTES.sub(rb"\1", names.blob))

    def text(block: Trees) -> bytes:
        if block.weights is None:
            return bytes(render(block, names, tag=True))
        lines = zip(weight_tags(block), render(block, names, tag=True, as_list=True), strict=True)
        return "".join(f"{weight}{tree}\n" for weight, tree in lines).encode()

    return ordered_map(text, blocks, threads)
