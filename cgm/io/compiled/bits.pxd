# One instruction each on every processor. GCC and Clang have both; neither is defined for 0.
cdef extern from *:
    int trailing_zeros "__builtin_ctzll" (unsigned long long word) nogil
    int leading_zeros "__builtin_clzll" (unsigned long long word) nogil

# A bit for each of 16 bytes: whether it is the delimiter, a quote, a space or a control character.
# Every x86-64 processor has SSE2, but compilers do not find its one instruction that gathers the bits.
cdef extern from *:
    """
    #ifdef __SSE2__
    #include <emmintrin.h>
    static inline unsigned stops_in_16(const unsigned char *text, unsigned char delimiter) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)text);
        __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8('"')), bytes);
        return _mm_movemask_epi8(_mm_or_si128(low, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(delimiter))));
    }
    #else
    static inline unsigned flags_as_bits(const unsigned char flags[16]) {
        unsigned long long words[2], gather = 0x0102040810204080;
        __builtin_memcpy(words, flags, 16);
        return words[0] * gather >> 56 | words[1] * gather >> 56 << 8;
    }
    static inline unsigned stops_in_16(const unsigned char *text, unsigned char delimiter) {
        unsigned char flags[16];
        for (int i = 0; i < 16; i++) flags[i] = (text[i] <= '"') | (text[i] == delimiter);
        return flags_as_bits(flags);
    }
    #endif
    """
    unsigned stops_in_16(const unsigned char *text, unsigned char delimiter) nogil

# A bit for each of 16 bytes: whether it is a line end, `one` or `other`.
cdef extern from *:
    """
    static inline unsigned marks_in_16(const unsigned char *text, unsigned char one, unsigned char other) {
        unsigned char __attribute__((vector_size(16))) bytes, found;
        __builtin_memcpy(&bytes, text, 16);
        found = (__typeof__(found))((bytes == 10) | (bytes == 13) | (bytes == one) | (bytes == other));
    #ifdef __SSE2__
        return _mm_movemask_epi8((__m128i)found);
    #else
        found &= 1;
        return flags_as_bits((const unsigned char *)&found);
    #endif
    }
    """
    unsigned marks_in_16(const unsigned char *text, unsigned char one, unsigned char other) nogil

# A bit for each of 16 bytes: whether it is the same in both texts.
cdef extern from *:
    """
    static inline unsigned equal_in_16(const unsigned char *one, const unsigned char *other) {
    #ifdef __SSE2__
        __m128i left = _mm_loadu_si128((const __m128i *)one), right = _mm_loadu_si128((const __m128i *)other);
        return _mm_movemask_epi8(_mm_cmpeq_epi8(left, right));
    #else
        unsigned char flags[16];
        for (int i = 0; i < 16; i++) flags[i] = one[i] == other[i];
        return flags_as_bits(flags);
    #endif
    }
    """
    unsigned equal_in_16(const unsigned char *one, const unsigned char *other) nogil

# ISA-L leaves the upper halves of the vector registers in use, which slows SSE2 loops until they are cleared.
cdef extern from *:
    """
    static inline void clear_wide_registers(void) {
    #if defined(__SSE2__) && !defined(__AVX__)
        if (__builtin_cpu_supports("avx")) __asm__ volatile("vzeroupper");
    #endif
    }
    """
    void clear_wide_registers() nogil
