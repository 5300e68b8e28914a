# GCC and Clang have it for every processor. It never faults, whatever the address.
cdef extern from *:
    void prefetch "__builtin_prefetch" (const void *address) nogil
