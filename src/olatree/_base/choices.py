"""The options that have fixed choices. `olatree.typing` makes them public."""

from typing import Literal, TypeAlias

OrderName: TypeAlias = Literal["natural", "alphabetical", "file", "shape", "depth"]
FormatName: TypeAlias = Literal["newick", "nhx", "nexus", "ola", "csv", "tsv", "npz", "zarr"]
EncodingName: TypeAlias = Literal["ola", "phylo2vec", "hop", "phylovae", "matching"]
MetricName: TypeAlias = Literal[
    "ola", "ola-mean", "ola-min", "ola-corrected", "spr", "phylo2vec", "hop",
    "rf", "rf-normalized", "weighted-rf", "kf",
]  # fmt: skip
ModelName: TypeAlias = Literal["uniform", "yule", "yule-type"]
NeighborMove: TypeAlias = Literal["nni", "spr", "ola"]
WalkMove: TypeAlias = Literal["gibbs", "nni", "spr"]
SummaryMethod: TypeAlias = Literal["hipstr", "mcc", "ccd0", "majority"]
Heights: TypeAlias = Literal["common-ancestor", "mean", "median", "keep"]
SupportMethod: TypeAlias = Literal["frequency", "transfer", "concordance"]
Gaps: TypeAlias = Literal["missing", "state"]
