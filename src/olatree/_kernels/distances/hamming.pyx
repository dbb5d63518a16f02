"""Hamming distances between rows that are packed as bit planes. The loops are in hamming.h."""

from libc.stdint cimport int32_t, uint64_t

import numpy as np


cdef extern from "distances/hamming.h" namespace "olatree" nogil:
    const int TILE

    cdef struct HammingJob:
        const uint64_t* a
        const uint64_t* b
        Py_ssize_t words, planes
        int32_t* out
        Py_ssize_t rows, columns, stride

    void hamming(const HammingJob& job, int level)


TILE_ROWS = TILE


def empty_tiles(rows, words, planes):
    shape = -(-rows // TILE_ROWS), words, planes, TILE_ROWS
    size = shape[0] * words * planes * TILE_ROWS
    # The vector loads assume that tiles start on a cache line.
    memory = np.zeros(size + 8, np.uint64)
    return memory[-memory.ctypes.data % 64 // 8:][:size].reshape(shape)


def fill(const uint64_t[:, :, :, ::1] a, const uint64_t[:, :, :, ::1] b, int32_t[:, :] out,
         int level=2):
    cdef HammingJob job
    job.a, job.b, job.words, job.planes = &a[0, 0, 0, 0], &b[0, 0, 0, 0], a.shape[1], a.shape[2]
    job.out, job.rows, job.columns = &out[0, 0], out.shape[0], out.shape[1]
    job.stride = out.strides[0] // 4
    with nogil:
        hamming(job, level)
