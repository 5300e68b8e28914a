# Turning digits into integers, many digits at once.

from libc.string cimport memcpy

# Up to eight characters as one digit a byte, with leading zeros.
cdef inline unsigned long long _load_digits(const unsigned char *text, Py_ssize_t count) noexcept nogil:
    cdef unsigned long long word = 0
    cdef int half = 32 - 4 * count  # One shift by all 64 bits would be undefined.
    memcpy(&word, text, 8)
    return (word ^ 0x3030303030303030ULL) << half << half

# The value of eight digits: pairs, then fours, then all, a multiplication each.
cdef inline unsigned long long _value(unsigned long long word) noexcept nogil:
    word = (word * 2561 >> 8) & 0x00FF00FF00FF00FFULL
    word = (word * 6553601 >> 16) & 0x0000FFFF0000FFFFULL
    return word * ((10000ULL << 32) + 1) >> 32

# The value of 1 to 16 digits, or -1, with no branch on the length.
cdef inline long long short_integer(const unsigned char *text, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t leading = max(length - 8, 0)
    cdef unsigned long long high = _load_digits(text, leading)
    cdef unsigned long long low = _load_digits(text + leading, length - leading)
    cdef unsigned long long past_nine = 0x7676767676767676ULL
    if (high | (high + past_nine) | low | (low + past_nine)) & 0x8080808080808080ULL:
        return -1
    return _value(high) * 100000000 + _value(low)

# The value of a field of 1 to 16 digits, given by its length and by its end, before which 16 bytes are
# readable. False with any other character among them, and always without SSE2.
cdef extern from *:
    """
    #ifdef __SSE2__
    #include <emmintrin.h>
    static inline int integer_before(const unsigned char *end, Py_ssize_t length, long long *value) {
        static const long long kept[4] = {0, 0, -1, -1};
        __m128i digits = _mm_xor_si128(_mm_loadu_si128((const __m128i *)(end - 16)), _mm_set1_epi8('0'));
        digits = _mm_and_si128(digits, _mm_loadu_si128((const __m128i *)((const char *)kept + length)));
        if (_mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(127 - 9)))) return 0;
        __m128i scale = _mm_set1_epi16(10 * 256 + 1);
        __asm__("" : "+x"(scale));  /* or GCC makes five instructions of one multiplication */
        __m128i fours = _mm_madd_epi16(_mm_srli_epi16(_mm_mullo_epi16(digits, scale), 8), _mm_set1_epi32(1 << 16 | 100));
        __m128i eights = _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000));
        __m128i high = _mm_mul_epu32(eights, _mm_set1_epi32(100000000));
        _mm_storel_epi64((__m128i *)value, _mm_add_epi64(high, _mm_srli_epi64(eights, 32)));
        return 1;
    }
    #else
    static inline int integer_before(const unsigned char *end, Py_ssize_t length, long long *value) { return 0; }
    #endif
    """
    bint integer_before(const unsigned char *end, Py_ssize_t length, long long *value) nogil
