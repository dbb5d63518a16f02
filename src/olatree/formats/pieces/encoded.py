"""The piece for trees that a source already holds as codes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from olatree import trees as data
from olatree._base.arrays import Bools
from olatree._base.data import Data, as_kind, emptied, raw
from olatree._base.numbering import taxa_for
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import Taxa
from olatree._base.text_arrays import sorted_text
from olatree._nodes.parents import recode, renumbered
from olatree.errors import OlaError, counted
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import ROOTING_REMEDY, TAXA_REMEDY, Plan, Rooting, TaxaDifferError
from olatree.formats.pieces.supports import collapse_weak, held_supports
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

    def first_taxa(self, options: Options) -> Taxa:
        return taxa_of(self._named(options)).sorted(str(options.order or "file"))[0]

    def first_rooting(self, options: Options) -> Rooting:
        reason = "bare codes are taken so" if self.bare else "the file says so"
        return Rooting(self.trees.rooted, reason)

    def first_lone_labels(self, options: Options) -> frozenset[str]:
        return frozenset()

    def shared(self, taxa: Taxa, options: Options) -> Bools:
        trees = self._named(options)
        in_all = np.append(data.filled(trees, "present").all(axis=0), False)
        return np.asarray(in_all[taxa_of(trees).locate(taxa)])

    def all_taxa(self, options: Options) -> tuple[Taxa, int]:
        trees = self._named(options)
        return taxa_of(trees), int(data.filled(trees, "present").sum())

    def most_leaves(self, options: Options) -> int:
        return int(data.filled(self._named(options), "present").sum(axis=1).max())

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        trees = self._named(plan.options)
        if plan.options.rooted is None and trees.rooted != plan.rooting.rooted:
            raise OlaError(
                f"{self.source} holds {'rooted' if trees.rooted else 'unrooted'} trees, but the "
                f"earlier ones are {plan.rooting}. {ROOTING_REMEDY}"
            )
        self._check_taxa(taxa_of(trees), plan)
        findings, options = Findings(rows_of_integers=self.from_table), plan.options
        if options.min_support is None:
            trees = _with_chosen_keys(trees, options, findings)  # early, to move no others
        trees = _with_edge_keys(trees, options)
        if options.anonymous:
            trees = _anonymous(trees, plan)
        else:
            trees = recode(trees, plan.taxa, plan.rooting.rooted)
        if options.min_support is not None:
            supports = held_supports(trees, options.support_field)
            trees = collapse_weak(trees, supports, options, findings)
        return _with_chosen_keys(trees, options, findings), findings

    def _check_taxa(self, own: Taxa, plan: Plan) -> None:
        if own == plan.taxa or plan.options.prune or plan.options.anonymous:
            return
        if plan.options.union and (plan.taxa.locate(own) >= 0).all():
            return
        if difference := plan.taxa.difference(own):
            raise TaxaDifferError(f"{self.source}: the taxa differ: {difference}. {TAXA_REMEDY}")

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


def _with_chosen_keys(trees: Trees, options: Options, findings: Findings) -> Trees:
    if options.annotations is None or options.annotations is True:
        return trees
    keys = options.annotations or ()
    parts = {name: getattr(trees, name) for name in DATA_PARTS}
    findings.dropped_keys |= {key for part in parts.values() for key in part} - set(keys)
    return data.replace(trees, **{name: part.only(keys) for name, part in parts.items()})


def _with_edge_keys(trees: Trees, options: Options) -> Trees:
    if not options.edge_keys:
        return trees
    nodes, edges = dict(trees.node_data), dict(trees.edge_data)
    for key, is_edge in options.edge_keys.items():
        if is_edge and key in nodes and key not in edges:
            edges[key] = emptied(nodes.pop(key), ~data.real_slots(trees)["edge_data"])
        elif not is_edge and key in edges and key not in nodes:
            nodes[key] = edges.pop(key)
    hints = trees.node_data.hints.settled(options.edge_keys)
    return data.replace(trees, node_data=Data(nodes, hints), edge_data=Data(edges))


def _anonymous(trees: Trees, plan: Plan) -> Trees:
    present, taxa = data.filled(trees, "present"), taxa_of(trees)
    was_anonymous = trees.node_data.hints.names_leaves
    places = taxa.sorted("file" if was_anonymous else str(plan.options.order or "file"))[1]
    assert places is not None
    if plan.options.keeps_leaf_names and not was_anonymous:
        slots = data.size_of(trees).nodes
        labels = as_kind("label", trees.node_data.get("label"), None, (len(trees), slots))
        codes = np.where(raw(labels) < 0, -1, raw(labels) + len(taxa))
        codes[:, : len(taxa)] = np.where(present, np.arange(len(taxa)), -1)
        named = sorted_text(codes, [*taxa.names, *getattr(labels, "strings", ())])
        hints = trees.node_data.hints._replace(names_leaves=True)
        trees = data.replace(trees, node_data=Data({**trees.node_data, "label": named}, hints))
    ranks = present[:, np.argsort(places)].cumsum(axis=1)[:, places] - 1
    return renumbered(trees, plan.taxa, plan.rooting.rooted, ranks)
