"""The files of phylo2vec's `save`, which hold one tree with one entry a line."""

import io
import re

import numpy as np

from olatree._base.arrays import as_rows
from olatree.errors import OlaError
from olatree.trees import Trees

_NUMBER = rb"[-+]?\d[-+\d.eE]*"
_VECTOR = re.compile(rb"\s*0(?:\.0*(?:e\+00)?)?[ \t]*(?:[\r\n]|$)")
_MATRIX = re.compile(rb"\s*0\.0+(?:e\+00)?(?:[,;\t ] *%b){2}[ \t]*(?:[\r\n]|$)" % _NUMBER)


def may_be_one(head: bytes) -> bool:
    return bool(_VECTOR.match(head) or _MATRIX.match(head))


def read(text: bytes, source: str) -> Trees | None:
    """The tree of a vector or a matrix, or None if the rows are whole vectors after all."""
    from olatree.formats.codetext.encodings import ENCODINGS, phylo2vec_lengths

    try:
        plain = re.sub(rb"[,;]", b" ", text).replace(b"\r", b"\n").decode()
        table = np.loadtxt(io.StringIO(plain), ndmin=2)
    except ValueError:
        return None  # The reader of rows says where.
    vector, lengths = table[:, 0], table[:, 1:]
    are_vectors = (
        not vector.any() and np.isin(lengths, range(5)).all() and (lengths[:, :1] < 3).all()
    )
    if lengths.size and are_vectors:
        return None
    try:
        codes = ENCODINGS["phylo2vec"].codes(as_rows(vector, "the Phylo2Vec vector"))
        return Trees(
            codes, lengths=phylo2vec_lengths(codes, lengths[None]) if lengths.size else None
        )
    except OlaError as error:
        raise OlaError(f"{source}, read as one tree with an entry a line: {error}") from None
