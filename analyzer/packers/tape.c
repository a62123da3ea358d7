#include "analyzer/packers/tape.h"

uint64_t tar_number(const uint8_t *field, size_t size)
{
    uint64_t number = 0;
    size_t at = 0;
    while (at < size && field[at] == ' ')
        at++;
    for (; at < size && field[at] >= '0' && field[at] <= '7'; at++)
        number = number * 8 + (uint32_t)(field[at] - '0');
    return number;
}

/* The oldest tars have no magic number, but every header has a checksum. Some summed signed bytes. */
bool tar_begins(struct view start)
{
    enum { CHECKSUM = 148, CHECKSUM_SIZE = 8 };
    if (start.size < TAR_BLOCK || start.data[0] == '\0')
        return false;
    const uint64_t stored = tar_number(start.data + CHECKSUM, CHECKSUM_SIZE);
    uint64_t sum = 0, high = 0;
    for (size_t i = 0; stored != 0 && i < TAR_BLOCK; i++) {
        const uint8_t byte = i >= CHECKSUM && i < CHECKSUM + CHECKSUM_SIZE ? ' ' : start.data[i];
        sum += byte;
        high += byte > INT8_MAX;
    }
    return stored != 0 && (stored == sum || stored == sum - high * 256);
}

static bool has_digits(struct view start, size_t count, const char *digits)
{
    for (size_t i = 0; i < count; i++)
        if (i >= start.size || start.data[i] == '\0' || !strchr(digits, start.data[i]))
            return false;
    return true;
}

/* Two bytes are little to go by, so the name must be as long as the header says. */
static bool is_binary_cpio(struct view start, uint16_t (*word)(const uint8_t *bytes))
{
    enum { MAGIC = 070707, NAME_SIZE = 20, NAME = 26 };
    if (start.size <= NAME || word(start.data) != MAGIC)
        return false;
    const size_t size = word(start.data + NAME_SIZE);
    return size > 1 && size <= start.size - NAME &&
           strnlen((const char *)start.data + NAME, size) == size - 1;
}

bool cpio_begins(struct view start)
{
    enum { PORTABLE_HEADER = 76, NEW_HEADER = 110 };
    if (view_has(start, 0, "070707"))
        return has_digits(start, PORTABLE_HEADER, "01234567");
    if (view_has(start, 0, "070701") || view_has(start, 0, "070702"))
        return has_digits(start, NEW_HEADER, "0123456789abcdefABCDEF");
    return is_binary_cpio(start, le16) || is_binary_cpio(start, be16);
}
