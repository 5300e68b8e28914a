# One instruction each on every processor. GCC and Clang have both; neither is defined for 0.
cdef extern from *:
    int trailing_zeros "__builtin_ctzll" (unsigned long long word) nogil
    int leading_zeros "__builtin_clzll" (unsigned long long word) nogil

# A bit for each of 32 bytes: whether it is the delimiter, a quote, a blank or a control character.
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
    static inline unsigned stops_in_16(const unsigned char *text, unsigned char delimiter) {
        unsigned char flags[16];
        unsigned long long words[2], gather = 0x0102040810204080;
        for (int i = 0; i < 16; i++) flags[i] = (text[i] <= '"') | (text[i] == delimiter);
        __builtin_memcpy(words, flags, 16);
        return words[0] * gather >> 56 | words[1] * gather >> 56 << 8;
    }
    #endif
    static inline unsigned stops_in_32(const unsigned char *text, unsigned char delimiter) {
        return stops_in_16(text, delimiter) | stops_in_16(text + 16, delimiter) << 16;
    }
    """
    unsigned stops_in_32(const unsigned char *text, unsigned char delimiter) nogil

# The value of the 1 to 16 digits before `end`, where 16 bytes are readable. With any other character
# among them, or without SSE2, it is -1.
cdef extern from *:
    """
    static inline long long digits_before(const unsigned char *end, Py_ssize_t length) {
    #if defined(__SSE2__) && defined(__x86_64__)
        static const long long kept[4] = {0, 0, -1, -1};
        __m128i digits = _mm_xor_si128(_mm_loadu_si128((const __m128i *)(end - 16)), _mm_set1_epi8('0'));
        digits = _mm_and_si128(digits, _mm_loadu_si128((const __m128i *)((const char *)kept + length)));
        if (_mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(127 - 9)))) return -1;
        __m128i pairs = _mm_srli_epi16(_mm_mullo_epi16(digits, _mm_set1_epi16(10 * 256 + 1)), 8);
        __m128i fours = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 100));
        __m128i eights = _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000));
        unsigned long long both = _mm_cvtsi128_si64(eights);
        return (both & 0xFFFFFFFF) * 100000000 + (both >> 32);
    #else
        return -1;
    #endif
    }
    """
    long long digits_before(const unsigned char *end, Py_ssize_t length) nogil
