"""Trees as Newick text."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from olatree._base.arrays import Int32s, contiguous, int32
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.text import newick_out
from olatree._nodes.leaf_names import leaf_names
from olatree.errors import warn
from olatree.formats.newick.quoting import quoted, quoted_for_file
from olatree.trees import Trees, has_data

if TYPE_CHECKING:
    from olatree._coerce import TreeLike


_ROOTING_OR_WEIGHT = re.compile(rb"(?m)^(?:\[&[RUW][^\]]*\] )+")


class Leaves(NamedTuple):
    """The words that stand for leaves in text, and for each tree and taxon the index of its own."""

    words: Taxa
    indices: Int32s


def leaf_speller(spell: Callable[[Taxa], Taxa]) -> Callable[[Trees], Leaves]:
    """Block after block usually has the same names, which are then spelled once."""
    last = Taxa.of([]), Taxa.of([])

    def leaves(trees: Trees) -> Leaves:
        nonlocal last
        names, indices = leaf_names(trees)
        spelled = last = last if last[0] == names else (names, spell(names))
        return Leaves(spelled[1], indices)

    return leaves


def render(trees: Trees, names: Taxa, *, tag: bool = False, as_list: bool = False) -> Any:
    """Lines of Newick without data, as bytes or as strings. `names` are already quoted."""
    joined, lengths, stems = map(contiguous, (trees.joined, trees.lengths, trees.stems))
    return newick_out.write(
        int32(trees.codes),
        joined,
        lengths,
        stems,
        names.blob,
        names.offsets,
        rooted=trees.rooted,
        tag=tag,
        as_list=as_list,
    )


def _is_plain(trees: Trees) -> bool:
    """Whether the quick writer can take them."""
    return trees.present is None and not has_data(trees)


def heads_and_bodies(
    trees: Trees, leaves: Leaves, *, tag: bool = False, format: str = "newick"
) -> Iterator[tuple[str, str]]:
    """For each tree: the comment with its `tree_data` and a blank, or "", and then its Newick.

    With `tag`, the Newick starts with [&R] or [&U] where its shape alone would mislead.
    """
    if _is_plain(trees):
        return zip(itertools.repeat(""), render(trees, leaves.words, tag=tag, as_list=True))
    from olatree.formats.newick.annotating import AnnotatedText

    text = AnnotatedText(trees, format)
    bodies = text.bodies(*leaves)
    if tag:
        has_stem = np.abs(text.outline.lengths[:, 0]) > 0
        looks_rooted = ((text.outline.parents == 0).sum(axis=1) != 3) | has_stem
        for row in np.flatnonzero(looks_rooted != trees.rooted).tolist():
            bodies[row] = f"[&{'R' if trees.rooted else 'U'}] {bodies[row]}"
    return zip([head and head + " " for head in text.heads()], bodies, strict=True)


def to_newick(trees: "TreeLike") -> list[str]:
    """Canonical Newick for each tree, in linear time.

    Children come in the order of their founders, and lengths as the shortest decimals that read
    back exactly. Data on nodes, edges and trees become labels and annotations. The strings carry
    no rooting tag, weight or name: `write` keeps those.

    Examples
    --------
    >>> ot.to_newick(ot.parse("(c:1,(b:0.25,a:0.50):2);"))
    ['((a:0.5,b:0.25):2,c:1);']
    """
    from olatree._coerce import with_data  # which reads text, and so stands above this package

    sample, leaves = with_data(trees), leaf_speller(quoted)
    blocks = (sample[rows] for rows in row_blocks(len(sample), sample.n_taxa) if len(sample))

    def strings(block: Trees) -> list[str]:
        if not _is_plain(block):
            return [head + body for head, body in heads_and_bodies(block, leaves(block))]
        return list(render(block, leaves(block).words, as_list=True))

    texts = ordered_map(strings, blocks)
    return [text for block in texts for text in block]


def weight_tags(trees: Trees) -> list[str]:
    if trees.weights is None:
        return [""] * len(trees)
    return [f"[&W {weight!r}] " for weight in trees.weights.tolist()]


def write(blocks: Iterable[Trees], threads: int | None, format: str) -> Iterator[bytes]:
    leaves = leaf_speller(quoted_for_file)

    def text(block: Trees) -> bytes:
        tagged = with_tags(block)
        return _ROOTING_OR_WEIGHT.sub(untagged, tagged) if format == "nhx" else tagged

    def untagged(tags: re.Match[bytes]) -> bytes:
        warn(
            "NHX has no place for the weight of a tree, nor for a rooting that its shape does not "
            "show. Read it with --rooted or --unrooted, or write NEXUS."
        )
        return b""

    def with_tags(block: Trees) -> bytes:
        if block.weights is None and _is_plain(block):
            return bytes(render(block, leaves(block).words, tag=True))
        lines = zip(
            weight_tags(block),
            heads_and_bodies(block, leaves(block), tag=True, format=format),
            strict=True,
        )
        return "".join(f"{weight}{head}{body}\n" for weight, (head, body) in lines).encode()

    return ordered_map(text, blocks, threads)
