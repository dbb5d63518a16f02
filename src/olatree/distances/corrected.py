"""The corrected OLA distance as a metric."""

import numpy as np

from olatree._kernels.distances import corrected as kernel
from olatree._nodes.parents import code_tree
from olatree._nodes.sweeps import whole_parents
from olatree.distances.blocks import Job, Matrix, fill_blocks, rows_a_task
from olatree.trees import Trees, has_polytomies


def corrected(a: Trees, b: Trees, job: Job) -> Matrix:
    x = kernel.steps(whole_parents(code_tree(a)))
    y = x if b is a else kernel.steps(whole_parents(code_tree(b)))
    polytomies = has_polytomies(a) or has_polytomies(b)

    def fill(out: Matrix, rows: slice, first: int) -> None:
        kernel.Resolver(2, x.shape[1]).fill(x[rows], y[first:], polytomies, out)

    return fill_blocks(
        fill, (len(a), len(b)), np.int32, job, mirror=b is a and not polytomies, step=rows_a_task(b)
    )
