/* A file with several partitions or disks. The first is read from the whole file, as if it were alone. */
#include "analyzer/input/unpack.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct partitions {
    struct cursor cursor;
    const struct input *disk;
    const struct limits *limits;
    uint32_t count, given;
    struct partition list[];
};

static enum step_result next_partition(struct cursor *cursor, struct input *input)
{
    struct partitions *partitions = (struct partitions *)cursor;
    if (partitions->given == partitions->count)
        return CURSOR_END;
    const bool first = partitions->given == 0;
    char name[sizeof input->part];
    snprintf(name, sizeof name, "partition-%" PRIu32, partitions->list[partitions->given++].number);
    if (!input_inside(input, partitions->disk, first ? NULL : name))
        return CURSOR_NO_MEMORY;
    memcpy(input->part, name, sizeof name);
    const struct rescue_map *map = partitions->disk->map;
    const uint64_t origin = first ? 0 : partitions->list[partitions->given - 1].offset;
    return !map || input_attach_map(input, map->name, map->unread, map->count, origin) ? CURSOR_INPUT
                                                                                       : CURSOR_NO_MEMORY;
}

static void fetch_partition(struct cursor *cursor, struct input *input, const struct room *room)
{
    const struct partitions *partitions = (struct partitions *)cursor;
    const struct input *disk = partitions->disk;
    const bool first = partitions->given == 1;
    const struct partition part = partitions->list[partitions->given - 1];
    const uint64_t offset = first ? 0 : part.offset;
    const size_t table = first ? 0 : (size_t)part.table_size;
    input->size = first ? disk->size : MIN(part.size, disk->size - offset) + table;

    int error = 0;
    if (first && disk->state == INPUT_FILE) {
        input->fd = fcntl(disk->fd, F_DUPFD_CLOEXEC, 0);
        if (input->fd >= 0)
            input->state = INPUT_FILE;
        else
            error = errno;
    } else if (input_expect(input, input->size, partitions->limits, room)) {
        input->bytes.size = (size_t)input->size;
        const size_t body = input->bytes.size - table;
        error = input_read(disk, offset, input->bytes.data, body);
        if (error == 0 && table > 0)
            error = input_read(disk, part.table_offset, input->bytes.data + body, table);
    }
    if (error != 0)
        input_refuse_errno(input, "read", error);
}

static void close_partitions(struct cursor *cursor)
{
    free(cursor);
}

struct cursor *unpack_partitions(const struct input *input, partition_list list, const struct limits *limits)
{
    struct partitions *partitions = malloc(sizeof *partitions + list.count * sizeof *list.at);
    if (!partitions)
        return NULL;
    *partitions = (struct partitions){
        .cursor = { .next = next_partition, .fetch = fetch_partition, .close = close_partitions },
        .disk = input,
        .limits = limits,
        .count = list.count,
    };
    memcpy(partitions->list, list.at, list.count * sizeof *list.at);
    return &partitions->cursor;
}
