"""Names for the annotations of programs that use olatree.

`TreeLike` is whatever a function takes for trees, and `ReadOptions` has the keywords of `read`.
The others are the choices of one option each.
"""

from olatree._base.choices import (
    EncodingName,
    FormatName,
    Gaps,
    Heights,
    MetricName,
    ModelName,
    NeighborMove,
    OrderName,
    SummaryMethod,
    SupportMethod,
    WalkMove,
)
from olatree._coerce import TreeLike
from olatree.formats.pieces.options import ReadOptions

__all__ = [
    "EncodingName",
    "FormatName",
    "Gaps",
    "Heights",
    "MetricName",
    "ModelName",
    "NeighborMove",
    "OrderName",
    "ReadOptions",
    "SummaryMethod",
    "SupportMethod",
    "TreeLike",
    "WalkMove",
]
