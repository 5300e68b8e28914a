# One instruction each on every processor. GCC and Clang have both; neither is defined for 0.
cdef extern from *:
    int trailing_zeros "__builtin_ctzll" (unsigned long long word) nogil
    int leading_zeros "__builtin_clzll" (unsigned long long word) nogil
