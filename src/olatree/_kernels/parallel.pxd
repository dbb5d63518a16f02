cdef extern from "parallel.h" namespace "olatree" nogil:
    enum:
        MOST_PARTS

    int count_parts(Py_ssize_t size, Py_ssize_t least, int threads)
    void run_parts(int parts, void (*work)(void*, int) noexcept nogil, void* job)
