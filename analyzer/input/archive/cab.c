/* A cabinet is only listed. Most hold a program's files, so a member is named only if it looks like a disk.
 */
#include "analyzer/input/archive/period.h"

enum { FIRST_FILE = 16, FILE_COUNT = 28, HEADER_SIZE = 36, FILE_NAME = 16, LONGEST_NAME = 256 };

static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    if (walk->at == 0) {
        const uint8_t *header = period_take(walk, 0, HEADER_SIZE);
        if (!header || le32(header + FIRST_FILE) < HEADER_SIZE)
            return period_bad_header(walk);
        walk->at = le32(header + FIRST_FILE);
        walk->left = le16(header + FILE_COUNT);
    }
    if (walk->left == 0)
        return HEADER_END;
    const uint64_t rest = walk->size - MIN(walk->at + FILE_NAME, walk->size);
    const size_t room = (size_t)MAX(MIN(rest, (uint64_t)LONGEST_NAME), 1);
    const uint8_t *file = period_take(walk, walk->at, FILE_NAME + room);
    if (!file)
        return HEADER_BROKEN;
    period_add_name(walk, file + FILE_NAME, room);
    member->kind = seems_disk_image(buffer_string(&walk->name), le32(file)) ? MEMBER_FILE : MEMBER_NO_DISK;
    member->obstacle = UNKNOWN_METHOD;
    walk->at += FILE_NAME + walk->name.size + 1;
    walk->left--;
    return HEADER_READ;
}

const struct period_format cab_format = { .read_header = read_header };
