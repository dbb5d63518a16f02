"""Looks up names. A list of names is one UTF-8 blob, with a newline after each."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from ..memory cimport prefetch
from .lexing cimport count_byte, format_int, line_end, plain_number, short_word

import numpy as np


cdef inline int64_t as_number(Name name) noexcept nogil:
    return plain_number(name.start, name.size)


cdef inline uint64_t mix(uint64_t code, uint64_t word) noexcept nogil:
    # The fold sends an underscore (0x5f) to a blank (0x20), so both spellings hash alike.
    word ^= ((word >> 6) & 0x0101010101010101ULL) * 0x7f
    word |= 0x2020202020202020ULL  # And so do both letter cases.
    code = (code ^ word) * 0x9e3779b97f4a7c15ULL
    return code ^ (code >> 29)


cdef inline uint64_t hash_name(Name name) noexcept nogil:
    cdef uint64_t word = 0, code = name.size
    cdef Py_ssize_t i = 0
    if name.size < 8:
        word = short_word(name.start, name.size) if name.size else 0
    else:
        while i + 8 < name.size:
            memcpy(&word, name.start + i, 8)
            code = mix(code, word)
            i += 8
        memcpy(&word, name.start + name.size - 8, 8)
    code = mix(code, word) * 0xd6e8feb86659fd93ULL
    return code ^ (code >> 32)


cdef enum Likeness:
    UNLIKE, BUT_FOR_CASE, BUT_FOR_BLANKS


cdef Likeness likeness_of(Name a, Name b, bint any_case) noexcept nogil:
    cdef Py_ssize_t i
    cdef Likeness likeness = BUT_FOR_BLANKS
    for i in range(a.size):
        if a.start[i] == b.start[i] or (a.start[i] in b" _" and b.start[i] in b" _"):
            continue
        if not (any_case and a.start[i] ^ b.start[i] == 32 and c'a' <= a.start[i] | 32 <= c'z'):
            return UNLIKE
        likeness = BUT_FOR_CASE
    return likeness


@cython.final
cdef class NameTable:
    def __init__(self, bytes blob not None, const int64_t[::1] offsets, bint any_case=False):
        cdef Py_ssize_t i, count = offsets.shape[0] - 1, hashed = 0
        cdef int64_t number, largest = -1
        self.blob, self.offsets, self.repeated = blob, offsets, -1
        self.text, self.any_case = blob, any_case
        # Small numbers, such as translate keys, index an array and skip the hashing.
        for i in range(count):
            number = as_number(self.name(i))
            if 0 <= number < 4 * count + 1024:
                largest = max(largest, number)
            else:
                hashed += 1
        self.by_number = np.full(largest + 1, -1, np.int32)
        self.slots = np.zeros(2 << int(hashed).bit_length(), np.uint64)
        self.mask = self.slots.shape[0] - 1
        with nogil:
            for i in range(count):
                if hashed > 100_000 and i + 16 < count:
                    prefetch(&self.slots[hash_name(self.name(i + 16)) & self.mask])
                if not self.insert(self.name(i), i):
                    self.repeated = i

    cdef Name name(self, Py_ssize_t index) noexcept nogil:
        return name_at(self.text, &self.offsets[0], index)

    cdef bint insert(self, Name name, int32_t index) noexcept nogil:
        cdef int64_t number = as_number(name)
        if 0 <= number < self.by_number.shape[0]:
            if self.by_number[number] >= 0:
                return False
            self.by_number[number] = index
            return True
        cdef uint64_t code = hash_name(name), slot = code & self.mask
        cdef int32_t twin = self.probe(name, code)
        if twin >= 0 and memcmp(self.name(twin).start, name.start, name.size) == 0:
            return False
        while self.slots[slot]:
            slot = (slot + 1) & self.mask
        self.slots[slot] = (code >> 32 << 32) | (index + 1)
        return True

    cdef int32_t probe(self, Name name, uint64_t code) noexcept nogil:
        cdef uint64_t slot = code & self.mask
        cdef int32_t index, best = -1
        cdef Likeness likeness, best_likeness = UNLIKE
        cdef Name known
        while self.slots[slot]:
            if self.slots[slot] >> 32 == code >> 32:
                index = <uint32_t>self.slots[slot] - 1
                known = self.name(index)
                if known.size == name.size:
                    if memcmp(known.start, name.start, name.size) == 0:
                        return index
                    likeness = likeness_of(known, name, self.any_case)
                    if likeness and likeness >= best_likeness:
                        # Two names that are equally like it leave it unknown.
                        best = index if likeness > best_likeness else -1
                        best_likeness = likeness
            slot = (slot + 1) & self.mask
        return best

    cdef void find(self, const Name* names, Py_ssize_t count, int32_t* found) noexcept nogil:
        """Look up a batch in stages, so that the cache misses of a large table overlap."""
        cdef uint64_t codes[LOOKUP_BATCH]
        cdef int waiting[LOOKUP_BATCH]
        cdef Py_ssize_t i, j, hashed = 0
        cdef int64_t number
        cdef uint32_t entry
        for i in range(count):
            number = as_number(names[i])
            if 0 <= number < self.by_number.shape[0]:
                found[i] = self.by_number[number]
            else:
                codes[hashed], waiting[hashed] = hash_name(names[i]), i
                prefetch(&self.slots[codes[hashed] & self.mask])
                hashed += 1
        if self.mask > 65536:
            for j in range(hashed):
                prefetch(&self.offsets[<uint32_t>self.slots[codes[j] & self.mask]])
            for j in range(hashed):
                entry = <uint32_t>self.slots[codes[j] & self.mask]
                prefetch(self.text + self.offsets[entry - (entry > 0)])
        for j in range(hashed):
            found[waiting[j]] = self.probe(names[waiting[j]], codes[j])

    def locate(self, bytes blob not None, const int64_t[::1] offsets):
        cdef const char* text = blob
        cdef Py_ssize_t i
        cdef Name name
        result = np.empty(offsets.shape[0] - 1, np.int32)
        cdef int32_t[::1] found = result
        with nogil:
            for i in range(found.shape[0]):
                name = name_at(text, &offsets[0], i)
                self.find(&name, 1, &found[i])
        return result


def offsets_of(bytes blob not None):
    cdef const char* text = blob
    cdef const char* end = text + len(blob)
    cdef Py_ssize_t i
    result = np.zeros(count_byte(text, end, c'\n') + 1, np.int64)
    cdef int64_t[::1] offsets = result
    with nogil:
        for i in range(1, offsets.shape[0]):
            offsets[i] = line_end(text + offsets[i - 1], end) + 1 - text
    return result


def numbers(int first, int count):
    cdef char[::1] buffer = np.empty(len(str(first + count)) * <int64_t>count + count + 16, np.int8)
    result = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] offsets = result
    cdef char* text = &buffer[0]
    cdef char[16] tens
    cdef Py_ssize_t i, size = 0, end = 0
    with nogil:
        for i in range(first, first + count):
            if i % 10 == 0:
                size = format_int(tens, i // 10) - tens if i else 0
            memcpy(text + end, tens, 8)
            end += size + 2
            text[end - 2], text[end - 1] = c'0' + i % 10, c'\n'
            offsets[i - first + 1] = end
    return text[:end], result


def take(bytes blob not None, const int64_t[::1] offsets, const int64_t[::1] indices):
    cdef const char* text = blob
    cdef Py_ssize_t i, count = indices.shape[0]
    cdef Name name
    result = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] starts = result
    cdef char[::1] buffer = np.empty(len(blob) + 1, np.int8)
    with nogil:
        for i in range(count):
            if i + 32 < count:
                prefetch(&offsets[indices[i + 32]])
                prefetch(text + offsets[indices[i + 16]])
            name = name_at(text, &offsets[0], indices[i])
            memcpy(&buffer[starts[i]], name.start, name.size + 1)
            starts[i + 1] = starts[i] + name.size + 1
    return (&buffer[0])[:starts[count]], result
