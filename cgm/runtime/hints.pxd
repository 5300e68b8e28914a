# GCC and Clang have it for every processor. It never faults, whatever the address.
cdef extern from *:
    void prefetch "__builtin_prefetch" (const void *address) nogil

cdef extern from *:
    """
    static inline int is_intel_with_avx512(void) {
    #ifdef __x86_64__
        return __builtin_cpu_is("intel") && __builtin_cpu_supports("avx512dq");
    #else
        return 0;
    #endif
    }
    """
    bint is_intel_with_avx512() nogil
