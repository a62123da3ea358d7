#include "analyzer/image/decoder.h"

#include "analyzer/image/machine.h"

/* XMODEM and its kin fill up their last block, of at most 1 KiB, with whatever is in the buffer. */
enum { TRANSFER_BLOCK = 1024 };

struct image *probe_add(struct probe *probe, const char *container, enum machine machine)
{
    struct image *image = ARENA_NEW(probe->arena, struct image, 1);
    if (!image || !LIST_ADD(probe->arena, probe->readings, image))
        return NULL;
    *image = (struct image){ .container = container,
                             .machine = machine,
                             .sector_size = machine_types[machine].sector_size,
                             .source = probe->source,
                             .in_place = true };
    return image;
}

void probe_unreadable(struct probe *probe, const char *container, enum machine machine, const char *why)
{
    struct image *image = probe_add(probe, container, machine);
    if (image)
        image->unreadable = why;
}

void probe_unsupported(struct probe *probe, const char *container, enum machine machine, const char *what)
{
    struct image *image = probe_add(probe, container, machine);
    if (image)
        image->unsupported = what;
}

bool probe_padding_from(struct probe *probe, uint64_t at)
{
    const size_t size = probe->source->size - at;
    if (size < TRANSFER_BLOCK)
        return true;
    if (size > LONGEST_PADDING)
        return false;
    const uint8_t *tail = source_at(probe->source, at, size);
    return tail && bytes_uniform(tail, size);
}
