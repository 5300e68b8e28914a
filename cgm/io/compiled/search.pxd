# Three times as fast as bytes.find, and needs no copy. glibc, musl and macOS have it.

cdef extern from "<string.h>" nogil:
    void *memmem(const void *text, size_t size, const void *wanted, size_t length)
