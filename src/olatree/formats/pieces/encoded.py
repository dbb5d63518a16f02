"""The piece for trees that a source already holds as codes."""

from dataclasses import dataclass, replace
from typing import Self

from olatree import trees as data
from olatree._base.arrays import Bools
from olatree._base.data import Data, emptied
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import Taxa
from olatree._nodes.parents import recode
from olatree.errors import OlaError, counted
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import PRUNE_REMEDY, ROOTING_REMEDY, Plan, Rooting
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
        return taxa_of(self._named(options)).locate(taxa) >= 0

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        trees = self._named(plan.options)
        if plan.options.rooted is None and trees.rooted != plan.rooting.rooted:
            raise OlaError(
                f"{self.source} holds {'rooted' if trees.rooted else 'unrooted'} trees, but the "
                f"earlier ones are {plan.rooting}. {ROOTING_REMEDY}"
            )
        differs = taxa_of(trees) != plan.taxa and not plan.options.prune
        if differs and (difference := plan.taxa.difference(taxa_of(trees))):
            raise OlaError(f"{self.source}: the taxa differ: {difference}. {PRUNE_REMEDY}")
        findings, options = Findings(rows_of_integers=self.from_table), plan.options
        if options.min_support is None:
            trees = _with_chosen_keys(trees, options, findings)  # early, to move no others
        trees = recode(_with_edge_keys(trees, options), plan.taxa, plan.rooting.rooted)
        if options.min_support is not None:
            supports = held_supports(trees, options.support_field)
            trees = collapse_weak(trees, supports, options, findings)
        return _with_chosen_keys(trees, options, findings), findings

    def _named(self, options: Options) -> Trees:
        if not self.bare:
            return self.trees
        rooted, entries = (
            self.trees.rooted and options.rooted is not False,
            self.trees.codes.shape[1],
        )
        taxa = Taxa.numbered(entries + (1 if rooted else 2))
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
    guessed = trees.node_data.guessed - options.edge_keys.keys()
    return data.replace(trees, node_data=Data(nodes, guessed), edge_data=Data(edges))
