/* IBM's SaveDskF: the sectors up to the last one in use, as they are or packed. */
#include "analyzer/image/pc/tracks.h"
#include "analyzer/image/wrapped/wrapped.h"

enum { MAGIC = 0xAA, KIND = 1, KIND_OLD = 0x58, KIND_PACKED = 0x5A, OLD_HEADER = 512 };
enum {
    SECTOR_SIZE = 4,
    CHECKSUM = 20,
    CYLINDERS = 24,
    HEADS = 26,
    TRACK_SECTORS = 28,
    STORED = 34,
    COMMENT = 36,
    DATA = 38,
    HEADER = 40
};
enum { MOST_CYLINDERS = 255, MOST_TRACK_SECTORS = 63, BPB_SECTOR_SIZE = 11 };

/* Code 0 ends the stream, and codes 1 to 256 are the bytes. */
enum { END = 0, FIRST_STRING = 257, CODES = 4096 };

/*
 * LZW whose dictionary never fills: a new string takes the code that has waited longest among those that no
 * other string builds on. These wait in a ring, in which END stands for both ends.
 */
struct dictionary {
    struct string {
        uint32_t at, size; /* in the output */
        uint16_t prefix, users;
        uint16_t older, newer;
    } strings[CODES];
};

static void start_waiting(struct dictionary *dictionary, uint16_t code)
{
    struct string *strings = dictionary->strings;
    strings[code].older = strings[END].older;
    strings[code].newer = END;
    strings[strings[END].older].newer = code;
    strings[END].older = code;
}

static void stop_waiting(struct dictionary *dictionary, uint16_t code)
{
    struct string *strings = dictionary->strings;
    strings[strings[code].older].newer = strings[code].newer;
    strings[strings[code].newer].older = strings[code].older;
}

/* The string `prefix`, which was written at `at`, and the byte after it. False if no code is free for it. */
static bool add_string(struct dictionary *dictionary, uint16_t prefix, uint32_t at)
{
    struct string *strings = dictionary->strings;
    const uint16_t code = strings[END].newer, former = strings[code].prefix;
    if (code == END || code == prefix)
        return false;
    stop_waiting(dictionary, code);
    if (former >= FIRST_STRING && --strings[former].users == 0)
        start_waiting(dictionary, former);
    if (prefix >= FIRST_STRING && strings[prefix].users++ == 0)
        stop_waiting(dictionary, prefix);
    strings[code] = (struct string){ .at = at, .size = strings[prefix].size + 1, .prefix = prefix };
    start_waiting(dictionary, code);
    return true;
}

/* Returns how many bytes it made, of at most `room`. */
static size_t unpack(struct dictionary *dictionary, struct view packed, uint8_t *out, size_t room)
{
    for (uint32_t code = END + 1; code < CODES; code++)
        if (code < FIRST_STRING)
            dictionary->strings[code].size = 1;
        else
            start_waiting(dictionary, (uint16_t)code);
    uint32_t done = 0, last_at = 0;
    uint16_t last = END;
    for (size_t i = 0; i * 3 / 2 + 1 < packed.size && done < room; i++) {
        const uint16_t code = be16(packed.data + i * 3 / 2) >> (i % 2 == 0 ? 4 : 0) & (CODES - 1);
        if (code == END || (last != END && !add_string(dictionary, last, last_at)) ||
            dictionary->strings[code].size == 0)
            break;
        last = code;
        last_at = done;
        const struct string *string = &dictionary->strings[code];
        for (uint32_t n = 0; n < string->size && done < room; n++)
            out[done++] = code < FIRST_STRING ? (uint8_t)(code - 1) : out[string->at + n];
    }
    return done;
}

static bool is_savedskf(const uint8_t *start, uint64_t size)
{
    const uint32_t cylinders = le16(start + CYLINDERS), heads = le16(start + HEADS),
                   sectors = le16(start + TRACK_SECTORS);
    return start[0] == MAGIC && start[KIND] >= KIND_OLD && start[KIND] <= KIND_PACKED && cylinders >= 1 &&
           cylinders <= MOST_CYLINDERS && heads >= 1 && heads <= 2 && sectors >= 1 &&
           sectors <= MOST_TRACK_SECTORS && le16(start + DATA) < size;
}

static struct view comment_in(const uint8_t *header, size_t end)
{
    const size_t at = le16(header + COMMENT);
    if (at < HEADER || at >= end)
        return (struct view){ 0 };
    size_t size = strnlen((const char *)header + at, end - at);
    while (size > 0 && header[at + size - 1] <= ' ')
        size--;
    return (struct view){ header + at, size };
}

static uint32_t sum_of_words(const uint8_t *bytes, size_t size)
{
    uint32_t sum = 0;
    for (size_t at = 0; at + 1 < size; at += 2)
        sum += le16(bytes + at);
    return sum;
}

static void unwrap_savedskf(struct wrapping *wrapping)
{
    const uint8_t *header = wrapping->file.data;
    const size_t data =
        MIN(le16(header + DATA) ? le16(header + DATA) : (size_t)OLD_HEADER, wrapping->file.size);
    wrapping->sector_size = le16(header + SECTOR_SIZE);
    wrapping->comment = comment_in(header, data);
    wrapping_shape(wrapping, le16(header + CYLINDERS), le16(header + HEADS), le16(header + TRACK_SECTORS));
    const uint32_t stored = le16(header + STORED) ? le16(header + STORED) : wrapping->sector_count;
    const size_t bytes = MIN((size_t)stored * wrapping->sector_size, (size_t)MOST_FLOPPY_BYTES);
    wrapping_store(wrapping, 0, stored, 0);

    struct view *disk = &wrapping->file;
    *disk = (struct view){ header + data, disk->size - data };
    const bool packed = header[KIND] == KIND_PACKED;
    if (packed) {
        struct dictionary *dictionary = ARENA_NEW(wrapping->arena, struct dictionary, 1);
        uint8_t *out = arena_bytes(wrapping->arena, bytes);
        *disk = (struct view){ out, dictionary && out ? unpack(dictionary, *disk, out, bytes) : 0 };
    }
    const bool checkable = disk->size >= bytes && header[KIND] != KIND_OLD && le32(header + CHECKSUM) != 0;
    if (checkable && sum_of_words(disk->data, bytes) == le32(header + CHECKSUM))
        return;
    if (packed &&
        (disk->size < SMALLEST_SECTOR || le16(disk->data + BPB_SECTOR_SIZE) != wrapping->sector_size))
        wrapping->unsupported = "a packed SaveDskF image that does not unpack to a disk";
    else if (checkable)
        wrapping->suspect = FAILS_OWN_CHECKSUM;
    else if (packed)
        wrapping->suspect = "the packed data cannot be held against its checksum, so any byte may be wrong";
}

const struct wrapper savedskf_wrapper = { "savedskf", is_savedskf, unwrap_savedskf };
