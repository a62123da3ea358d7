/* Unix wrote tar and cpio archives straight to floppies. The dump of one is a disk, though it begins as an
 * archive. */
#include "analyzer/image/container.h"
#include "analyzer/input/unpack.h"
#include "analyzer/packers/tape.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

struct floppy {
    struct cursor cursor;
    struct cursor *disk, *members, *current;
};

static bool is_disk_member(const struct cursor *members, const struct input *member)
{
    return member->state == INPUT_MEMORY &&
           seems_disk_image(input_place(member), unpack_stated_size(members));
}

static enum step_result next_disk_member(struct cursor *members, struct input *member)
{
    for (;; input_free(member)) {
        const enum step_result step = members->next(members, member);
        if (step != CURSOR_INPUT || input_is_starved(member) || is_disk_member(members, member))
            return step;
    }
}

static bool has_disk_member(struct input *input, const struct packing *format, const struct limits *limits)
{
    struct input member = { 0 };
    struct cursor *members = unpack_archive(input, format, NULL, limits);
    const enum step_result step = members ? next_disk_member(members, &member) : CURSOR_NO_MEMORY;
    if (members)
        members->close(members);
    if (step == CURSOR_NO_MEMORY || input_is_starved(&member))
        input_refuse_errno(input, "read", ENOMEM);
    input_free(&member);
    return step == CURSOR_INPUT;
}

static bool ends_as_formatted(const struct input *input)
{
    uint8_t last[TAR_BLOCK];
    return input_read(input, input->size - sizeof last, last, sizeof last) == 0 &&
           bytes_are_format_fill(last, sizeof last);
}

bool is_archive_floppy(struct input *input, const struct packing *format, const struct limits *limits,
                       bool *holds_disks)
{
    if ((format->kind != PACKING_TAR && format->kind != PACKING_CPIO) || input->size > SMALL_FILE)
        return false;
    /* A tar is a multiple of 10K long, and so are most floppies. Its size alone says little. */
    const bool has_size = container_has_size(input->size);
    const bool is_sure =
        bare_name_passes(input->path, container_has_extension) || (has_size && ends_as_formatted(input));
    if (!is_sure && (!has_size || bare_name_passes(input->path, packing_has_extension)))
        return false;
    *holds_disks = has_disk_member(input, format, limits);
    return is_sure || !*holds_disks;
}

static enum step_result next_input(struct cursor *cursor, struct input *input)
{
    struct floppy *floppy = (struct floppy *)cursor;
    if (floppy->current) {
        floppy->current = floppy->members;
        return next_disk_member(floppy->members, input);
    }
    floppy->current = floppy->disk;
    const enum step_result step = floppy->disk->next(floppy->disk, input);
    snprintf(input->part, sizeof input->part, "files"); /* keeps them apart from the folders of the members */
    return step;
}

static void fetch_input(struct cursor *cursor, struct input *input, const struct room *room)
{
    struct cursor *current = ((struct floppy *)cursor)->current;
    current->fetch(current, input, room);
}

static void close_floppy(struct cursor *cursor)
{
    struct floppy *floppy = (struct floppy *)cursor;
    if (floppy->disk)
        floppy->disk->close(floppy->disk);
    if (floppy->members)
        floppy->members->close(floppy->members);
    free(floppy);
}

struct cursor *unpack_archive_floppy(const struct input *input, const struct packing *format,
                                     const struct limits *limits)
{
    struct partition whole = { .size = input->size };
    struct floppy *floppy = malloc(sizeof *floppy);
    if (!floppy)
        return NULL;
    *floppy = (struct floppy){
        .cursor = { .next = next_input, .fetch = fetch_input, .close = close_floppy },
        .disk = unpack_partitions(input, (partition_list){ &whole, 1, 1 }, limits),
        .members = unpack_archive(input, format, NULL, limits),
    };
    if (floppy->disk && floppy->members)
        return &floppy->cursor;
    close_floppy(&floppy->cursor);
    return NULL;
}
