"""The piece for trees that a source already holds as codes."""

from dataclasses import dataclass, replace
from typing import Self

from olatree import trees as data
from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree._nodes.parents import recode
from olatree.errors import OlaError, counted
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import PRUNE_REMEDY, ROOTING_REMEDY, Plan, Rooting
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
        return recode(trees, plan.taxa, plan.rooting.rooted), Findings(
            rows_of_integers=self.from_table
        )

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
