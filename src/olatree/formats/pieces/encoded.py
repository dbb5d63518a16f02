"""The piece for trees that a source already holds as codes."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from olatree import trees as data
from olatree._base.arrays import Bools, Int64s
from olatree._base.data import Data
from olatree._base.numbering import taxa_for
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import Taxa
from olatree._base.values import has_value
from olatree._nodes.anonymous import anonymized
from olatree._nodes.leaf_names import has_leaf_names, with_leaf_names
from olatree._nodes.ownership import by_table, to_edges, to_nodes
from olatree._nodes.parents import check_enough_left, recode
from olatree._nodes.supports import keeping_leaf_supports, supports_of
from olatree.errors import OlaError, counted
from olatree.formats.pieces.findings import Findings, collapse_weak
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import ROOTING_REMEDY, Plan, Rooting
from olatree.trees import Trees, taxa_of


@dataclass(frozen=True)
class EncodedPiece:
    """If `bare`, the source gave neither names nor a rooting, so the options supply them."""

    source: str
    trees: Trees
    bare: bool = False
    from_table: bool = False
    runs = None
    is_stored = True

    def __len__(self) -> int:
        return len(self.trees)

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, trees=self.trees[rows])

    def place(self, row: int) -> str:
        return self.source

    def first_taxa(self, options: Options) -> Taxa:
        return taxa_of(self._named(options)).sorted(options.order_or("file"))[0]

    def first_rooting(self, options: Options) -> Rooting:
        reason = "bare codes are taken so" if self.bare else "the file says so"
        return Rooting(self.trees.rooted, reason)

    def first_lone_labels(self, options: Options) -> frozenset[str]:
        return frozenset()

    def shared(self, taxa: Taxa, options: Options) -> tuple[Bools, bool]:
        trees = self._named(options)
        in_all = np.append(data.filled(trees, "present").all(axis=0), False)
        return in_all[taxa_of(trees).locate(taxa)], bool((taxa.locate(taxa_of(trees)) < 0).any())

    def all_taxa(self, options: Options) -> tuple[Taxa, int]:
        trees = self._named(options)
        return taxa_of(trees), int(data.filled(trees, "present").sum())

    def leaf_counts(self, options: Options) -> Int64s:
        return np.asarray(data.filled(self._named(options), "present").sum(axis=1))

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        trees = self._named(plan.options)
        if plan.options.rooted is None and trees.rooted != plan.rooting.rooted:
            raise OlaError(
                f"{self.source} holds {'rooted' if trees.rooted else 'unrooted'} trees, but the "
                f"earlier ones are {plan.rooting}. {ROOTING_REMEDY}"
            )
        self._check_taxa(taxa_of(trees), plan)
        findings, options = Findings(rows_of_integers=self.from_table), plan.options
        kept = _with_edge_keys(_with_chosen_keys(trees, plan, findings), plan)
        order = "file" if has_leaf_names(trees) else options.order_or("file")
        recoded = partial(_recoded, plan, order)
        kept = keeping_leaf_supports(recoded, kept) if plan.command.follows_table else recoded(kept)
        if options.min_support is None:
            return kept, findings
        supports, _ = supports_of(trees, options.support_field, self.place)
        bare = data.replace(data.topology_of(trees), edge_data=Data({"support": supports}))
        moved = np.asarray(recoded(bare).edge_data["support"])
        return collapse_weak(kept, moved, options, findings), findings

    def _check_taxa(self, own: Taxa, plan: Plan) -> None:
        if (
            plan.options.prune
            or plan.options.anonymous
            or plan.command.own_taxa
            or own == plan.taxa
        ):
            return
        if plan.options.union and (plan.taxa.locate(own) >= 0).all():
            return
        if difference := plan.taxa.difference(own):
            raise OlaError(f"{self.source}: the taxa differ: {difference}. {plan.taxa_remedy}")

    def _named(self, options: Options) -> Trees:
        if not self.bare:
            return self.trees
        rooted, entries = (
            self.trees.rooted and options.rooted is not False,
            self.trees.codes.shape[1],
        )
        taxa = Taxa.numbered(taxa_for(entries, rooted))
        if isinstance(options.order, Taxa):
            if len(options.order) != len(taxa):
                raise OlaError(
                    f"{self.source}: {'rooted' if rooted else 'unrooted'} codes of "
                    f"{counted(entries, 'entry', 'entries')} need {len(taxa)} names, but the "
                    f"order has {len(options.order)}. Check the names and the rooting."
                )
            taxa = options.order
        return data.replace(self.trees, taxa=taxa, rooted=rooted)


def _with_chosen_keys(trees: Trees, plan: Plan, findings: Findings) -> Trees:
    if plan.options.annotations is None:
        return trees
    parts: dict[str, Data] = {name: getattr(trees, name) for name in DATA_PARTS}
    kept = {name: part.only(plan.options.keeps) for name, part in parts.items()}
    findings.dropped_keys |= {
        key for name, part in parts.items() for key in part.keys() - kept[name]
    }
    return data.replace(trees, **kept)


def _with_edge_keys(trees: Trees, plan: Plan) -> Trees:
    """Each key in the mapping that the user, or for a command the table, gives it."""
    chosen = plan.options.edge_keys or {}
    for key in chosen.keys() & (trees.node_data.columns.keys() ^ trees.edge_data.columns.keys()):
        giver, hand_over = (
            (trees.node_data, to_edges) if chosen[key] else (trees.edge_data, to_nodes)
        )
        if key in giver.columns:
            trees = hand_over(trees, key, has_value(giver.columns[key], 2))
    nodes, edges = (part.updated({}, settled=chosen) for part in (trees.node_data, trees.edge_data))
    trees = data.replace(trees, node_data=nodes, edge_data=edges) if chosen else trees
    return by_table(trees) if plan.command.follows_table else trees


def _recoded(plan: Plan, order: str, trees: Trees) -> Trees:
    taxa, rooted = taxa_of(trees), plan.rooting.rooted
    if plan.command.own_taxa and not plan.options.label_free_order:
        return recode(trees, taxa.sorted(order)[0], rooted)
    if not plan.options.anonymous:
        return recode(trees, plan.taxa, rooted)
    if plan.keeps_leaf_names and not has_leaf_names(trees):
        trees = with_leaf_names(trees, taxa.names, np.arange(len(taxa)))
    numbered = Taxa.numbered(len(taxa)) if plan.command.own_taxa else plan.taxa
    check_enough_left(data.filled(trees, "present").sum(axis=1), rooted)
    return anonymized(trees, order, numbered, rooted)
