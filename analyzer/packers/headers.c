#include "analyzer/packers/headers.h"

enum { ARC_LAST_METHOD = 11 /* PAK's */, ARC_LAST_NOTE = 31, ARC_LARGEST = 1 << 26 };

bool arc_header_is_sane(const uint8_t header[static ARC_SIZE])
{
    const size_t name_length = strnlen((const char *)header + ARC_NAME, ARC_PACKED_SIZE - ARC_NAME);
    if (header[ARC_METHOD] >= ARC_FIRST_NOTE)
        return header[ARC_METHOD] <= ARC_LAST_NOTE;
    for (size_t i = 0; i < name_length; i++)
        if (header[ARC_NAME + i] < ' ')
            return false;
    return header[ARC_METHOD] <= ARC_LAST_METHOD && name_length > 0 &&
           name_length < ARC_PACKED_SIZE - ARC_NAME && le32(header + ARC_PACKED_SIZE) < ARC_LARGEST;
}

bool arc_begins(struct view start)
{
    const uint8_t *header = start.data;
    if (start.size < ARC_HEADER_SIZE || header[0] != ARC_MARK || header[ARC_METHOD] == 0 ||
        header[ARC_METHOD] > ARC_LAST_METHOD)
        return false;
    const uint32_t packed = le32(header + ARC_PACKED_SIZE);
    const uint32_t size = header[ARC_METHOD] == ARC_OLD_STORED ? packed : le32(header + ARC_SIZE);
    /* ARC stores whatever it cannot make smaller. */
    return arc_header_is_sane(header) && size < ARC_LARGEST &&
           (header[ARC_METHOD] <= ARC_STORED ? size == packed
                                             : packed > 0 && packed <= 2 * size + ARC_HEADER_SIZE);
}

bool arj_begins(struct view start)
{
    return start.size > ARJ_KIND && le16(start.data) == ARJ_MARK &&
           le16(start.data + ARJ_LENGTH) <= ARJ_LONGEST_BODY && start.data[ARJ_BODY] >= ARJ_LEAST_BODY &&
           start.data[ARJ_BODY] < le16(start.data + ARJ_LENGTH) && start.data[ARJ_KIND] == ARJ_KIND_ARCHIVE;
}

bool lha_sum_holds(struct view header)
{
    uint8_t sum = 0;
    for (size_t i = LHA_METHOD; i < header.size; i++)
        sum += header.data[i];
    return sum == header.data[LHA_SUM];
}

bool zip_is_early(const uint8_t header[static ZIP_LOCAL_SIZE])
{
    const uint32_t method = le16(header + ZIP_METHOD), flags = header[ZIP_FLAGS];
    return method == ZIP_SHRUNK ||
           (method == ZIP_IMPLODED && !(flags & ZIP_LARGE_WINDOW) == !(flags & ZIP_CODED_LITERALS));
}

struct unpacked unpack_early_zip(uint32_t method, uint32_t flags, struct view packed, uint64_t size,
                                 struct buffer *keep)
{
    return method == ZIP_SHRUNK ? unpack_shrunk(packed, size, keep)
                                : unpack_imploded(packed, size, flags & ZIP_LARGE_WINDOW, keep);
}

bool zoo_begins(struct view start)
{
    return start.size >= ZOO_HEADER_SIZE && view_has(start, ZOO_MARK_AT, ZOO_MARK) &&
           le32(start.data + ZOO_FIRST) + le32(start.data + ZOO_FIRST_NEGATED) == 0;
}
