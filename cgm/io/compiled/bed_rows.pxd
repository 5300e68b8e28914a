# Simple records that begin with a name and two integers, as in BED, read with AVX2 where the processor has it.
#
# A window of lines takes three passes, each small enough to keep its state in registers: for the fields' ends,
# the names and the numbers. It is taken whole or not at all. Cython cannot compile a loop for another processor.

from cgm.graphs.groups.slots cimport Slots

cdef extern from *:
    """
    typedef struct {
        const unsigned char *text;
        Py_ssize_t size, room, width;
        int delimiter, comment;
        long long *starts, *ends, *name_starts, *name_ends;
        int *lengths, *codes;
        Slots known;
    } BedRows;
    typedef struct { Py_ssize_t rows, size; } Done;

    #ifdef __x86_64__
    #include <immintrin.h>
    #include <string.h>
    #define AVX2_PASS __attribute__((target("avx2,bmi,bmi2,popcnt"), noinline)) static
    #define AVX2_STEP __attribute__((target("avx2,bmi,bmi2,popcnt"), always_inline)) static inline
    #define BED_WINDOW 8192
    typedef unsigned long long Bits;
    typedef struct { Bits names[1024]; int codes[1024]; } Recent;  /* spares most rows a search of the table */

    static inline int reads_bed_rows(void) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    }

    AVX2_STEP __m256i load(const void *at) { return _mm256_loadu_si256((const __m256i *)at); }

    AVX2_STEP __m256i load_halves(const void *low, const void *high) {
        __m256i half = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)low));
        return _mm256_inserti128_si256(half, _mm_loadu_si128((const __m128i *)high), 1);
    }

    AVX2_STEP Bits bits_of(__m256i low, __m256i high) {
        return (unsigned)_mm256_movemask_epi8(low) | (Bits)_mm256_movemask_epi8(high) << 32;
    }

    /* A row's two numbers as 16 digits each, given its first three stops. Neither may be longer. */
    AVX2_STEP __m256i digits_of(const unsigned char *text, size_t name, size_t start, size_t end) {
        static const long long kept[5] = {0, 0, 0, -1, -1};
        __m256i both = _mm256_xor_si256(load_halves(text + start - 16, text + end - 16), _mm256_set1_epi8('0'));
        const char *masks = (const char *)kept + 7;
        return _mm256_and_si256(both, load_halves(masks + (start - name), masks + (end - start)));
    }

    AVX2_STEP int are_digits(__m256i highest) {
        return !_mm256_movemask_epi8(_mm256_adds_epu8(highest, _mm256_set1_epi8(127 - 9)));
    }

    /* Two rows' digits become pairs, fours, eights, and then their starts and their ends. */
    AVX2_STEP void store_numbers(__m256i one, __m256i other, long long *starts, long long *ends) {
        __m256i tens = _mm256_set1_epi16(1 << 8 | 10), hundreds = _mm256_set1_epi32(1 << 16 | 100);
        __m256i fours = _mm256_packs_epi32(
            _mm256_madd_epi16(_mm256_maddubs_epi16(one, tens), hundreds),
            _mm256_madd_epi16(_mm256_maddubs_epi16(other, tens), hundreds));
        __m256i eights = _mm256_madd_epi16(fours, _mm256_set1_epi32(1 << 16 | 10000));
        __m256i values = _mm256_add_epi64(
            _mm256_mul_epu32(eights, _mm256_set1_epi32(100000000)), _mm256_srli_epi64(eights, 32));
        _mm_storeu_si128((__m128i *)starts, _mm256_castsi256_si128(values));
        _mm_storeu_si128((__m128i *)ends, _mm256_extracti128_si256(values, 1));
    }

    /* List where each field stops, and return the number of lines; or 0 for an empty field, a quote, a space or
       a control character, or if the lines have other than `width` fields on average. */
    AVX2_PASS size_t find_stops(const unsigned char *text, size_t size, int delimiter, size_t width, unsigned *stops) {
        __m256i between = _mm256_set1_epi8(delimiter), lf = _mm256_set1_epi8(10), quote = _mm256_set1_epi8('"');
        Bits after_stop = 1, faults = 0;
        size_t lines = 0, count = 0;
        for (size_t at = 0; at < size; at += 64) {
            __m256i low = load(text + at), high = load(text + at + 32);
            Bits ends = bits_of(_mm256_cmpeq_epi8(low, lf), _mm256_cmpeq_epi8(high, lf));
            Bits fields = ends | bits_of(_mm256_cmpeq_epi8(low, between), _mm256_cmpeq_epi8(high, between));
            Bits special = bits_of(
                _mm256_cmpeq_epi8(_mm256_min_epu8(low, quote), low),
                _mm256_cmpeq_epi8(_mm256_min_epu8(high, quote), high));
            if (size - at < 64) {
                ends = _bzhi_u64(ends, size - at), fields = _bzhi_u64(fields, size - at);
                special = _bzhi_u64(special, size - at);
            }
            faults |= (special & ~fields) | (fields & (2 * fields + after_stop));
            after_stop = fields >> 63;
            lines += _mm_popcnt_u64(ends);
            unsigned *next = stops + count;
            count += _mm_popcnt_u64(fields);
            do {  /* Storing too many is cheaper than a loop whose end cannot be predicted. */
                for (int i = 0; i < 10; i++) {
                    unsigned stop = at + _tzcnt_u64(fields);
                    __asm__("" : "+r"(stop));  /* or GCC gathers them in a vector, which is slower */
                    *next++ = stop;
                    fields = _blsr_u64(fields);
                }
            } while (fields);
        }
        return !faults && count == lines * width ? lines : 0;
    }

    /* Store an even number of rows' numbers. False if one is too long, or has a character that is no digit. */
    AVX2_PASS int read_numbers(
        const unsigned char *text, const unsigned *stop, size_t width, size_t rows, long long *starts, long long *ends
    ) {
        __m256i highest = _mm256_setzero_si256(), digits[2];
        for (size_t row = 0; row < rows; row += 2) {
            for (int i = 0; i < 2; i++, stop += width) {
                size_t name = stop[0], start = stop[1], end = stop[2];
                if (__builtin_expect(start - name > 17 || end - start > 17, 0)) return 0;
                digits[i] = digits_of(text, name, start, end);
                highest = _mm256_max_epu8(highest, digits[i]);
            }
            store_numbers(digits[0], digits[1], starts + row, ends + row);
        }
        return are_digits(highest);
    }

    /* Store the length of the line that should end at `last`, and move `begin` on. False if it does not. */
    AVX2_STEP int read_length(const unsigned char *text, size_t *begin, size_t last, int *length) {
        *length = last + 1 - *begin;
        *begin = last + 1;
        return __builtin_expect(text[last] == 10, 1);
    }

    /* Store the rows' lengths, and their names' bounds. False for a comment, or a line of another width. */
    AVX2_PASS int read_names(const BedRows *given, Done done, const unsigned *stop, size_t rows) {
        const BedRows out = *given;
        const unsigned char *text = out.text + done.size;
        for (size_t row = done.rows, begin = 0; row < done.rows + rows; row++, stop += out.width) {
            out.name_starts[row] = done.size + begin, out.name_ends[row] = done.size + *stop;
            if (text[begin] == out.comment || !read_length(text, &begin, stop[out.width - 1], out.lengths + row)) return 0;
        }
        return 1;
    }

    __attribute__((noinline, cold)) static int look_up(const BedRows *out, const unsigned char *name, size_t length) {
        return *name == out->comment ? -1 : find_short(out->known, name, length);
    }

    /* The same with the names' numbers, and false for an unknown name too. */
    AVX2_PASS int read_codes(const BedRows *out, Done done, const unsigned *stop, size_t rows, Recent *recent) {
        const unsigned char *text = out->text + done.size;
        int *codes = out->codes + done.rows, *lengths = out->lengths + done.rows;
        for (size_t row = 0, begin = 0, width = out->width; row < rows; row++) {
            size_t length = *stop - begin;
            if (length > SHORT) return 0;
            Bits name;
            memcpy(&name, text + begin, 8);
            name = _bzhi_u64(name, 8 * length);
            size_t slot = name * 0x9E3779B97F4A7C15ULL >> 54;
            if (recent->names[slot] != name) {
                recent->names[slot] = name;
                if ((recent->codes[slot] = look_up(out, text + begin, length)) < 0) return 0;
            }
            codes[row] = recent->codes[slot];
            stop += width;
            if (!read_length(text, &begin, stop[-1], lengths + row)) return 0;
        }
        return 1;
    }

    /* Go on with BED3 rows that have the name and the widths of the last one, whose fields end at `stop`, as in a
       sorted file. Each of their bytes is either compared or read as a digit, so nothing need be searched. */
    AVX2_PASS Done read_alike(const BedRows *given, Done done, const unsigned *stop) {
        const BedRows out = *given;
        size_t length = out.lengths[done.rows - 1], end = length - 1;
        size_t name = end - (stop[2] - stop[0]), start = end - (stop[2] - stop[1]);
        if (length > 32) return done;
        const unsigned char *text = out.text + done.size;
        unsigned char is_fixed[32] = {0};
        memset(is_fixed, 255, name + 1);
        is_fixed[start] = is_fixed[end] = 255;
        __m256i model = load(text - length), fixed = load(is_fixed);
        Py_ssize_t row = done.rows, most = row + (out.size - done.size) / length;
        for (most = most < out.room ? most : out.room; row + 1 < most; row += 2, text += 2 * length) {
            __m256i one = digits_of(text, name, start, end), other = digits_of(text + length, name, start, end);
            __m256i changes = _mm256_or_si256(
                _mm256_xor_si256(load(text), model), _mm256_xor_si256(load(text + length), model));
            store_numbers(one, other, out.starts + row, out.ends + row);
            if (!(_mm256_testz_si256(changes, fixed) & are_digits(_mm256_max_epu8(one, other)))) break;
        }
        for (Py_ssize_t i = done.rows; i < row; i++) out.lengths[i] = length;
        if (out.codes) {
            int code = out.codes[done.rows - 1];
            for (Py_ssize_t i = done.rows; i < row; i++) out.codes[i] = code;
        } else {
            for (Py_ssize_t i = done.rows, begin = done.size; i < row; i++, begin += length) {
                out.name_starts[i] = begin, out.name_ends[i] = begin + name;
            }
        }
        return (Done){row, text - out.text};
    }

    static Done read_bed_rows(const BedRows *out, Done done) {
        unsigned stops[BED_WINDOW + 10];
        Recent recent;
        memset(recent.names, 0, sizeof recent.names);
        for (;;) {
            const unsigned char *text = out->text + done.size;
            size_t size = out->size - done.size < BED_WINDOW ? out->size - done.size : BED_WINDOW;
            while (size && text[size - 1] != 10) size--;
            size_t lines = find_stops(text, size, out->delimiter, out->width, stops), room = out->room - done.rows;
            size_t rows = (lines < room ? lines : room) & ~1;
            /* With every line's end in its place, none is left to stand for a delimiter. */
            for (size_t line = rows; line < lines; line++) {
                if (text[stops[(line + 1) * out->width - 1]] != 10) return done;
            }
            if (!rows) return done;
            int is_named = out->codes ? read_codes(out, done, stops, rows, &recent) : read_names(out, done, stops, rows);
            long long *starts = out->starts + done.rows, *ends = out->ends + done.rows;
            if (!is_named || !read_numbers(text, stops, out->width, rows, starts, ends)) return done;
            const unsigned *after = stops + rows * out->width;
            done = (Done){done.rows + rows, done.size + after[-1] + 1};
            if (out->width == 3) done = read_alike(out, done, after - 3);
        }
    }
    #else
    static inline int reads_bed_rows(void) { return 0; }
    static inline Done read_bed_rows(const BedRows *out, Done done) { return done; }
    #endif
    """
    # `size` bytes of lines with `width` fields, and arrays with `room` for the rows. A name's number among the
    # `known` goes to `codes`; if that is NULL, its bounds are stored.
    ctypedef struct BedRows:
        const unsigned char *text
        Py_ssize_t size, room, width
        int delimiter, comment
        long long *starts
        long long *ends
        long long *name_starts
        long long *name_ends
        int *lengths
        int *codes
        Slots known

    ctypedef struct Done:
        Py_ssize_t rows, size

    bint reads_bed_rows() nogil

    # Go on from `done`, at least 16 bytes into the text. It stops at some row before any that is not simple.
    Done read_bed_rows(const BedRows *out, Done done) nogil
