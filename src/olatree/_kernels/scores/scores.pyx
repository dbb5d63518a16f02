"""Parsimony and likelihood of trees in outline. The loops are in the headers beside this file."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from ..memory cimport address

import numpy as np


cdef extern from "scores/parsimony.h" namespace "olatree" nogil:
    const int WORDS

    cdef struct Forest:
        const int32_t* sequences
        const int32_t* parents
        const int32_t* sizes
        Py_ssize_t rows, width

    cdef struct ParsimonyJob:
        Forest forest
        const uint64_t* leaves
        const int64_t* weights
        Py_ssize_t blocks, sequences, states
        int64_t* out

    void parsimony(const ParsimonyJob& job, int level) except +


cdef extern from "scores/likelihood.h" namespace "olatree" nogil:
    const int COLUMNS

    cdef struct LikelihoodJob:
        Forest forest
        const double* lengths
        const uint8_t* leaves
        const double* weights
        Py_ssize_t blocks, sequences
        const double* frequencies
        const double* generator
        const double* eigenvalues
        const double* projections
        const double* speeds
        Py_ssize_t categories
        double* out
        double* slopes

    void likelihood(const LikelihoodJob& job, int level) except +


PARSIMONY_WORDS, LIKELIHOOD_COLUMNS = WORDS, COLUMNS


cdef Forest forest_of(
    const int32_t[:, ::1] sequences, const int32_t[:, ::1] parents, const int32_t[::1] sizes
):
    return Forest(&sequences[0, 0], &parents[0, 0], &sizes[0], parents.shape[0], parents.shape[1])


cdef inline double* start_of(array) except? NULL:
    return <double*>address(array)


def count_changes(
    sequences, outline, const uint64_t[:, :, :, ::1] leaves, const int64_t[:, ::1] weights,
    int level=2,
):
    result = np.empty(len(sequences), np.int64)
    cdef int64_t[::1] out = result
    cdef ParsimonyJob job
    job.forest, job.out = forest_of(sequences, outline.parents, outline.sizes), &out[0]
    job.leaves, job.weights = &leaves[0, 0, 0, 0], &weights[0, 0]
    job.blocks, job.sequences, job.states = leaves.shape[0], leaves.shape[1], leaves.shape[2]
    with nogil:
        parsimony(job, level)
    return result


def likelihoods(
    sequences, outline, const uint8_t[:, :, ::1] leaves, const double[:, ::1] weights, model,
    bint with_slopes, int level=2,
):
    totals, slopes = np.empty(len(sequences)), np.zeros(sequences.shape if with_slopes else 0)
    cdef const double[:, ::1] lengths = outline.lengths
    cdef LikelihoodJob job
    job.forest, job.lengths = forest_of(sequences, outline.parents, outline.sizes), &lengths[0, 0]
    job.leaves, job.weights = &leaves[0, 0, 0], &weights[0, 0]
    job.blocks, job.sequences = leaves.shape[0], leaves.shape[1]
    job.frequencies, job.generator = start_of(model.frequencies), start_of(model.generator)
    job.eigenvalues, job.projections = start_of(model.eigenvalues), start_of(model.projections)
    job.speeds, job.categories = start_of(model.speeds), len(model.speeds)
    job.out = start_of(totals)
    job.slopes = start_of(slopes) if with_slopes else NULL
    with nogil:
        likelihood(job, level)
    return totals, slopes
