# The hash table of a NameTable. It is in C, since the fastest parser looks names up in it too.

cdef extern from *:
    """
    #define SHORT 7
    typedef struct { const unsigned long long *pairs; unsigned long long mask; } Slots;

    static inline unsigned long long home_slot(unsigned long long fingerprint, unsigned long long mask) {
        return fingerprint * 0x9E3779B97F4A7C15ULL >> __builtin_clzll(mask);
    }
    static inline unsigned long long short_fingerprint(const unsigned char *text, size_t length) {
        unsigned long long word, end = 1ULL << 8 * length;
        __builtin_memcpy(&word, text, 8);
        return (word & (end - 1)) | end;
    }
    static inline int find_short(Slots slots, const unsigned char *text, size_t length) {
        if (length > SHORT) return -1;
        unsigned long long key = short_fingerprint(text, length), slot = home_slot(key, slots.mask);
        for (; __builtin_expect(slots.pairs[2 * slot] != key, 0); slot = (slot + 1) & slots.mask) {
            if (!slots.pairs[2 * slot]) return -1;
        }
        return slots.pairs[2 * slot + 1];
    }
    """
    # A name of up to this many bytes is its own fingerprint, so no comparison follows.
    const int SHORT

    # Pairs of a fingerprint, or 0 when free, and the name's number. `mask` + 1 of them, a power of two.
    ctypedef struct Slots:
        const unsigned long long *pairs
        unsigned long long mask

    # Where the search for a fingerprint begins.
    unsigned long long home_slot(unsigned long long fingerprint, unsigned long long mask) nogil

    # The name, and then a byte of 1. Eight bytes must be readable.
    unsigned long long short_fingerprint(const unsigned char *text, size_t length) nogil

    # The number of a name, or -1 if it is long or new. Eight bytes must be readable.
    int find_short(Slots slots, const unsigned char *text, size_t length) nogil
