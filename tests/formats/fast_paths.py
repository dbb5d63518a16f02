"""Sets the fast paths against the general parser. The fuzzer uses this too."""

import numpy as np

from olatree._base.taxa import Taxa
from olatree._kernels import Fault
from olatree._kernels.text import scan
from olatree._kernels.text.annotations import Collector, Wanted
from olatree._kernels.text.newick_in import Batch
from olatree._kernels.text.parser import Parser

GENERAL, LEVELS = -1, (0, 1, 2)
LIMITS = {"max_name": 300, "max_leaves": 2000}


def spans_of(text, level):
    try:
        spans, rest = scan.split(text, True, False, 1000, level)
    except Fault as fault:
        return fault.args
    return spans.tolist() + [[rest, len(text)]] * (rest < len(text))


def outcome(
    text, spans, *, rooted, lengths=True, annotations=False, anonymous=False, partial=False, **how
):
    """All that the kernels give, or their fault, and how many trees took each fast path."""

    def batch(**how):
        return Batch(Parser(text, spans, lengths=lengths, node_texts=annotations, **LIMITS, **how))

    kernel, collector = batch(**how), Collector(lambda key, spot: Wanted.AS_VALUES)
    try:
        taxa, _ = Taxa(*batch(level=GENERAL).leaf_names(0)).sorted("natural")
    except Fault:
        taxa = Taxa.of("abc")
    if annotations:
        kernel.collect_into(collector)
    try:
        taxa = taxa if len(taxa) > 1 else Taxa.of("ab")
        if anonymous:
            naming = {"order": "natural", "declared": None, "offsets": None, "keep_names": False}
            rows = kernel.encode_anonymous(len(taxa) + 3, rooted=rooted, **naming)
        else:
            rows = kernel.encode(
                taxa.table, None, len(taxa), rooted=rooted, prune=False, partial=partial
            )
    except Fault as fault:
        return fault.args, (0, 0)
    arrays = [rows.codes, rows.joined, rows.lengths, rows.stems, rows.present]
    arrays += [kernel.root_children, kernel.root_lengths, kernel.numbering(0)]
    names = batch(**how).distinct_leaves()
    arrays += [
        entries[field] for *_, entries in collector.columns() for field in entries.dtype.names
    ]
    found = [kernel.parser.seen, names, *(x if x is None else x.tobytes() for x in arrays)]
    return found, (
        kernel.direct.tally["taken"] if kernel.direct else 0,
        kernel.parser.listed["taken"],
    )


def assert_same(text, levels=LEVELS, **options):
    """Gives the counts of `outcome`."""
    spans, taken = spans_of(text, 0), (0, 0)
    assert all(spans_of(text, level) == spans for level in levels)
    if spans and isinstance(spans, list):
        expected, none = outcome(text, np.array(spans), level=GENERAL, **options | {"threads": 1})
        assert none == (0, 0)
        for level in levels:
            found, taken = outcome(text, np.array(spans), level=level, part_bytes=8, **options)
            assert found == expected, (text, level)
    return taken
