/* The members in the order that they lie, then the central directory, which must say the same of them. */
#include "analyzer/base/system.h"
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

#include <zlib.h>

enum { SUMS_SIZE = 12 /* the CRC and both sizes */ };
enum { CENTRAL_SHIFT = 2, CENTRAL_COMMENT = 32, CENTRAL_OFFSET = 42, CENTRAL_SIZE = 46 };
enum {
    END_DISKS = 4,
    END_HERE = 8,
    END_TOTAL = 10,
    END_BYTES = 12,
    END_OFFSET = 16,
    END_COMMENT = 20,
    END_SIZE = 22
};

#define CENTRAL_MARK "PK\1\2"

struct walk {
    struct view data;
    struct content *content;
    size_t at;
    uint64_t budget;
    uint32_t members;
    enum content_fit fit; /* the best that it can still be */
};

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return view_has(head, 0, ZIP_LOCAL_MARK);
}

static bool expect(struct walk *walk, const char *mark, size_t size)
{
    const struct view rest = { walk->data.data + walk->at, walk->data.size - walk->at };
    if (memcmp(rest.data, mark, MIN(strlen(mark), rest.size)) == 0)
        return content_needs(walk->content, walk->data, walk->at, size);
    content_breaks(walk->content, walk->at);
    /* Another of ZIP's records in its place is only some writer's way. */
    if (view_has(rest, 0, "PK"))
        return false;
    const uint8_t *next = view_find(rest, view_of_text(CENTRAL_MARK));
    return content_fails_check(walk->content, walk->at,
                               next ? (size_t)(next - walk->data.data) : walk->data.size);
}

static bool skip_unchecked(struct walk *walk, size_t size)
{
    if (size > LONGEST_UNCHECKED)
        walk->fit = FIT_PARSES;
    walk->at += size;
    return content_needs(walk->content, walk->data, walk->at, 0);
}

static bool matches(const uint8_t *sums, struct unpacked got)
{
    return got.end == UNPACK_DONE && le32(sums) == got.crc && le32(sums + 4) == got.used &&
           le32(sums + 8) == got.size;
}

/* Written to a pipe: only unpacking finds the end. False, with the content left plausible, if it cannot. */
static bool check_streamed(struct walk *walk, bool readable)
{
    const size_t start = walk->at;
    if (!readable)
        return false;
    const struct unpacked got =
        unpack_deflate((struct view){ walk->data.data + start, walk->data.size - start }, walk->budget);
    if (got.end == UNPACK_STOPPED)
        return false;
    if (got.end == UNPACK_BAD)
        return unpack_fails(walk->content, got, start, start + got.used);
    walk->budget -= got.size;
    walk->at += got.used;
    walk->at += view_has(walk->data, walk->at, "PK\7\x08") ? 4 : 0;
    if (!content_needs(walk->content, walk->data, walk->at, SUMS_SIZE))
        return false;
    if (le32(walk->data.data + walk->at) != got.crc)
        return content_fails_check(walk->content, start, walk->at);
    if (!matches(walk->data.data + walk->at, got))
        return content_breaks_within(walk->content, start, walk->at);
    walk->at += SUMS_SIZE;
    return true;
}

static bool can_unpack(const uint8_t *header)
{
    const uint32_t method = le16(header + ZIP_METHOD), flags = header[ZIP_FLAGS];
    return !(flags & ZIP_ENCRYPTED) &&
           (method == ZIP_STORED || method == ZIP_DEFLATED || zip_is_early(header));
}

static struct unpacked unpack(const uint8_t *header, struct view packed)
{
    const uint32_t method = le16(header + ZIP_METHOD), size = le32(header + ZIP_SIZE);
    if (method == ZIP_STORED)
        return (struct unpacked){ UNPACK_DONE, packed.size, packed.size,
                                  (uint32_t)crc32_z(0, packed.data, packed.size) };
    if (method == ZIP_DEFLATED)
        return unpack_deflate(packed, size);
    struct unpacked got = unpack_early_zip(method, header[ZIP_FLAGS], packed, size, NULL);
    /* Their packers flush a word, where a byte would do. */
    if (got.end == UNPACK_DONE && packed.size == le32(header + ZIP_PACKED) && packed.size - got.used <= 2)
        got.used = packed.size;
    return got;
}

static bool check_member(struct walk *walk)
{
    if (!expect(walk, ZIP_LOCAL_MARK, ZIP_LOCAL_SIZE))
        return false;
    const uint8_t *header = walk->data.data + walk->at;
    const uint32_t method = le16(header + ZIP_METHOD), packed_size = le32(header + ZIP_PACKED),
                   size = le32(header + ZIP_SIZE);
    const bool readable = can_unpack(header);
    if (method > ZIP_LAST_METHOD)
        return content_breaks(walk->content, walk->at + ZIP_METHOD);
    walk->at += ZIP_LOCAL_SIZE + (size_t)le16(header + ZIP_NAME_LENGTH);
    if (!skip_unchecked(walk, le16(header + ZIP_EXTRA_LENGTH)) || packed_size == UINT32_MAX /* ZIP64 */)
        return false;
    if (header[ZIP_FLAGS] & ZIP_SUMS_FOLLOW)
        return check_streamed(walk, readable && method == ZIP_DEFLATED);

    const size_t start = walk->at;
    const struct view packed = { walk->data.data + start, MIN(packed_size, walk->data.size - start) };
    const uint64_t cost = method == ZIP_STORED ? 0 : (uint64_t)size + SETUP_COST;
    if (!readable || cost > walk->budget) {
        walk->fit = FIT_PARSES;
        walk->at += packed.size;
        return content_needs(walk->content, walk->data, start, packed_size);
    }
    walk->budget -= cost;
    const struct unpacked got = unpack(header, packed);
    if (got.end != UNPACK_BAD && got.used == packed.size &&
        !content_needs(walk->content, walk->data, start, packed_size))
        return false;
    walk->at += packed.size;
    if (got.end != UNPACK_DONE || got.crc != le32(header + ZIP_CRC))
        unpack_fails(walk->content, got, start, walk->at);
    else if (!matches(header + ZIP_CRC, got))
        return content_breaks_within(walk->content, start, start + got.used);
    return packed.size == packed_size;
}

/* `*next` is where the next member lies, if the directory keeps their order. */
static bool check_central(struct walk *walk, size_t directory_at, uint64_t *next)
{
    const size_t start = walk->at;
    if (!expect(walk, CENTRAL_MARK, CENTRAL_SIZE))
        return false;
    const uint8_t *central = walk->data.data + start, *shared = central + CENTRAL_SHIFT;
    const size_t name_length = le16(shared + ZIP_NAME_LENGTH), local_at = le32(central + CENTRAL_OFFSET);
    if (!content_needs(walk->content, walk->data, start, CENTRAL_SIZE + name_length))
        return false;
    struct view local;
    if (!view_slice((struct view){ walk->data.data, directory_at }, local_at, ZIP_LOCAL_SIZE + name_length,
                    &local) ||
        !view_has(local, 0, ZIP_LOCAL_MARK))
        return content_breaks(walk->content, start);

    const bool streamed = local.data[ZIP_FLAGS] & ZIP_SUMS_FOLLOW;
    uint64_t end =
        local_at + local.size + le16(local.data + ZIP_EXTRA_LENGTH) + (uint64_t)le32(shared + ZIP_PACKED);
    if (streamed && end < directory_at && view_has(walk->data, (size_t)end, "PK\7\x08"))
        end += 4;
    if (!streamed && le32(shared + ZIP_CRC) != le32(local.data + ZIP_CRC)) {
        content_breaks(walk->content, start);
        return content_fails_check(walk->content, start, start + CENTRAL_SIZE);
    }
    if (end + (streamed ? SUMS_SIZE : 0) > directory_at ||
        memcmp(shared + ZIP_CRC, streamed ? walk->data.data + end : local.data + ZIP_CRC, SUMS_SIZE) != 0 ||
        le16(shared + ZIP_METHOD) != le16(local.data + ZIP_METHOD) ||
        name_length != le16(local.data + ZIP_NAME_LENGTH) ||
        memcmp(central + CENTRAL_SIZE, local.data + ZIP_LOCAL_SIZE, name_length) != 0)
        return content_breaks(walk->content, start);
    if (local_at != *next || le32(shared + ZIP_TIME) != le32(local.data + ZIP_TIME))
        walk->fit = FIT_PARSES;
    *next = end + (streamed ? SUMS_SIZE : 0);
    walk->at += CENTRAL_SIZE + name_length;
    return skip_unchecked(walk, (size_t)le16(shared + ZIP_EXTRA_LENGTH) + le16(central + CENTRAL_COMMENT));
}

static void validate(struct view data, struct content *content)
{
    struct walk walk = { data, content, .budget = content_budget(data), .fit = FIT_PROVEN };
    for (; !view_has(data, walk.at, "PK\1"); walk.members++)
        if (!check_member(&walk))
            return;
    const size_t directory_at = walk.at;
    uint64_t next = 0;
    for (uint32_t i = 0; i < walk.members; i++)
        if (!check_central(&walk, directory_at, &next))
            return;
    if (view_has(data, walk.at, "PK\6\6") /* ZIP64 */ || !expect(&walk, "PK\5\6", END_SIZE))
        return;
    const uint8_t *end = data.data + walk.at;
    if (le32(end + END_DISKS) != 0 || le16(end + END_HERE) != walk.members ||
        le16(end + END_TOTAL) != walk.members || le32(end + END_BYTES) != walk.at - directory_at ||
        le32(end + END_OFFSET) != directory_at) {
        content_breaks(content, walk.at);
        return;
    }
    /* The last unit may hold a single byte of the file, so even a short comment could be another's. */
    const size_t comment = le16(end + END_COMMENT);
    content_ends(content, data, (uint64_t)walk.at + END_SIZE + comment, comment ? FIT_PARSES : walk.fit);
}

const struct validator content_zip = {
    ON_ANY, "zip", "zip", "a ZIP archive", .signature = true, .sniff = sniff, .validate = validate
};
