/*
 * RAR 1.5 to 4. libarchive takes old comments and recovery records for damage, and tries the method of RAR 3
 * on all that is older. So it only gets the members that it can unpack, each dressed as an archive of its
 * own.
 */
#include "analyzer/base/charset.h"
#include "analyzer/input/archive/period.h"

#include <archive.h>

enum { CRC_SIZE = 2, TYPE = 2, FLAGS = 3, HEADER_SIZE = 5, BLOCK = 7, MAIN_SIZE = 13 };
enum {
    PACKED = 7,
    SIZE = 11,
    CRC = 16,
    VERSION = 24,
    METHOD = 25,
    NAME_SIZE = 26,
    NAME = 32,
    HIGH_SIZES = 8
};
enum { MARK = 0x72, MAIN, FILE_BLOCK, SERVICE = 0x7A, END };
enum { HAS_DATA = 0x8000, HEADERS_ENCRYPTED = 0x80 };
enum {
    SPLIT = 0x03,
    ENCRYPTED = 0x04,
    HAS_COMMENT = 0x08,
    SOLID = 0x10,
    WINDOW = 0xE0,
    LARGE = 0x100,
    WIDE_NAME = 0x200
};
enum { HOST = 15, ATTRIBUTES = 28, UNIX_HOST = 3, UNIX_TYPE = 0xF000, UNIX_LINK = 0xA000 };
enum { STORED = 0x30, RAR_3 = 29 };

static uint16_t header_crc(const uint8_t *header, size_t size)
{
    return (uint16_t)crc_add(CRC_32, 0, (struct view){ header + CRC_SIZE, size - CRC_SIZE });
}

/* Before RAR 3 a header could hold a comment, which its CRC leaves out. */
static bool crc_holds(struct view header, size_t without_comment)
{
    return without_comment <= header.size && (header_crc(header.data, header.size) == le16(header.data) ||
                                              header_crc(header.data, without_comment) == le16(header.data));
}

bool rar_is_proven(struct view start)
{
    struct view header;
    return start.size >= BLOCK + MAIN_SIZE && start.data[BLOCK + TYPE] == MAIN &&
           view_slice(start, BLOCK, le16(start.data + BLOCK + HEADER_SIZE), &header) &&
           crc_holds(header, MAIN_SIZE);
}

struct wide_name {
    struct view narrow, code;
    size_t at, count;
    uint8_t high;
};

static uint8_t take(struct wide_name *name)
{
    return name->at < name->code.size ? name->code.data[name->at++] : 0;
}

static void put(struct period_walk *walk, struct wide_name *name, uint32_t character)
{
    enum { SURROGATES = 0xD800, LAST_SURROGATE = 0xDFFF, REPLACEMENT = 0xFFFD };
    uint8_t bytes[4];
    period_add_name(
        walk, bytes,
        utf8_encode(bytes, character >= SURROGATES && character <= LAST_SURROGATE ? REPLACEMENT : character));
    name->count++;
}

static void put_run(struct period_walk *walk, struct wide_name *name)
{
    enum { SHIFTED = 0x80, SHORTEST = 2 };
    const uint8_t length = take(name), shift = length & SHIFTED ? take(name) : 0;
    const uint32_t high = length & SHIFTED ? (uint32_t)name->high << 8 : 0;
    for (int left = (length & ~SHIFTED) + SHORTEST; left > 0 && name->count < name->narrow.size; left--)
        put(walk, name, high | (uint8_t)(name->narrow.data[name->count] + shift));
}

/* Behind the narrow name, UTF-16 in steps of four kinds, with a byte that gives the kinds before each four.
 */
static void add_wide_name(struct period_walk *walk, struct wide_name name)
{
    enum { LOW_BYTE, UNDER_HIGH_BYTE, BOTH_BYTES, RUN };
    name.high = take(&name);
    for (uint32_t step = 0, kinds = 0; name.at < name.code.size; step++, kinds <<= 2) {
        kinds = step % 4 == 0 ? take(&name) : kinds;
        const uint32_t kind = kinds >> 6 & 3, low = kind == RUN ? 0 : take(&name);
        if (kind == RUN)
            put_run(walk, &name);
        else
            put(walk, &name,
                low | (uint32_t)(kind == BOTH_BYTES        ? take(&name)
                                 : kind == UNDER_HIGH_BYTE ? name.high
                                                           : 0)
                          << 8);
    }
}

static const char *obstacle_of(const uint8_t *header)
{
    const uint32_t flags = le16(header + FLAGS);
    if (flags & (ENCRYPTED | SPLIT))
        return flags & ENCRYPTED ? ENCRYPTED_MEMBER : SPLIT_MEMBER;
    if (header[METHOD] == STORED)
        return NULL;
    if (header[VERSION] < RAR_3)
        return "is packed by the method of RAR 2 or earlier, which flopsy does not read; unpack it first";
    return flags & SOLID
               ? "is part of a solid archive of RAR 3 or 4, which flopsy does not read; unpack it first"
               : NULL;
}

static enum header read_file(struct period_walk *walk, struct view block, struct packed_member *member)
{
    const uint8_t *header = block.data;
    const uint16_t flags = le16(header + FLAGS);
    const size_t name_at = NAME + (flags & LARGE ? HIGH_SIZES : 0U);
    struct view name;
    if (block.size < name_at || !view_slice(block, name_at, le16(header + NAME_SIZE), &name) ||
        !crc_holds(block, flags & HAS_COMMENT ? name_at + name.size : block.size))
        return period_bad_header(walk);
    const uint8_t *mark = flags & WIDE_NAME ? memchr(name.data, 0, name.size) : NULL;
    const size_t narrow = mark ? (size_t)(mark - name.data) : name.size;
    if (mark && narrow + 1 < name.size)
        add_wide_name(
            walk, (struct wide_name){ { name.data, narrow }, .code = { mark + 1, name.size - narrow - 1 } });
    else
        period_add_name(walk, name.data, name.size);

    const bool is_link = header[HOST] == UNIX_HOST && (le32(header + ATTRIBUTES) & UNIX_TYPE) == UNIX_LINK;
    /* Held to 48 bits, far beyond any file, so that sums cannot wrap. */
    const uint64_t high_packed = flags & LARGE ? MIN(le32(header + NAME), UINT16_MAX) : 0,
                   high_size = flags & LARGE ? le32(header + NAME + 4) : 0;
    *member = (struct packed_member){
        .kind = header[TYPE] == SERVICE || (flags & WINDOW) == WINDOW ? MEMBER_FOLDER
                : is_link                                             ? MEMBER_LINK
                                                                      : MEMBER_FILE,
        .obstacle = obstacle_of(header),
        .at = walk->at + block.size,
        .packed = high_packed << 32 | le32(header + PACKED),
        .size = high_size << 32 | le32(header + SIZE),
        .crc = le32(header + CRC),
        .flags = flags,
        .method = header[METHOD],
    };
    walk->at = member->at + member->packed;
    return HEADER_READ;
}

/* Blocks that are no file are given as folders, which nobody asks for. */
static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    if (period_ends(walk)) /* RAR 2 writes no last block */
        return HEADER_END;
    const uint8_t *header = period_take(walk, walk->at, BLOCK);
    const size_t size = header ? le16(header + HEADER_SIZE) : 0;
    if (size < BLOCK || header[TYPE] < MARK || header[TYPE] > END ||
        !(header = period_take(walk, walk->at, size)))
        return period_bad_header(walk);
    const struct view block = { header, size };
    const uint32_t flags = le16(header + FLAGS);
    if (header[TYPE] == FILE_BLOCK || header[TYPE] == SERVICE)
        return read_file(walk, block, member);
    if (header[TYPE] == END)
        return crc_holds(block, size) ? HEADER_END : period_bad_header(walk);
    if (header[TYPE] == MAIN && !crc_holds(block, MAIN_SIZE))
        return period_bad_header(walk);
    if (header[TYPE] == MAIN && flags & HEADERS_ENCRYPTED) {
        walk->obstacle = "is encrypted, names and all";
        return HEADER_BROKEN;
    }
    member->kind = MEMBER_FOLDER;
    walk->at += size + (flags & HAS_DATA && size >= SIZE ? le32(header + PACKED) : 0);
    return HEADER_READ;
}

enum { DRESS_SIZE = BLOCK + MAIN_SIZE + NAME + 1 };

static void seal(uint8_t *header, uint8_t type, uint32_t flags, size_t size)
{
    header[TYPE] = type;
    put_le16(header + FLAGS, flags);
    put_le16(header + HEADER_SIZE, (uint32_t)size);
    put_le16(header, header_crc(header, size));
}

static void dress(struct buffer *archive, const struct packed_member *member, struct view packed)
{
    uint8_t start[DRESS_SIZE] = "Rar!\x1A\7", *file = start + BLOCK + MAIN_SIZE, end[BLOCK];
    put_le32(file + PACKED, (uint32_t)packed.size);
    put_le32(file + SIZE, (uint32_t)member->size);
    put_le32(file + CRC, member->crc);
    file[VERSION] = RAR_3;
    file[METHOD] = member->method;
    file[NAME_SIZE] = 1;
    file[NAME] = 'A';
    seal(start + BLOCK, MAIN, 0, MAIN_SIZE);
    seal(file, FILE_BLOCK, HAS_DATA | (member->flags & WINDOW), NAME + 1);
    seal(end, END, 0, BLOCK);
    buffer_reserve(archive, sizeof start + packed.size + sizeof end);
    buffer_add(archive, start, sizeof start);
    buffer_add(archive, packed.data, packed.size);
    buffer_add(archive, end, sizeof end);
}

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    if (member->method == STORED)
        return unpack_stored(packed, size, CRC_32, keep);
    struct buffer archive = { 0 };
    dress(&archive, member, packed);
    struct archive *handle = archive.failed ? NULL : packing_new_reader();
    struct archive_entry *entry;
    bool sound = handle && archive_read_support_format_rar(handle) == ARCHIVE_OK &&
                 archive_read_open_memory(handle, archive.data, archive.size) == ARCHIVE_OK &&
                 archive_read_next_header(handle, &entry) == ARCHIVE_OK;
    while (sound && keep->size < size && !keep->failed) {
        const void *data;
        size_t got = 0;
        la_int64_t offset;
        sound = archive_read_data_block(handle, &data, &got, &offset) == ARCHIVE_OK;
        if (sound)
            buffer_add(keep, data, (size_t)MIN(got, size - keep->size));
    }
    keep->failed |= !sound && packing_starved(handle);
    archive_read_free(handle);
    buffer_free(&archive);
    const uint32_t crc = crc_add(CRC_32, 0, buffer_view(keep));
    return (struct unpacked){ crc == member->crc ? UNPACK_DONE : UNPACK_BAD, packed.size, keep->size, crc };
}

const struct period_format rar_format = {
    read_header, unpack, "flopsy's decoder fails on it, as it does on some sound ones; test it with unrar"
};
