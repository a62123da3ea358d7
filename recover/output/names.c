#include "recover/output/names.h"

#include "analyzer/base/charset.h"

#include <stdio.h>
#include <strings.h>
#include <utf8proc.h>

enum {
    LONGEST_FOLDER = 400, /* below its top, so that a whole path stays far from any system's limit */
    LONGEST_EXTENSION = 16,
    FOLDED_ROOM = 16 * LONGEST_NAME, /* one character of 3 bytes can fold to 18 */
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

/* Adds one form for all the spellings that some file system takes for the same name. */
static struct key key_with_name(struct key key, const char *text, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)text;
    int32_t folded[FOLDED_ROOM];
    utf8proc_ssize_t length = 0;
    for (const uint8_t *c = bytes; c < bytes + MIN(size, LONGEST_NAME) && *c < 0x80; c++)
        folded[length++] = *c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c;
    /* Windows compares capitals, macOS folds case and normalises, and HFS+ skips what is invisible. */
    if ((size_t)length < size)
        length = utf8proc_decompose_custom(
            bytes, (utf8proc_ssize_t)size, folded, FOLDED_ROOM,
            UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE, to_capital, NULL);
    if (length < 0 || length > FOLDED_ROOM)
        return key_with(key, (struct view){ bytes, size });
    return key_with(key, (struct view){ (const uint8_t *)folded, (size_t)length * sizeof *folded });
}

/* Returns the number that made the name unique, or 0 without memory. */
static uint32_t take(struct names *names, struct name *name, const char *folder, const char *text,
                     const char *extension)
{
    uint32_t number = 1;
    spell(name, text, extension, number, names->for_bag);
    const struct key scope = key_with_text(EMPTY_KEY, folder);
    const struct key plain = key_with_name(scope, name->text, name->length);
    struct key key = plain;
    while (key_table_get(&names->numbers, key) != 0) {
        /* Going on from the last keeps many equal names linear. */
        number = (uint32_t)key_table_get(&names->numbers, plain) + 1;
        key_table_put(&names->numbers, plain, number);
        spell(name, text, extension, number, names->for_bag);
        key = key_with_name(scope, name->text, name->length);
    }
    return key_table_put(&names->numbers, key, 1) ? number : 0;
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
    const struct key known = identity ? key_with_text(EMPTY_KEY, identity) : EMPTY_KEY;
    uint32_t number = (uint32_t)key_table_get(&names->numbers, known);
    if (number != 0) {
        spell(&taken, name, NULL, number, names->for_bag);
        return join(arena, folder, &taken, "/");
    }
    number = take(names, &taken, folder, name, NULL);
    if (number == 0 || (identity && !key_table_put(&names->numbers, known, number)))
        return out_of_memory(arena);
    return join(arena, folder, &taken, "/");
}

void names_free(struct names *names)
{
    key_table_free(&names->numbers);
    *names = (struct names){ 0 };
}

bool names_step(const char **path, struct key *key)
{
    const size_t length = strcspn(*path, "/");
    if (length == 0)
        return false;
    *key = key_with_name(*key, *path, length);
    *path += length + ((*path)[length] == '/');
    return true;
}

struct key names_key(const char *path)
{
    struct key key = EMPTY_KEY;
    while (names_step(&path, &key))
        continue;
    return key;
}

bool names_are_safe(const char *path)
{
    if (!strchr(path, '/'))
        return false;
    for (size_t length; *path; path += length + (path[length] == '/')) {
        length = strcspn(path, "/");
        if (length == 0 || length > LONGEST_NAME || path[length - 1] == '.')
            return false;
    }
    return true;
}
