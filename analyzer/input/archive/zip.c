/* The members of a zip that libarchive lists, but does not unpack. */
#include "analyzer/input/archive/period.h"

#include <archive.h>
#include <errno.h>

enum { LONGEST_HEADER = 1024 };

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    return unpack_early_zip(member->method, member->flags, packed, size, keep);
}

/* The local header is the one whose name and extra field end where the data begins. */
static const uint8_t *find_header(struct view before)
{
    for (size_t size = ZIP_LOCAL_SIZE; size <= before.size; size++) {
        const uint8_t *header = before.data + before.size - size;
        if (view_has(before, before.size - size, ZIP_LOCAL_MARK) &&
            size == (size_t)ZIP_LOCAL_SIZE + le16(header + ZIP_NAME_LENGTH) + le16(header + ZIP_EXTRA_LENGTH))
            return header;
    }
    return NULL;
}

/* Only the directory says that a member came from a drive, so a reader that goes by local headers takes it.
 */
static void fetch_by_local_header(const struct reader *lister, uint64_t header_at, struct input *member,
                                  const struct limits *limits, const struct room *room)
{
    static const struct packing local = { "zip", .support = archive_read_support_format_zip_streamable };
    struct input rest = *lister->archive;
    rest.archive_at = header_at;
    struct reader *reader = library_reader(&rest, &local, NULL);
    if (!reader) {
        input_refuse_errno(member, "read", ENOMEM);
        return;
    }
    if (reader->next(reader) == HEADER_READ)
        reader->fetch(reader, member, limits, room);
    else
        reader->blame(reader, member, "member cannot be read");
    if (member->state == INPUT_MEMORY && member->size != lister->size)
        input_refuse(member, INPUT_FAILED, "the zip member is cut short");
    reader->close(reader);
}

bool zip_unpacks_too(const struct reader *reader, uint64_t data_at, struct input *member,
                     const struct limits *limits, const struct room *room)
{
    static const struct period_format format = { .unpack = unpack };
    uint8_t bytes[LONGEST_HEADER];
    const struct view before = { bytes, (size_t)MIN(data_at, sizeof bytes) };
    const uint8_t *header = input_read(reader->archive, data_at - before.size, bytes, before.size) == 0
                                ? find_header(before)
                                : NULL;
    if (!header)
        return false;
    if (!zip_is_early(header)) {
        fetch_by_local_header(reader, data_at - (size_t)(bytes + before.size - header), member, limits, room);
        return true;
    }
    const struct packed_member packed = {
        .at = data_at - reader->archive->archive_at,
        .packed = le32(header + ZIP_PACKED),
        .size = reader->size,
        .crc = le32(header + ZIP_CRC),
        .flags = header[ZIP_FLAGS],
        .method = header[ZIP_METHOD],
    };
    period_fetch(reader, &format, &packed, member, limits, room);
    return true;
}
