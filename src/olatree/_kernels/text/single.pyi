import numpy as np
from numpy.typing import NDArray

from .names import NameTable

def encode(text: object, order: NameTable | bool, rooted: bool) -> NDArray[np.int16] | None:
    """`order` is a table of the taxa, or says whether to sort them in natural order."""

def two_codes(first: object, second: object) -> NDArray[np.int32] | None:
    """Of two bare codes of one length, or two Newick strings with the same taxa and rooting."""
