#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

enum { FLAGS = 3, HEADER_SIZE = 10, TRAILER_SIZE = 8 };
enum { HAS_CRC = 0x02, HAS_EXTRA = 0x04, HAS_NAME = 0x08, HAS_COMMENT = 0x10, RESERVED = 0xE0 };

static bool begins_member(struct view data, size_t at)
{
    return view_has(data, at, "\x1F\x8B\x08") && data.size - at > FLAGS &&
           !(data.data[at + FLAGS] & RESERVED);
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return begins_member(head, 0);
}

/* Past the end of the data if the header is not whole. */
static size_t skip_header(struct view data, size_t at)
{
    const uint8_t flags = data.data[at + FLAGS];
    at += HEADER_SIZE;
    if (flags & HAS_EXTRA)
        at += 2 + (at + 2 <= data.size ? (size_t)le16(data.data + at) : 0);
    for (unsigned text = HAS_NAME; text <= HAS_COMMENT; text <<= 1)
        if (flags & text && at <= data.size)
            at += strnlen((const char *)data.data + at, data.size - at) + 1;
    return flags & HAS_CRC ? at + 2 : at;
}

static void validate(struct view data, struct content *content)
{
    enum content_fit fit = FIT_PROVEN;
    uint64_t budget = content_budget(data);
    size_t at = 0;
    while (begins_member(data, at)) {
        const size_t start = skip_header(data, at);
        if (!content_needs(content, data, start, 0))
            return;
        if (start - at > LONGEST_UNCHECKED)
            fit = FIT_PARSES;
        const struct unpacked got =
            unpack_deflate((struct view){ data.data + start, data.size - start }, budget);
        at = start + got.used;
        if (got.end == UNPACK_BAD)
            unpack_fails(content, got, start, data.size);
        if (got.end == UNPACK_BAD || got.end == UNPACK_STOPPED ||
            !content_needs(content, data, at, TRAILER_SIZE))
            return;
        if (le32(data.data + at) != got.crc || le32(data.data + at + 4) != (uint32_t)got.size) {
            unpack_fails(content, got, start, at + TRAILER_SIZE < data.size ? data.size : at);
            return;
        }
        at += TRAILER_SIZE;
        budget -= got.size;
    }
    content_ends(content, data, at, fit);
}

const struct validator content_gzip = {
    ON_ANY, "gzip", "gz", "a gzip file", .signature = true, .sniff = sniff, .validate = validate
};
