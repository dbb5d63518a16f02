"""What the encoding of a piece showed: clashes of rooting, and things dropped or doubtful."""

from typing import TYPE_CHECKING

import numpy as np

from olatree._kernels.text.newick_in import Batch
from olatree._kernels.text.parser import Seen
from olatree.errors import OlaError
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.plan import ROOTING_REMEDY, Plan

if TYPE_CHECKING:
    from olatree.formats.newick.piece import TextPiece

DROPPED = {
    Seen.COMMENTS: "comments",
    Seen.MARKS: "branch marks",
    Seen.HISTORIES: "character histories (their lengths were added up)",
    Seen.ONE_CHILD: "one-child nodes (their lengths were added up)",
}
_WARNINGS = {
    Seen.BLANK_NAMES: "has blanks in unquoted names. They were kept as part of the names; check "
    "that no comma was forgotten.",
    Seen.LEAF_MARKS: "has marks such as #1 or {Test} after leaves. They were dropped as the "
    "branch marks of PAML or HyPhy; quote the names to keep them.",
}


def check_rooting(piece: "TextPiece", plan: Plan, batch: Batch, count: int) -> None:
    """Refuse the first of `count` trees that contradicts a rooting the user did not give."""
    if plan.options.rooted is not None:
        return
    rooted = plan.rooting.rooted
    clashes = piece.tags == (-1 if rooted else 1)
    if plan.rooting.guessed and not rooted:
        clashes |= (piece.tags == 0) & (batch.root_children == 2)
    if clashes[:count].any():
        row = int(clashes.argmax())
        tagged = f"is tagged [&{'U' if rooted else 'R'}]"
        raise OlaError(
            f"{piece.place(row)}: this tree "
            f"{tagged if piece.tags[row] else 'has a two-child root, as rooted trees do'}, "
            f"but the trees were taken as {plan.rooting}. {ROOTING_REMEDY}"
        )


def findings_of(piece: "TextPiece", batch: Batch, plan: Plan) -> Findings:
    seen, source = batch.parser.seen, piece.chunk.source
    findings = Findings(
        dropped={what for flag, what in DROPPED.items() if seen & flag},
        warnings={f"{source} {text}" for flag, text in _WARNINGS.items() if seen & flag},
        labels=bool(seen & Seen.LABELS),
        ancestors=bool(seen & Seen.ANCESTORS),
    )
    has_stem = np.abs(batch.root_lengths) > 0
    if not plan.rooting.rooted and has_stem.any():
        findings.dropped.add("the length above the root")
    looks_unrooted = (piece.tags == 0) & (batch.root_children == 3) & ~has_stem
    if plan.rooting.guessed and plan.rooting.rooted and looks_unrooted.any():
        findings.warnings.add(
            f"{source} has trees with a three-child root, as unrooted trees do, but the trees "
            f"were taken as {plan.rooting}. {ROOTING_REMEDY}"
        )
    return findings
