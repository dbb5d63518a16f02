"""Parsimony and likelihood of whole batches of trees, for DNA and RNA."""

from olatree.score.alignment import Alignment, read_alignment
from olatree.score.scores import Gradient, length_gradient, log_likelihood, parsimony

__all__ = [
    "Alignment",
    "Gradient",
    "length_gradient",
    "log_likelihood",
    "parsimony",
    "read_alignment",
]
