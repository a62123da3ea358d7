#include "analyzer/input/archive/tar.h"

#include "analyzer/image/container.h"

enum { CLOSING_MARK = 2 * TAR_BLOCK, USUAL_RECORD = 20 * TAR_BLOCK, TAPE_RECORD = 126 * TAR_BLOCK };

/* A tar is filled up to a whole number of records, or to the size of the floppy that it was written to. */
static bool is_padding(uint64_t tar_size, uint64_t tail)
{
    const uint64_t power_of_two = tar_size & -tar_size;
    const uint64_t record =
        MAX(power_of_two, (uint64_t)(tar_size % TAPE_RECORD == 0 ? TAPE_RECORD : USUAL_RECORD));
    return tail <= CLOSING_MARK + record || container_has_size(tar_size);
}

bool tar_ends_in_hole(const struct input *tar, uint64_t end)
{
    uint8_t last;
    const uint64_t mark = divide_up(end, TAR_BLOCK) * TAR_BLOCK;
    return mark < tar->size && !is_padding(tar->size, tar->size - mark) &&
           input_read(tar, end - 1, &last, 1) == 0 && last == 0;
}
