"""The distances of other vector encodings."""

import numpy as np

from olatree._base.arrays import Int32s
from olatree._kernels.trees import vectors as kernel
from olatree.distances.blocks import Job, Matrix, fill_blocks, rows_a_task
from olatree.distances.hamming import hamming
from olatree.formats.codetext.encodings import ENCODINGS
from olatree.trees import Trees


def _vectors(encoding: str, a: Trees, b: Trees, job: Job) -> tuple[Int32s, Int32s]:
    first = ENCODINGS[encoding].rows(a, job.threads)
    return first, first if b is a else ENCODINGS[encoding].rows(b, job.threads)


def phylo2vec(a: Trees, b: Trees, job: Job) -> Matrix:
    return hamming(*_vectors("phylo2vec", a, b, job), job)


def hop(a: Trees, b: Trees, job: Job) -> Matrix:
    x, y = _vectors("hop", a, b, job)

    def fill(out: Matrix, rows: slice, first: int) -> None:
        kernel.hop_distances(x[rows], y[first:], out)

    return fill_blocks(fill, (len(a), len(b)), np.int32, job, mirror=b is a, step=rows_a_task(b))
