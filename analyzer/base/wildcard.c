#include "analyzer/base/wildcard.h"

#include "analyzer/base/charset.h"

enum { LONGEST_PATTERN = 512, END = 0 }; /* twice the longest name that any disk can hold */

static const char separators[] = "/\\";

/* The letters of the code pages that are read. towupper would depend on the locale. */
static uint32_t to_capital(uint32_t c)
{
    const bool latin = (c >= 'a' && c <= 'z') || (c >= 0xE0 && c <= 0xFE && c != 0xF7);
    const bool greek = c >= 0x3B1 && c <= 0x3C9, cyrillic = c >= 0x430 && c <= 0x44F;
    if (latin || greek || cyrillic)
        return c - 0x20;
    return c >= 0x450 && c <= 0x45F ? c - 0x50 : c;
}

/* Marks the places in the pattern that can be reached without using up the character `ahead`. */
static void skip_optional(const uint32_t *pattern, size_t length, bool *reached, uint32_t ahead)
{
    for (size_t i = 0; i < length; i++) {
        const bool optional = pattern[i] == '*' || (pattern[i] == '?' && (ahead == '.' || ahead == END)) ||
                              (pattern[i] == '.' && ahead == END);
        reached[i + 1] |= reached[i] && optional;
    }
}

/* Follows every way through the pattern at once, so that many stars cost no backtracking. */
static bool match_part(struct view text, struct view name)
{
    uint32_t pattern[LONGEST_PATTERN];
    bool reached[LONGEST_PATTERN + 1] = { true };
    size_t length = 0;
    for (size_t at = 0; at < text.size; length++) {
        if (length == LONGEST_PATTERN)
            return false;
        pattern[length] = to_capital(utf8_next(text, &at));
    }
    const bool any_extension = memchr(text.data, '?', text.size) || memchr(text.data, '*', text.size);
    const bool has_dot = memchr(text.data, '.', text.size);
    const uint8_t *last_dot = NULL;
    for (size_t at = 0; at < name.size; at++)
        if (name.data[at] == '.')
            last_dot = name.data + at;
    /* `*.` asks for names without an extension. */
    if (length > 0 && pattern[length - 1] == '.' && last_dot && last_dot != name.data + name.size - 1)
        return false;

    for (size_t at = 0;;) {
        const bool at_extension = name.data + at == last_dot;
        const uint32_t ahead = at < name.size ? to_capital(utf8_next(name, &at)) : END;
        skip_optional(pattern, length, reached, ahead);
        if (ahead == END || (reached[length] && at_extension && any_extension && !has_dot))
            return reached[length];
        reached[length] = false;
        for (size_t i = length; i-- > 0;) {
            reached[i + 1] |= reached[i] && (pattern[i] == ahead || pattern[i] == '?');
            reached[i] &= pattern[i] == '*';
        }
    }
}

static struct view part_of(const char *text, const char *ends)
{
    return (struct view){ (const uint8_t *)text, strcspn(text, ends) };
}

bool wildcard_match_name(const char *pattern, const char *name)
{
    return match_part(part_of(pattern, ""), part_of(name, ""));
}

bool wildcard_match(const char *pattern, const char *name, const char *path)
{
    if (wildcard_match_name(pattern, name))
        return true;
    if (!strpbrk(pattern, separators))
        return false;
    for (;;) {
        pattern += strspn(pattern, separators);
        if (!*pattern)
            return true;
        const struct view wanted = part_of(pattern, separators), found = part_of(path, "/");
        if (!*path || !match_part(wanted, found))
            return false;
        pattern += wanted.size;
        path += found.size + (path[found.size] == '/');
    }
}
