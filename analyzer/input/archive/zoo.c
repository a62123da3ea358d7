/* ZOO: each entry gives the place of its data, and of the next entry. */
#include "analyzer/input/archive/period.h"

enum { TYPE = 4, DELETED = 30, SHORT_NAME = 38, WITH_LONG_NAME = 2 };
/* An entry of the second type goes on with the size of its names, and then the length of each. */
enum { NAMES_SIZE = ZOO_ENTRY_SIZE, NAMES = 56, LENGTHS_SIZE = 2 };

static bool read_names(struct period_walk *walk, const uint8_t *entry)
{
    uint8_t short_name[ZOO_ENTRY_SIZE - SHORT_NAME];
    memcpy(short_name, entry + SHORT_NAME, sizeof short_name);
    size_t size = 0;
    if (entry[TYPE] == WITH_LONG_NAME) {
        const uint8_t *field = period_take(walk, walk->at + NAMES_SIZE, 2);
        size = field ? le16(field) : 0;
    }
    const uint8_t *names = size >= LENGTHS_SIZE ? period_take(walk, walk->at + NAMES, size) : NULL;
    const bool fits = names && (size_t)LENGTHS_SIZE + names[0] + names[1] <= size;
    if (fits && names[1] > 0) {
        period_add_name(walk, names + LENGTHS_SIZE + names[0], names[1]);
        buffer_char(&walk->name, '/');
    }
    if (fits && names[0] > 0)
        period_add_name(walk, names + LENGTHS_SIZE, names[0]);
    else
        period_add_name(walk, short_name, sizeof short_name);
    return !walk->fault;
}

static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    const uint8_t *entry = walk->at == 0 ? period_take(walk, 0, ZOO_HEADER_SIZE) : NULL;
    if (entry)
        walk->at = MAX(le32(entry + ZOO_FIRST), (uint32_t)ZOO_HEADER_SIZE);
    /* The last entry is empty, and varies in size. */
    if (!(entry = period_take(walk, walk->at, ZOO_DATA)) || memcmp(entry, ZOO_MARK, strlen(ZOO_MARK)) != 0)
        return period_bad_header(walk);
    const uint64_t next = le32(entry + ZOO_NEXT);
    if (next == 0)
        return HEADER_END;
    if (!(entry = period_take(walk, walk->at, ZOO_ENTRY_SIZE)))
        return HEADER_BROKEN;
    *member = (struct packed_member){
        .kind = entry[DELETED] ? MEMBER_DELETED : MEMBER_FILE,
        .at = le32(entry + ZOO_DATA),
        .packed = le32(entry + ZOO_PACKED),
        .size = le32(entry + ZOO_SIZE),
        .crc = le16(entry + ZOO_CRC),
        .method = entry[ZOO_METHOD],
    };
    /* Only forward, or the same bytes could be unpacked again and again. */
    if (member->at < walk->at + ZOO_ENTRY_SIZE || next < member->at + member->packed ||
        !read_names(walk, entry))
        return period_bad_header(walk);
    walk->at = next;
    return HEADER_READ;
}

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    return unpack_zoo(member->method, packed, size, keep);
}

const struct period_format zoo_format = { read_header, unpack, NULL };
