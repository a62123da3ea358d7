/* What a 32-byte slot of a directory is. */
#include "analyzer/fs/fat/fat.h"

uint32_t fat_slot_start(const struct fat_layout *layout, const uint8_t *slot)
{
    /* Before FAT32, other systems kept their own things in the high word. */
    return le16(slot + FAT_START) | (layout->bits == 32 ? (le16(slot + FAT_START_HIGH) & 0x0FFFU) << 16 : 0);
}

bool fat_slot_is_pending(const uint8_t *slot)
{
    const uint8_t attributes = slot[FAT_ATTRIBUTES];
    return slot[0] == FAT_STANDS_FOR_E5 && attributes & FAT_LABEL && attributes < 0x40 &&
           slot[FAT_FIRST_LETTER] > ' ' && le16(slot + FAT_START) != 0;
}

uint32_t fat_slot_dots(const uint8_t *slot)
{
    if (slot[0] != '.' || !(slot[FAT_ATTRIBUTES] & FAT_DIRECTORY || memcmp(slot + 2, "         ", 9) == 0))
        return 0;
    /* Some formatters for the ST end the dots with a NUL. */
    const uint32_t dots = slot[1] == '.' ? 2 : 1;
    return slot[dots] == ' ' || slot[dots] == 0 ? dots : 0;
}

bool fat_begins_directory(const struct fat_layout *layout, const uint8_t *slots, uint32_t cluster)
{
    return fat_slot_dots(slots) == 1 && fat_slot_dots(slots + FAT_ENTRY_SIZE) == 2 &&
           fat_slot_start(layout, slots) == cluster;
}

struct stamp fat_slot_stamp(const uint8_t *slot)
{
    const uint32_t time = le16(slot + FAT_TIME);
    const uint32_t date = le16(slot + FAT_DATE);
    return stamp_of(1980 + (date >> 9), date >> 5 & 15, date & 31, time >> 11, time >> 5 & 63,
                    (time & 31) * 2);
}

static bool has_control(const uint8_t *slot)
{
    bool control = slot[0] < ' ' && slot[0] != 0 && slot[0] != FAT_STANDS_FOR_E5;
    for (size_t i = 1; i < FAT_NAME_SIZE; i++)
        control |= slot[i] < ' ';
    return control;
}

enum slot_kind fat_slot_kind(const struct fat_layout *layout, const uint8_t *slot)
{
    const uint8_t attributes = slot[FAT_ATTRIBUTES];
    const bool marked = slot[0] == 0 || slot[0] == FAT_DELETED;
    /* Formatting leaves a mark and filler; DOS 1 has no other way to say "never used". */
    if (marked && bytes_uniform(slot + 1, FAT_NAME_SIZE) && slot[1] != ' ')
        return SLOT_UNUSED;
    if ((attributes & 0x3F) == FAT_LONG_NAME && le16(slot + FAT_START) == 0)
        return SLOT_LONG_NAME;
    if (fat_slot_dots(slot))
        return SLOT_DOT;
    const uint32_t start = fat_slot_start(layout, slot);
    /* A name may hold control codes for show, but not with nothing at all behind it. */
    const bool is_bare =
        bytes_all(slot + FAT_TIME, FAT_ENTRY_SIZE - FAT_TIME, 0) && !(attributes & FAT_LABEL);
    const int defects = has_control(slot) * (1 + is_bare) + (attributes >= 0x40) +
                        (start == 1 || start >= layout->end_cluster) +
                        (le32(slot + FAT_SIZE) > (uint64_t)layout->sectors * layout->sector_size);
    if (defects > 1 || bytes_uniform(slot, FAT_ENTRY_SIZE))
        return SLOT_NONSENSE;
    if (defects == 0 && fat_slot_is_pending(slot))
        return SLOT_ENTRY;
    if ((attributes & (FAT_LABEL | FAT_DIRECTORY)) == FAT_LABEL && (start == 0 || le32(slot + FAT_SIZE) == 0))
        return SLOT_LABEL;
    return defects || attributes & FAT_LABEL ? SLOT_ODD : SLOT_ENTRY;
}
