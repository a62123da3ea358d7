/* The methods of PKZIP 1, which made most ZIP files until 1993 and which zlib does not know. */
#include "analyzer/packers/window.h"

enum { WINDOW = 8192, LITERALS = 256, LENGTHS = 64, DISTANCES = 64 };
enum { CODES = 8192, ESCAPE = 256, WIDEN = 1, PRUNE = 2, FIRST_WIDTH = 9, LAST_WIDTH = 13, UNUSED = CODES };

/* Each byte gives a length, and how many symbols in a row have it. */
static bool take_tree(struct prefix_code *code, struct bit_stream *stream, uint32_t symbols)
{
    uint8_t lengths[LITERALS];
    uint32_t count = 0;
    for (uint32_t left = bits_take(stream, 8) + 1; left > 0; left--) {
        const uint32_t length = bits_take(stream, 4) + 1, run = bits_take(stream, 4) + 1;
        if (run > symbols - count)
            return false;
        memset(lengths + count, (int)length, run);
        count += run;
    }
    code->inverted = true;
    return count == symbols && prefix_code_make(code, lengths, count);
}

struct unpacked unpack_imploded(struct view packed, uint64_t size, bool is_large, struct buffer *keep)
{
    uint8_t bytes[WINDOW] = { 0 };
    struct window window = { .bytes = bytes, WINDOW - 1, CRC_32, keep };
    struct bit_stream stream = { .data = packed };
    struct prefix_code literals, lengths, distances;
    const uint32_t low_bits = is_large ? 7 : 6, shortest = is_large ? 3 : 2;
    bool sound = (!is_large || take_tree(&literals, &stream, LITERALS)) &&
                 take_tree(&lengths, &stream, LENGTHS) && take_tree(&distances, &stream, DISTANCES);
    while (sound && window.size < size && !bits_overrun(&stream)) {
        if (bits_take(&stream, 1)) {
            const uint32_t literal =
                is_large ? prefix_code_search(&literals, &stream) : bits_take(&stream, 8);
            sound = literal != NO_SYMBOL;
            window_put(&window, (uint8_t)literal);
            continue;
        }
        const uint32_t low = bits_take(&stream, low_bits), high = prefix_code_search(&distances, &stream);
        uint32_t length = prefix_code_search(&lengths, &stream);
        sound = high != NO_SYMBOL && length != NO_SYMBOL;
        length += shortest + (length == LENGTHS - 1 ? bits_take(&stream, 8) : 0);
        /* Before its start, a file counts as zeros. */
        window_copy(&window, (high << low_bits | low) + 1, MIN(length, size - window.size));
    }
    return window_close(&window, &stream, sound);
}

struct dictionary {
    uint16_t prefix[CODES]; /* UNUSED for a free code */
    uint8_t suffix[CODES];
    uint32_t next; /* the lowest free code, or CODES */
};

static void find_free(struct dictionary *dictionary, uint32_t from)
{
    for (dictionary->next = from; dictionary->next < CODES && dictionary->prefix[dictionary->next] != UNUSED;)
        dictionary->next++;
}

/* Frees the codes that no other begins with. */
static void prune(struct dictionary *dictionary)
{
    bool is_prefix[CODES + 1] = { 0 };
    for (uint32_t code = ESCAPE + 1; code < CODES; code++)
        is_prefix[dictionary->prefix[code]] = true;
    for (uint32_t code = ESCAPE + 1; code < CODES; code++)
        dictionary->prefix[code] = is_prefix[code] ? dictionary->prefix[code] : UNUSED;
    find_free(dictionary, ESCAPE + 1);
}

/* Puts the code's string, and leaves its first byte in `*first`, which comes in as that of `previous`. */
static bool put_string(struct window *window, const struct dictionary *dictionary, uint32_t code,
                       uint32_t previous, uint8_t *first)
{
    uint8_t reversed[CODES];
    size_t length = 0;
    for (; code > UINT8_MAX; length++) {
        const bool is_new = code == dictionary->next; /* it is just being defined */
        if (length == CODES - 1 || code >= CODES || (!is_new && dictionary->prefix[code] == UNUSED))
            return false;
        reversed[length] = is_new ? *first : dictionary->suffix[code];
        code = is_new ? previous : dictionary->prefix[code];
    }
    reversed[length++] = *first = (uint8_t)code;
    while (length > 0)
        window_put(window, reversed[--length]);
    return true;
}

struct unpacked unpack_shrunk(struct view packed, uint64_t size, struct buffer *keep)
{
    enum { BYTES_A_PRUNING = 256 }; /* a packer prunes only when it has used up all codes */
    uint8_t bytes[WINDOW] = { 0 };
    struct window window = { .bytes = bytes, WINDOW - 1, CRC_32, keep };
    struct bit_stream stream = { .data = packed };
    struct dictionary dictionary = { .next = ESCAPE + 1 };
    for (uint32_t code = 0; code < CODES; code++)
        dictionary.prefix[code] = UNUSED;
    uint32_t width = FIRST_WIDTH, previous = UNUSED, prunings = 0;
    uint8_t first = 0;
    bool sound = true;
    while (sound && window.size < size && !bits_overrun(&stream)) {
        const uint32_t code = bits_take(&stream, width),
                       order = code == ESCAPE ? bits_take(&stream, width) : 0;
        if (order == WIDEN) {
            sound = ++width <= LAST_WIDTH;
        } else if (order == PRUNE) {
            sound = prunings++ <= window.size / BYTES_A_PRUNING;
            prune(&dictionary);
        } else {
            sound = put_string(&window, &dictionary, code, previous, &first);
            if (previous != UNUSED && dictionary.next < CODES) {
                dictionary.prefix[dictionary.next] = (uint16_t)previous;
                dictionary.suffix[dictionary.next] = first;
                find_free(&dictionary, dictionary.next + 1);
            }
            previous = code;
        }
    }
    return window_close(&window, &stream, sound);
}
