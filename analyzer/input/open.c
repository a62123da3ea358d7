#include "analyzer/input/open.h"

#include "analyzer/base/error.h"
#include "analyzer/filesystem.h"
#include "analyzer/image/commodore/cmd.h"
#include "analyzer/image/container.h"
#include "analyzer/image/pc/d88.h"
#include "analyzer/input/archive/extractor.h"
#include "analyzer/input/unpack.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

/* A smaller file is allowed as much as one of this size: a blank disk packs to a few dozen bytes. */
enum { LEAST_COUNTED = 256 << 10 };
enum { PIPE_BLOCK = 16 << 10, BOOT_SIGNATURE = 510 };

static void read_pipe(struct input *input, int fd, const struct limits *limits, const struct room *room)
{
    uint8_t block[PIPE_BLOCK];
    input->state = INPUT_MEMORY;
    /* It was opened without waiting, so a pipe that nobody writes to is simply empty. */
    fcntl(fd, F_SETFL, 0);
    for (ssize_t got; input->state == INPUT_MEMORY && (got = read(fd, block, sizeof block)) != 0;) {
        if (got > 0)
            input_grow(input, (struct view){ block, (size_t)got }, limits, room);
        else if (errno != EINTR)
            input_refuse_errno(input, "read", errno);
    }
    close(fd);
}

static void measure_parts(struct input *input)
{
    struct file_set *set = input->set;
    for (struct set_part *part = set->parts; part < set->parts + set->count && input->state == INPUT_FILE;
         part++) {
        struct stat status;
        const int fd = part_open(set, part);
        if (fd < 0 || fstat(fd, &status) != 0) {
            input_refuse(input, INPUT_FAILED, "its part %s cannot be opened: %s", part->name,
                         errno_text(errno).text);
        } else {
            part->at = input->size;
            part->size = (uint64_t)status.st_size;
            input->size += part->size;
        }
        if (fd >= 0)
            close(fd);
    }
}

static void open_file(struct input *input, const struct input_rules *rules, const struct room *room)
{
    struct stat status;
    input->fd = open(input->path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (input->fd >= 0)
        input->state = INPUT_FILE;
    if (input->fd < 0 || fstat(input->fd, &status) != 0) {
        input_refuse_errno(input, "opened", errno);
    } else if (!input->named && input_is_ours(rules, &status)) {
        input_refuse(input, INPUT_OURS, "an output");
    } else if (input->set) {
        measure_parts(input);
    } else if (S_ISREG(status.st_mode)) {
        input->size = (uint64_t)status.st_size;
    } else if (input->named && S_ISFIFO(status.st_mode)) {
        read_pipe(input, input->fd, &rules->limits, room);
    } else if (input->named && S_ISBLK(status.st_mode)) {
        const off_t end = lseek(input->fd, 0, SEEK_END);
        input->size = end > 0 ? (uint64_t)end : 0;
    } else {
        input_refuse(input, INPUT_SPECIAL, "not a regular file");
    }
}

bool input_source(const struct input *input, struct arena *arena, struct source *source)
{
    if (input->state != INPUT_FILE)
        *source = source_of_memory(buffer_view(&input->bytes));
    else if (input->piecewise)
        *source = source_in_pieces(arena, input->fd, (size_t)input->size);
    else if (!source_of_file(source, arena, input->fd, (size_t)input->size))
        return false;
    source->set = input->set;
    source->map = input->map;
    return true;
}

const char *input_hint(const struct input *input, struct arena *arena)
{
    const size_t length = packing_bare_length(input->path);
    return input->path[length] ? arena_printf(arena, "%.*s", (int)length, input->path) : input->path;
}

bool input_is_expected(const struct input *input)
{
    return input->named || input->part[0] || input->set ||
           bare_name_passes(input->path, container_has_extension) ||
           bare_name_passes(input->path, packing_has_extension);
}

/* macOS puts a ._NAME beside each NAME on a foreign disk and in a zip. It has the image's extension. */
static bool is_apple_double(const struct input *input, struct view start)
{
    return !input->named && start.size >= 4 && memcmp(start.data, "\0\5\x16\7", 4) == 0;
}

/* A disk may begin with anything, the first bytes of a zip too. A program may carry a bare disk. */
static bool is_disk_after_all(const struct input *input, struct arena *arena, struct source *source,
                              const struct limits *limits, bool is_program)
{
    const struct read_options options = { .limits = *limits, .quick = true };
    if (input->size > SMALL_FILE || !(is_program || container_has_size(input->size)))
        return false;
    const struct disk disk = disk_open(arena, source, input_hint(input, arena), &options);
    return disk.kind == DISK_VOLUME && !(is_program && disk.image->unlikely);
}

static struct cursor *checked(struct input *input, struct cursor *cursor)
{
    if (!cursor)
        input_refuse_errno(input, "read", ENOMEM);
    return cursor;
}

/* What an input is to be opened as. */
struct wrapper {
    const struct packing *packing; /* NULL: it holds no others */
    bool is_floppy;                /* it is a disk as well */
};

static struct cursor *unpack(struct input *input, struct wrapper wrapper, const struct limits *limits)
{
    const struct packing *packing = wrapper.packing;
    if (packing->kind == PACKING_NAMED)
        input_refuse(input, INPUT_FAILED, "%s, which flopsy does not read; unpack it first", packing->name);
    else if (input->depth >= limits->archive_depth)
        input_refuse(input, INPUT_FAILED,
                     "archives are nested more than %" PRIu32 " deep (--max-archive-depth)",
                     limits->archive_depth);
    else if (input->enclosing + input->bytes.size > limits->image_bytes)
        input_refuse_size(input, limits);
    else if (wrapper.is_floppy)
        return checked(input, unpack_archive_floppy(input, packing, limits));
    else if (packing->kind == PACKING_COMPRESSION)
        return checked(input, unpack_compressed(input, packing, limits));
    else
        return checked(input, unpack_members(input, packing, NULL, limits));
    return NULL;
}

static struct wrapper find_wrapper(struct input *input, struct arena *arena, struct source *source,
                                   struct view start, const struct limits *limits)
{
    if (input->part[0] || input->set)
        return (struct wrapper){ 0 };
    const struct packing *packing = packing_of(start);
    bool holds_disks;
    if (packing && is_archive_floppy(input, packing, limits, &holds_disks))
        return (struct wrapper){ holds_disks ? packing : NULL, true };
    if (packing && packing->kind == PACKING_TAR)
        return (struct wrapper){ packing, false };
    const bool is_program = !packing && (packing = extractor_find(input, start)) != NULL;
    if (packing && is_disk_after_all(input, arena, source, limits, is_program)) {
        input->archive_at = 0;
        packing = NULL;
    }
    return (struct wrapper){ packing, false };
}

/* A film in a folder of disks is no fault, however large. */
static void refuse_large(struct input *input, struct view start, const struct limits *limits)
{
    if (input_is_expected(input) || container_has_magic(start) || view_has(start, BOOT_SIGNATURE, "\x55\xAA"))
        input_refuse_size(input, limits);
    else
        input_refuse(input, INPUT_SKIPPED, "no disk image");
}

static struct cursor *divide(struct input *input, struct arena *arena, struct source *source,
                             const struct limits *limits)
{
    if (input->part[0] || input->set)
        return NULL;
    partition_list partitions = d88_disks(arena, source);
    if (partitions.count == 0)
        partitions = cmd_partitions(arena, source);
    if (partitions.count == 0)
        partitions = mbr_fat_partitions(arena, source);
    if (arena->exhausted)
        return checked(input, NULL);
    return partitions.count > 1 ? checked(input, unpack_partitions(input, partitions, limits)) : NULL;
}

/* `spare` takes the start of a large file, which gets no source until it is known to be no archive. */
static struct view read_start(struct input *input, struct arena *arena, struct source *source,
                              uint8_t spare[static PACKING_START_BYTES])
{
    struct view start = { spare, (size_t)MIN(input->size, (uint64_t)PACKING_START_BYTES) };
    int error = ENOMEM;
    if (input->size > SMALL_FILE) {
        error = input_read(input, 0, spare, start.size);
    } else if (input_source(input, arena, source)) {
        start.data = source_at(source, 0, start.size);
        error = source->error;
    }
    if (error != 0)
        input_refuse_errno(input, "read", error);
    return start;
}

struct cursor *input_open(struct input *input, struct arena *arena, struct source *source,
                          const struct input_rules *rules, const struct room *room)
{
    const struct limits *limits = &rules->limits;
    if (input->state == INPUT_CLOSED)
        open_file(input, rules, room);
    if (input_has_bytes(input) && input->size == 0)
        input_refuse(input, INPUT_SPECIAL, "the file is empty");
    uint8_t spare[PACKING_START_BYTES];
    const struct view start =
        input_has_bytes(input) ? read_start(input, arena, source, spare) : (struct view){ 0 };
    if (!input_has_bytes(input) || !start.data)
        return NULL;

    if (!input->inside && __builtin_mul_overflow(MAX(input->size, (uint64_t)LEAST_COUNTED), limits->expansion,
                                                 &input->allowance))
        input->allowance = UINT64_MAX;
    const bool small = input->size <= SMALL_FILE;
    const struct wrapper wrapper = find_wrapper(input, arena, source, start, limits);
    if (!input_has_bytes(input))
        return NULL;
    if (wrapper.packing)
        return unpack(input, wrapper, limits);
    if (is_apple_double(input, start)) {
        input_refuse(input, INPUT_SKIPPED, "a macOS resource file");
        return NULL;
    }
    input->piecewise = !small && input->state == INPUT_FILE && container_is_piecewise(start, input->set);
    if (input->piecewise) {
        input_source(input, arena, source);
        return NULL;
    }
    if (input->size > limits->image_bytes) {
        refuse_large(input, start, limits);
        return NULL;
    }
    room_need(room, input->size * IMAGE_COST);
    if (!small && !input_source(input, arena, source))
        return checked(input, NULL);
    return divide(input, arena, source, limits);
}
