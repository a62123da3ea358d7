#include "recover/output/names.h"

#include "analyzer/base/charset.h"

#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <utf8proc.h>

enum {
    LONGEST_FOLDER = 400, /* below its top, so that a whole path stays far from any system's limit */
    LONGEST_EXTENSION = 16,
    FOLDED_ROOM = 16 * LONGEST_NAME, /* one character of 3 bytes can fold to 18 */
    KEY_SIZE = 12,
    FIRST_SLOTS = 128,
};

struct name_slot {
    uint8_t key[KEY_SIZE];
    uint32_t number; /* of a name, the last one added to it; of an identity, its own. 0: the slot is empty */
};

struct name {
    char text[LONGEST_NAME + 1];
    size_t length;
};

static bool is_forbidden(uint32_t c, bool for_bag)
{
    if (c < 0x80)
        return c < ' ' || c == 0x7F || strchr("/\\:*?\"<>|", (int)c) || (for_bag && c == '%');
    const bool breaks_or_turns_text = (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    const bool is_no_character = c >= UTF8_STRAY || (c >= 0xFDD0 && c <= 0xFDEF) || (c & 0xFFFE) == 0xFFFE;
    return c < 0xA0 || breaks_or_turns_text || is_no_character;
}

/* Appends as many whole characters as fit below `limit`. */
static void append(struct name *name, const char *text, size_t size, size_t limit, bool for_bag)
{
    for (size_t at = 0; at < size;) {
        const size_t start = at;
        const uint32_t c = utf8_next((struct view){ (const uint8_t *)text, size }, &at);
        const bool forbidden = is_forbidden(c, for_bag);
        const size_t width = forbidden ? 1 : at - start;
        if (name->length + width > limit)
            break;
        memcpy(name->text + name->length, forbidden ? "_" : text + start, width);
        name->length += width;
    }
    name->text[name->length] = '\0';
}

/* Windows opens a device for these, whatever follows the first dot. */
static bool is_device(const char *text)
{
    static const char *const devices[] = { "CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$" };
    static const char *const superscripts[] = { "\u00B9", "\u00B2", "\u00B3" };
    size_t length = strcspn(text, ".");
    while (length > 0 && text[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (length == strlen(devices[i]) && strncasecmp(text, devices[i], length) == 0)
            return true;
    if (length < 4 || (strncasecmp(text, "COM", 3) != 0 && strncasecmp(text, "LPT", 3) != 0))
        return false;
    for (size_t i = 0; i < COUNT_OF(superscripts); i++)
        if (length == 5 && memcmp(text + 3, superscripts[i], 2) == 0)
            return true;
    return length == 4 && text[3] >= '0' && text[3] <= '9';
}

static void spell(struct name *name, const char *text, const char *extension, uint32_t number, bool for_bag)
{
    size_t stem = strlen(text);
    const char *dot = strrchr(text, '.');
    if (!extension && dot && dot > text && dot[1] && strlen(dot) <= LONGEST_EXTENSION) {
        extension = dot + 1;
        stem = (size_t)(dot - text);
    }
    struct name ending;
    ending.length = number > 1 ? (size_t)sprintf(ending.text, " (%u)", number) : 0;
    if (extension) {
        ending.text[ending.length++] = '.';
        append(&ending, extension, strlen(extension), ending.length + LONGEST_EXTENSION, for_bag);
    }
    name->length = 0;
    if (stem == 0 || is_device(text))
        name->text[name->length++] = '_';
    append(name, text, stem, LONGEST_NAME - ending.length, for_bag);
    append(name, ending.text, ending.length, LONGEST_NAME, for_bag);
    /* Windows drops dots and blanks at the end. This also does away with "." and "..". */
    for (size_t i = name->length; i > 0 && (name->text[i - 1] == '.' || name->text[i - 1] == ' '); i--)
        name->text[i - 1] = '_';
}

static int32_t to_capital(int32_t c, void *unused)
{
    (void)unused;
    return utf8proc_toupper(c);
}

/* Hashes one form for all the spellings that some file system takes for the same name. */
static bool hash_folded(struct sha256_ctx *hash, const struct name *name)
{
    int32_t folded[FOLDED_ROOM];
    utf8proc_ssize_t length = 0;
    for (const uint8_t *c = (const uint8_t *)name->text; *c && *c < 0x80; c++)
        folded[length++] = *c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c;
    /* Windows compares capitals, macOS folds case and normalises, and HFS+ skips what is invisible. */
    if ((size_t)length < name->length)
        length = utf8proc_decompose_custom(
            (const uint8_t *)name->text, (utf8proc_ssize_t)name->length, folded, FOLDED_ROOM,
            UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE, to_capital, NULL);
    if (length < 0 || length > FOLDED_ROOM)
        return false;
    sha256_update(hash, (size_t)length * sizeof *folded, (const uint8_t *)folded);
    return true;
}

static struct name_slot *probe(const struct names *names, const uint8_t *key)
{
    for (size_t at = le32(key);; at++) {
        struct name_slot *slot = &names->slots[at & (names->room - 1)];
        if (slot->number == 0 || memcmp(slot->key, key, KEY_SIZE) == 0)
            return slot;
    }
}

/* Slots do not move until the next call, which leaves room for a name and an identity. */
static bool make_room(struct names *names)
{
    if (names->count + 2 <= names->room / 4 * 3)
        return true;
    const struct names old = *names;
    names->room = old.room ? 2 * old.room : FIRST_SLOTS;
    names->slots = calloc(names->room, sizeof *names->slots);
    if (!names->slots) {
        *names = old;
        return false;
    }
    for (size_t i = 0; i < old.room; i++)
        if (old.slots[i].number)
            *probe(names, old.slots[i].key) = old.slots[i];
    free(old.slots);
    return true;
}

/* The slot of a name in a folder or, without a name, of an identity. NULL without memory. */
static struct name_slot *find(const struct names *names, const char *scope, const struct name *name)
{
    struct sha256_ctx hash;
    uint8_t key[KEY_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, strlen(scope) + (name != NULL), (const uint8_t *)scope);
    if (name && !hash_folded(&hash, name))
        return NULL;
    sha256_digest(&hash, sizeof key, key);
    struct name_slot *slot = probe(names, key);
    memcpy(slot->key, key, sizeof key);
    return slot;
}

/* Returns the number that made the name unique, or 0 without memory. */
static uint32_t take(struct names *names, struct name *name, const char *folder, const char *text,
                     const char *extension)
{
    uint32_t number = 1;
    spell(name, text, extension, number, names->for_bag);
    struct name_slot *plain = make_room(names) ? find(names, folder, name) : NULL;
    struct name_slot *slot = plain;
    while (slot && slot->number) {
        number = ++plain->number; /* going on from the last keeps many equal names linear */
        spell(name, text, extension, number, names->for_bag);
        slot = find(names, folder, name);
    }
    if (!slot)
        return 0;
    slot->number = 1;
    names->count++;
    return number;
}

static const char *out_of_memory(struct arena *arena)
{
    arena->exhausted = true;
    return "";
}

static const char *join(struct arena *arena, const char *folder, const struct name *name, const char *ending)
{
    char *path = arena_bytes(arena, strlen(folder) + name->length + strlen(ending) + 1);
    if (!path)
        return "";
    stpcpy(stpcpy(stpcpy(path, folder), name->text), ending);
    return path;
}

const char *names_take(struct names *names, struct arena *arena, const char *folder, const char *name,
                       const char *extension)
{
    struct name taken;
    return take(names, &taken, folder, name, extension) ? join(arena, folder, &taken, "")
                                                        : out_of_memory(arena);
}

const char *names_take_folder(struct names *names, struct arena *arena, const char *top, const char *folder,
                              const char *name, const char *identity)
{
    struct name taken;
    if (strlen(folder) + MIN(strlen(name), LONGEST_NAME) > strlen(top) + LONGEST_FOLDER)
        folder = top;
    uint32_t number = identity && names->room ? find(names, identity, NULL)->number : 0;
    if (number) {
        spell(&taken, name, NULL, number, names->for_bag);
        return join(arena, folder, &taken, "/");
    }
    number = take(names, &taken, folder, name, NULL);
    if (!number)
        return out_of_memory(arena);
    if (identity) {
        find(names, identity, NULL)->number = number;
        names->count++;
    }
    return join(arena, folder, &taken, "/");
}

void names_free(struct names *names)
{
    free(names->slots);
    *names = (struct names){ 0 };
}
