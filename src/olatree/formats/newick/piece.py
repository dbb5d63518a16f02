"""Trees that are still Newick text, whichever format they were found in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Bools, Floats, Int32s, Int64s, Ints
from olatree._base.data import NO_DATA
from olatree._base.keys import LABEL
from olatree._base.numbering import fewest_taxa
from olatree._base.parts import PARTS
from olatree._base.taxa import Taxa, checked_names
from olatree._base.threads import thread_count
from olatree._kernels import Fault
from olatree._kernels.text.names import NameTable
from olatree._kernels.text.newick_in import Batch
from olatree._kernels.text.parser import Parser, Seen
from olatree._kernels.trees.encoder import Encoder
from olatree._nodes.leaf_names import leaf_names, with_leaf_names
from olatree._nodes.parents import from_encoder
from olatree._nodes.supports import supports_of
from olatree.errors import OlaError
from olatree.formats.newick.diagnosis import holds_next_tree, other_taxa
from olatree.formats.newick.observations import DROPPED, check_rooting, findings_of
from olatree.formats.newick.translation import Translation
from olatree.formats.pieces.findings import Findings, collapse_weak
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan, Rooting
from olatree.formats.streams.chunks import Chunk
from olatree.trees import Trees, filled, size_of
from olatree.trees import replace as with_parts

if TYPE_CHECKING:
    from olatree.formats.newick.collecting import Annotations

_PEEK_BYTES = 2**14
_LARGE_BYTES = 2**20


@dataclass
class TextPiece:
    """Spans of a chunk, with each one's number in its source, rooting tag, weight, name and run."""

    chunk: Chunk
    spans: Int64s
    head_starts: Int64s
    numbers: Int64s
    tags: Ints
    weights: Floats
    names: list[str] | None = None
    runs: Int64s | None = None
    cells: dict[bytes, list[bytes]] = field(default_factory=dict)  # a table log's other columns
    translation: Translation | None = None
    from_revbayes: bool = False
    has_odd_names: bool = True  # with any byte but printable ASCII
    is_stored = False
    _batch: Batch | None = field(default=None, init=False)
    _leaf_counts: Int64s | None = field(default=None, init=False)
    _sorted: tuple[Taxa, Int32s] | None = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | Int64s) -> Self:
        return replace(
            self,
            spans=np.ascontiguousarray(self.spans[rows]),
            head_starts=self.head_starts[rows],
            cells={
                key: list(PARTS["names"].take(cells, rows)) for key, cells in self.cells.items()
            },
            numbers=self.numbers[rows],
            tags=self.tags[rows],
            weights=self.weights[rows],
            names=self.names and PARTS["names"].take(self.names, rows),
            runs=None if self.runs is None else self.runs[rows],
        )

    def check_names(self) -> None:
        if self.has_odd_names:
            checked_names(self.names or (), "tree names")

    def place(self, row: int) -> str:
        return self.chunk.place(self.spans[row, 0], self.numbers[row])

    def batch(self, options: Options) -> Batch:
        """The kernel is kept, because it remembers its last tree, which may be huge."""
        if self._batch is None:
            self._batch = self._new_batch(options)
        return self._batch

    def _threads(self, options: Options) -> int:
        """For one tree. Many small ones are shared out piece by piece instead."""
        return (
            thread_count(options.threads) if len(self.chunk.text) > _LARGE_BYTES * len(self) else 1
        )

    def _new_batch(self, options: Options, labels: bool = False) -> Batch:
        declared = self.translation.declared if self.translation else None
        if declared is None and isinstance(options.order, Taxa) and not self.from_revbayes:
            declared = options.order.table, None, len(options.order)
        reads_values = bool(options.annotations) or options.min_support is not None
        parser = Parser(
            self.chunk.text,
            self.spans,
            lengths=options.needs_lengths,
            node_texts=labels or reads_values or self.from_revbayes or declared is not None,
            max_name=limits.MAX_NAME_BYTES,
            max_leaves=limits.MAX_LEAVES,
            unnamed_leaves=options.anonymous and options.order_or("natural") == "file",
            threads=self._threads(options),
        )
        batch = Batch(parser)
        if declared is not None:
            batch.find_declared_ancestors(*declared)
        elif self.from_revbayes:
            batch.find_one_child_ancestors()
        return batch

    def inner_labels(self, row: int, options: Options) -> dict[str, int]:
        """The labels of one tree that were not taken as taxa, with their numbers of children."""
        with self._explaining():
            return self[row : row + 1]._new_batch(options, labels=True).inner_labels(0)

    def leaves(self, row: int, options: Options) -> Taxa:
        """The taxa of one tree, as written from left to right."""
        with self._explaining():
            leaves = Taxa(*self.batch(options).leaf_names(row))
        return self.translation.apply(leaves, self.place(row)) if self.translation else leaves

    def first_taxa(self, options: Options) -> Taxa:
        order = options.order_or("natural")
        with self._explaining():
            plain = order == "natural" and not self.translation
            places = self.batch(options).numbering(0) if plain else None
        if places is None:
            taxa, places = self.leaves(0, options).sorted(order, self._threads(options))
        else:
            if first := int(places.min()):
                places -= first
            taxa = Taxa.numbered(len(places), first)
        if self.translation and options.order == "file":
            return self.translation.in_listed_order(taxa)
        if len(self) == 1 and places is not None:
            self._sorted = taxa, places
        return taxa

    def first_rooting(self, options: Options) -> Rooting:
        if self.tags[0]:
            rooted = bool(self.tags[0] > 0)
            return Rooting(rooted, f"the first tree is tagged [&{'R' if rooted else 'U'}]")
        with self._explaining():
            children, length = self.batch(options).root(0)
        if children == 3 and abs(length) > 0:
            return Rooting(True, "the first tree's root has a length of its own", guessed=True)
        count = {0: "no children", 1: "one child", 2: "two children", 3: "three children"}
        reason = f"the first tree's root has {count.get(children, f'{children} children')}"
        return Rooting(children != 3, reason, guessed=True)

    def first_lone_labels(self, options: Options) -> frozenset[str]:
        if not self.batch(options).parser.seen & Seen.ONE_CHILD:
            return frozenset()
        labels = self.inner_labels(0, options)
        return frozenset(label for label, children in labels.items() if children == 1)

    def shared(self, taxa: Taxa, options: Options) -> tuple[Bools, bool]:
        with self._explaining():
            return self.batch(options).shared(*self._lookup(taxa), len(taxa))

    def all_taxa(self, options: Options) -> tuple[Taxa, int]:
        with self._explaining():
            blob, leaves = self.batch(options).distinct_leaves()
        if not self.translation:
            return Taxa(blob), leaves
        taxa = Taxa.of(dict.fromkeys(self.translation.apply(Taxa(blob), self.chunk.source).names))
        return self.translation.in_listed_order(taxa), leaves

    def leaf_counts(self, options: Options) -> Int64s:
        if self._leaf_counts is None:
            with self._explaining():
                self._leaf_counts = self.batch(options).leaf_counts()
        return self._leaf_counts

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        options, rooted = plan.options, plan.rooting.rooted
        batch, annotations = self.batch(options), self._annotations(plan)
        if annotations and annotations.reads_nodes:
            batch.collect_into(annotations.collector)
        with self._explaining():
            try:
                rows, taxa = self._encoded(batch, plan)
            except Fault as fault:
                check_rooting(self, plan, batch, fault.row)
                if fault.reason == "other_taxa":
                    raise self._other_taxa(fault.row, plan) from None
                raise
        check_rooting(self, plan, batch, len(self))
        given = ~np.isnan(self.weights)
        weights = np.where(given, self.weights, 1.0) if given.any() else None
        names = tuple(self.names) if self.names and any(self.names) else None
        trees = from_encoder(rows, taxa, rooted, weights=weights, names=names)
        findings = findings_of(self, batch, plan)
        if annotations:
            trees = self._annotated(trees, annotations, findings)
        if batch.kept_names:
            trees = self._with_names(trees, batch, plan, findings)
        if self.translation and self.translation.comments:
            from olatree.formats.newick.taxon_values import with_taxon_values

            trees = with_taxon_values(
                trees, self.translation.comments, plan, self._verbatim(plan) is not None, findings
            )
        if annotations and options.min_support is not None:
            held = with_parts(
                trees, node_data=NO_DATA, edge_data=annotations.supports(size_of(trees))
            )
            supports, _ = supports_of(held, options.support_field, self.place)
            trees = collapse_weak(trees, supports, options, findings)
        return trees, findings

    def _encoded(self, batch: Batch, plan: Plan) -> tuple[Encoder, Taxa]:
        options, taxa, rooted = plan.options, plan.taxa, plan.rooting.rooted
        if not (options.anonymous or plan.command.own_taxa):
            table, meanings = self._lookup(taxa)
            return batch.encode(
                table,
                meanings,
                len(taxa),
                rooted=rooted,
                prune=options.prune,
                partial=options.union,
            ), taxa
        if plan.command.own_taxa:
            taxa = Taxa.numbered(int(self.leaf_counts(options).max(initial=fewest_taxa(rooted))))
        declared = self.translation.taxa if self.translation else None
        rows = batch.encode_anonymous(
            len(taxa),
            rooted=rooted,
            order=options.order_or("natural"),
            declared=declared.blob if declared else None,
            offsets=declared.offsets if declared else None,
            keep_names=plan.keeps_leaf_names,
            repeats=plan.command.own_taxa,
            usual=plan.taxa.table if plan.command.own_taxa else None,
        )
        return rows, plan.taxa if batch.is_usual.all() else taxa

    def _other_taxa(self, row: int, plan: Plan) -> OlaError:
        leaves, labels = self.leaves(row, plan.options), self.inner_labels(row, plan.options)
        return other_taxa(self.place(row), leaves, labels, plan)

    def _with_names(self, trees: Trees, batch: Batch, plan: Plan, findings: Findings) -> Trees:
        usual, own = plan.taxa.names if batch.is_usual.any() else (), Taxa(batch.kept_names).names
        indices = np.tile(np.arange(trees.n_taxa), (len(trees), 1))
        indices[indices >= len(usual)] = -1
        indices[filled(trees, "present") & ~batch.is_usual[:, None]] = np.arange(len(own)) + len(
            usual
        )
        trees = with_leaf_names(trees, [*usual, *own], indices)
        if not plan.command.own_taxa or plan.options.anonymous:
            return trees
        names, indices = leaf_names(trees)
        if self.translation:
            self.translation.check_declared(names, self.chunk.source)
        ordered = np.sort(indices, axis=1)
        repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)
        for row, column in np.argwhere(repeated).tolist() if b"#" in names.blob else ():
            if "#" in names.names[ordered[row, column]]:
                raise self._other_taxa(row, plan)
        findings.repeats = int(repeated.any(axis=1).sum())
        findings.other_taxa = int((~batch.is_usual).sum())
        return trees

    def _annotations(self, plan: Plan) -> "Annotations | None":
        names_keys = plan.command.names_dropped_keys and (
            self.cells or self.chunk.text.find(b"&", self.head_starts[0]) >= 0
        )
        if not (plan.options.annotations or plan.options.min_support is not None or names_keys):
            return None
        from olatree.formats.newick.collecting import Annotations

        return Annotations(plan, self._verbatim(plan))

    def _verbatim(self, plan: Plan) -> str | None:
        """NHX has no place for the items of a taxa block, so their values must be spelled anew."""
        has_taxon_values = self.translation and self.translation.comments
        return (
            None if has_taxon_values and plan.command.verbatim == "nhx" else plan.command.verbatim
        )

    def _annotated(self, trees: Trees, annotations: "Annotations", findings: Findings) -> Trees:
        collector, text = annotations.collector, self.chunk.text
        for key, cells in self.cells.items():
            collector.add_cells(key, cells)
        if annotations.options.annotations:
            collector.scan_heads(text, self.head_starts, self.spans[:, 0])
            if collector.plain_comments:
                findings.dropped.add(DROPPED[Seen.COMMENTS])
            else:
                findings.dropped -= {DROPPED[Seen.COMMENTS]}
            trees = with_parts(trees, **annotations.mappings(size_of(trees), findings))
        elif annotations.command.names_dropped_keys:
            # Looking at all the text just to name its keys would slow the reading down.
            start = self.head_starts[:1]
            peek = _PEEK_BYTES * (8 if self.numbers[0] == 1 else 1)
            collector.scan_heads(text, start, np.minimum(start + peek, self.spans[-1:, 1]))
            annotations.keys.unwanted -= {LABEL, "support"}  # The report calls them labels.
        findings.dropped_keys |= annotations.keys.unwanted
        return trees

    def _lookup(self, taxa: Taxa) -> tuple[NameTable | None, Int32s | None]:
        if self._sorted and self._sorted[0] is taxa:
            # Sorting a lone tree's names has already placed each leaf.
            return None, self._sorted[1]
        return (taxa.table, None) if self.translation is None else self.translation.lookup(taxa)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            start, stop = self.spans[fault.row]
            if holds_next_tree(self.chunk.text[start:stop], fault.offset - start):
                fault = Fault("incomplete", start, fault.row)
            raise self.chunk.error(fault, self.numbers[fault.row]) from None
