/* Short names that DOS accepts, and long names that still belong to them. */
#include "recover/repair/fat.h"

#include <ctype.h>

enum { STANDS_FOR_E5 = 0x05, UNUSED_LETTER = 0xFFFF };

void fat_mend_name(struct item *item)
{
    const struct entry *entry = item->entry;
    /* The reader has the first letter back if a long name gave it away. */
    const uint8_t letter = (uint8_t)(entry->short_name ? entry->short_name : entry->name)[0];
    if (item->name[0] == FAT_DELETED || item->name[0] == 0)
        item->name[0] = letter > ' ' && letter < 0x7F && letter != '.' ? (uint8_t)toupper(letter) : '_';
    for (size_t i = 0; entry->flaw && i < FAT_NAME_SIZE; i++) {
        const uint8_t byte = item->name[i];
        const bool bad_start = i == 0 && (byte == ' ' || byte == '.');
        if (bad_start || (byte < ' ' && !(i == 0 && byte == STANDS_FOR_E5)) ||
            (byte && strchr("\"*/:<>?\\|", byte))) {
            item->name[i] = byte == 0 && i > 0 ? ' ' : '_';
            item->renamed = true;
        }
    }
}

/* The slot nearest the entry has the first letters. */
static uint8_t *letter_at(uint8_t *entry, size_t index)
{
    return entry - (1 + index / FAT_LETTERS_A_SLOT) * FAT_ENTRY_SIZE +
           fat_letter_places[index % FAT_LETTERS_A_SLOT];
}

static bool is_long_slot(const struct plan *plan, const struct folder *folder, uint32_t slot)
{
    return folder->slot_states[slot] != SLOT_STATE_TAKEN &&
           fat_slot_kind(plan_layout(plan), folder_slot(plan, folder, slot)) == SLOT_LONG_NAME;
}

/* How many slots before the entry hold its long name, whose letters are counted into `length`. */
static uint32_t count_long_slots(const struct plan *plan, const struct item *item, size_t *length)
{
    const struct folder *folder = item->parent->folder;
    uint8_t *entry = folder_slot(plan, folder, item->slot);
    uint32_t count = 0;
    for (*length = 0;
         count < MIN(item->slot, FAT_LONG_SLOTS) && *length == (size_t)count * FAT_LETTERS_A_SLOT;) {
        const uint8_t *slot = folder_slot(plan, folder, item->slot - count - 1);
        if (!is_long_slot(plan, folder, item->slot - count - 1) ||
            slot[FAT_CHECKSUM] != entry[FAT_CHECKSUM - FAT_ENTRY_SIZE])
            break;
        for (count++; *length < (size_t)count * FAT_LETTERS_A_SLOT && le16(letter_at(entry, *length)) != 0;)
            ++*length;
        if (slot[0] != FAT_DELETED && slot[0] & FAT_LAST_SLOT)
            break;
    }
    return count;
}

/* After the name where its slots have room for it, and else over its end. */
static void add_mark(uint8_t *entry, size_t length, size_t room, const char *mark)
{
    const size_t size = 1 + strlen(mark), start = MIN(length, room - size);
    for (size_t i = 0; start + i < room; i++)
        put_le16(letter_at(entry, start + i), i == 0      ? '.'
                                              : i <= size ? (uint8_t)mark[i - 1]
                                                          : UNUSED_LETTER);
}

void fat_write_long_name(const struct plan *plan, struct item *item)
{
    uint8_t *entry = folder_slot(plan, item->parent->folder, item->slot);
    size_t length;
    const uint32_t count = count_long_slots(plan, item, &length);
    if (item->mark && count > 0)
        add_mark(entry, length, (size_t)count * FAT_LETTERS_A_SLOT, item->mark);
    for (uint32_t number = 1; number <= count; number++) {
        uint8_t *slot = entry - (size_t)number * FAT_ENTRY_SIZE;
        slot[0] = item->duplicate ? FAT_DELETED : (uint8_t)(number | (number == count ? FAT_LAST_SLOT : 0));
        slot[FAT_CHECKSUM] = fat_name_checksum(entry);
    }
    const uint8_t *slots[FAT_LONG_SLOTS];
    for (uint32_t i = 0; i < count; i++)
        slots[i] = entry - (size_t)(count - i) * FAT_ENTRY_SIZE;
    item->long_name = fat_name_of(plan->volume, entry, slots, count).name;
}

/* The number of slots before this entry that make a whole long name for it, or 0. */
static uint32_t whole_long_name(const struct plan *plan, const struct folder *folder, uint32_t entry)
{
    const uint8_t checksum = fat_name_checksum(folder_slot(plan, folder, entry));
    for (uint32_t number = 1; number <= MIN(entry, FAT_LONG_SLOTS); number++) {
        const uint8_t *slot = folder_slot(plan, folder, entry - number);
        if (!is_long_slot(plan, folder, entry - number) || slot[FAT_CHECKSUM] != checksum ||
            (slot[0] | FAT_LAST_SLOT) != (number | FAT_LAST_SLOT))
            break;
        if (slot[0] & FAT_LAST_SLOT)
            return number;
    }
    return 0;
}

void fat_sweep_long_names(const struct plan *plan, const struct folder *folder)
{
    for (uint32_t slot = folder->end; slot-- > 0;) {
        if (folder->slot_states[slot] == SLOT_STATE_TAKEN)
            slot -= whole_long_name(plan, folder, slot);
        else if (is_long_slot(plan, folder, slot))
            folder_slot(plan, folder, slot)[0] = FAT_DELETED;
    }
}
