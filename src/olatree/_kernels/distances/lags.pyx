"""Sums over a distance matrix, a tile at a time."""

from libc.stdint cimport int32_t

ctypedef fused distance:
    int32_t
    double


def add_squares(const distance[:, :] tile, Py_ssize_t row, Py_ssize_t column, double[:, ::1] sums):
    cdef Py_ssize_t i, j
    cdef double square, total
    with nogil:
        for i in range(tile.shape[0]):
            total = 0
            for j in range(max(0, row + i + 1 - column), tile.shape[1]):
                square = <double>tile[i, j] * tile[i, j]
                total += square
                sums[0, column + j] += square
                sums[2, column + j - row - i] += square
            sums[1, row + i] += total
