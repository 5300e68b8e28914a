# Reading a field from left to right.

# A field's text from `at` to `end`. Once `bad`, whatever is read from it is thrown away.
cdef struct Cursor:
    unsigned char *at
    unsigned char *end
    bint bad

cdef inline unsigned char peek(Cursor *text) noexcept nogil:
    return text.at[0] if text.at < text.end else 0

cdef inline bint at_digit(Cursor *text) noexcept nogil:
    return <unsigned char>(peek(text) - c'0') < 10

cdef inline bint at_letter(Cursor *text) noexcept nogil:
    return <unsigned char>((peek(text) | 32) - c'a') < 26

cdef inline bint skip(Cursor *text, unsigned char character) noexcept nogil:
    if text.at < text.end and text.at[0] == character:
        text.at += 1
        return True
    return False

cdef inline void expect(Cursor *text, unsigned char character) noexcept nogil:
    if not skip(text, character):
        text.bad = True

# A number of `fewest` to `most` digits, which is at most 19.
cdef inline unsigned long long number(Cursor *text, int fewest, int most) noexcept nogil:
    cdef unsigned long long value = 0
    cdef int count = 0
    cdef unsigned char digit
    while count < most and text.at + count < text.end:
        digit = text.at[count] - c'0'
        if digit > 9:
            break
        value, count = 10 * value + digit, count + 1
    text.at += count
    text.bad |= count < fewest
    return value

# A hash table of a few dozen words, of up to 12 letters in either case. It begins as zeros.
cdef struct Words:
    unsigned long long keys[256]
    long long values[256]

# Up to 12 letters, as five bits each.
cdef inline unsigned long long _key(Cursor *text) noexcept nogil:
    cdef unsigned long long key = 0
    while at_letter(text) and key < 1ULL << 55:
        key = key << 5 | text.at[0] & 31
        text.at += 1
    return key

cdef inline unsigned char _slot(Words *words, unsigned long long key) noexcept nogil:
    cdef unsigned char slot = key * 0x9E3779B97F4A7C15ULL >> 56
    while words.keys[slot] != key and words.keys[slot]:
        slot += 1
    return slot

cdef inline void learn(Words *words, bytes name, long long value):
    cdef Cursor text
    text.at = name
    text.end = text.at + len(name)
    cdef unsigned long long key = _key(&text)
    cdef unsigned char slot = _slot(words, key)
    words.keys[slot], words.values[slot] = key, value

# Read a word and give its value, or 0 if it is not among `words`.
cdef inline long long word(Cursor *text, Words *words) noexcept nogil:
    return words.values[_slot(words, _key(text))]
