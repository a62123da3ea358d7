/* Short and long names, and the first letter that deleting takes away. */
#include "analyzer/fs/fat/fat.h"

enum { LOWER_STEM = 0x08, LOWER_EXTENSION = 0x10 };

const uint8_t fat_letter_places[FAT_LETTERS_A_SLOT] = { 1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30 };

uint8_t fat_name_checksum(const uint8_t *name)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < FAT_NAME_SIZE; i++)
        sum = (uint8_t)((sum >> 1 | sum << 7) + name[i]);
    return sum;
}

/* The checksum can be run backwards, and ends at the first letter. */
static uint8_t letter_from_checksum(const uint8_t *name, uint8_t sum)
{
    for (size_t i = FAT_NAME_SIZE - 1; i > 0; i--) {
        sum = (uint8_t)(sum - name[i]);
        sum = (uint8_t)(sum << 1 | sum >> 7);
    }
    return sum;
}

struct long_name {
    uint8_t bytes[FAT_LONG_SLOTS * FAT_LETTERS_A_SLOT * 2];
    size_t size;
    bool whole;
};

/* The slot nearest the entry has the first letters. Deleting overwrites the slots' numbers, but not their
 * order. */
static void gather(struct long_name *name, const uint8_t *const *before, uint32_t count, bool deleted)
{
    for (uint32_t i = 0; i < count && !name->whole; i++) {
        const uint8_t *slot = before[count - 1 - i];
        if (slot[FAT_CHECKSUM] != before[count - 1][FAT_CHECKSUM] ||
            (!deleted && (slot[0] & ~FAT_LAST_SLOT) != (int)i + 1))
            return;
        for (size_t letter = 0; letter < FAT_LETTERS_A_SLOT && !name->whole; letter++) {
            name->whole = le16(slot + fat_letter_places[letter]) == 0;
            memcpy(name->bytes + name->size, slot + fat_letter_places[letter], 2);
            name->size += name->whole ? 0 : 2;
        }
        name->whole |= !deleted && slot[0] & FAT_LAST_SLOT;
    }
}

static uint32_t upper(uint32_t letter)
{
    return letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter;
}

/* Any checksum gives some letter. It is the right one if the long name would have been shortened to it. */
static bool suits(const struct long_name *name, uint8_t letter)
{
    for (size_t at = 0; at < name->size; at += 2) {
        const uint32_t first = le16(name->bytes + at);
        if (first != '.' && first != ' ')
            return upper(first) == letter || (first > 0x7F && letter > ' ') ||
                   (letter == '_' && strchr("+,;=[]", (int)first));
    }
    return false;
}

/* A name of just 13 or 26 letters has no end mark, and neither has one whose further slots were used again.
 */
static bool ends_like(const struct long_name *name, const uint8_t *short_name)
{
    const struct view extension = without_padding(short_name + 8, 3, ' ');
    for (size_t i = 0; i < extension.size; i++)
        if (upper(le16(name->bytes + name->size - 2 * (extension.size - i))) != extension.data[i])
            return false;
    return true;
}

static const char *flaw_of(const struct volume *volume, const uint8_t *name)
{
    if (name[0] == ' ')
        return "its name begins with a blank";
    for (size_t i = 0; i < FAT_NAME_SIZE; i++) {
        /* In Shift-JIS, these can be the second byte of a letter. */
        const bool trailing = i > 0 && name[i - 1] > 0x80 && name[i] >= 0x40;
        const bool national = volume->charset == CHARSET_DIN66003 && name[i] >= '\\';
        if (name[i] < ' ' || (strchr("\"*/:<>?\\|", name[i]) && !trailing && !national))
            return arena_printf(volume->arena, "its name holds the byte %02X, which DOS forbids", name[i]);
    }
    return NULL;
}

static void apply_case(uint8_t *name, uint8_t flags)
{
    if (flags & ~(LOWER_STEM | LOWER_EXTENSION))
        return;
    for (size_t i = 0; i < FAT_NAME_SIZE; i++)
        if (flags & (i < 8 ? LOWER_STEM : LOWER_EXTENSION) && name[i] >= 'A' && name[i] <= 'Z')
            name[i] += 'a' - 'A';
}

/* Windows keeps part of a time in that byte, and then has the rest of it behind. */
static uint8_t kept_letter(const uint8_t *slot)
{
    const uint8_t letter = slot[FAT_FIRST_LETTER];
    const bool is_letter = (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
                           (letter != 0 && strchr("!#$%&'()-@^`{}~", letter));
    return is_letter && (fat_slot_is_pending(slot) || le32(slot + FAT_CREATED) == 0) ? letter : '_';
}

const char *fat_label_of(const struct volume *volume, struct view raw)
{
    uint8_t label[FAT_NAME_SIZE];
    memcpy(label, raw.data, raw.size);
    if (raw.size > 0 && label[0] == FAT_STANDS_FOR_E5)
        label[0] = FAT_DELETED;
    return charset_name(volume->arena, volume->charset, (struct view){ label, raw.size });
}

struct fat_name fat_name_of(const struct volume *volume, const uint8_t *slot, const uint8_t *const *before,
                            uint32_t count)
{
    uint8_t name[FAT_NAME_SIZE];
    memcpy(name, slot, sizeof name);
    const bool deleted = slot[0] == FAT_DELETED || slot[0] == 0 || fat_slot_is_pending(slot);
    struct long_name long_name;
    long_name.size = 0;
    long_name.whole = false;
    gather(&long_name, before, count, deleted);

    bool has_long = long_name.size > 0;
    if (deleted) {
        const uint8_t letter = has_long ? letter_from_checksum(name, before[count - 1][FAT_CHECKSUM]) : 0;
        has_long = has_long && suits(&long_name, letter);
        name[0] = has_long ? letter : kept_letter(slot);
        has_long = has_long && (long_name.whole || ends_like(&long_name, name));
    } else {
        has_long = has_long && long_name.whole && fat_name_checksum(name) == before[count - 1][FAT_CHECKSUM];
    }
    if (name[0] == FAT_STANDS_FOR_E5)
        name[0] = FAT_DELETED;
    struct fat_name result = { .flaw = flaw_of(volume, name) };
    if (!has_long)
        apply_case(name, slot[FAT_CASE]);
    result.name = name_from_8_3(volume->arena, volume->charset, name);
    if (has_long) {
        result.short_name = result.name;
        result.name =
            charset_name(volume->arena, CHARSET_UTF16LE, (struct view){ long_name.bytes, long_name.size });
    }
    return result;
}
