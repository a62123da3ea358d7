#include "analyzer/input/mapfile.h"

#include <ctype.h>
#include <stdlib.h>

enum { LONGEST_LINE = 4096, SECTOR = 512 };

#define FARTHEST (UINT64_C(1) << 62)
#define BLANKS " \t"

static const char command_label[] = "# Command line:";

struct parser {
    struct arena *arena;
    struct mapfile *map;
    int64_t shift;     /* from a place on the device to that in the image */
    uint64_t read_end; /* in the image */
    uint64_t next;     /* on the device: where the last block ended */
    bool signed_by_ddrescue, has_status, has_block;
};

static size_t after_mark(struct view text)
{
    return view_has(text, 0, "\xEF\xBB\xBF") ? 3 : 0;
}

bool mapfile_may_start(struct view start)
{
    return view_has(start, after_mark(start), "#") || view_has(start, after_mark(start), "0");
}

static bool take_number(const char **text, uint64_t *number)
{
    char *end;
    *text += strspn(*text, BLANKS);
    if (!isdigit((unsigned char)**text))
        return false;
    *number = strtoull(*text, &end, 0);
    *text = end;
    return *number < FARTHEST;
}

static bool has_status(const char *text, const char *statuses)
{
    const size_t gap = strspn(text, BLANKS);
    return gap > 0 && text[gap] && strchr(statuses, text[gap]) && strchr(BLANKS, text[gap + 1]);
}

/* A position as ddrescue's options take it: 1024, 2s, 1Ki or 1k. */
static int64_t position_of(const char *text)
{
    static const char prefixes[] = "KMG";
    uint64_t number;
    if (!take_number(&text, &number) || number > UINT32_MAX)
        return 0;
    const char *prefix = *text ? strchr(prefixes, toupper((unsigned char)*text)) : NULL;
    for (const char *each = prefixes; prefix && each <= prefix; each++)
        number *= text[1] == 'i' ? 1024 : 1000;
    return (int64_t)(*text == 's' ? number * SECTOR : number);
}

/* The value of an option as -o5, -o 5, --output-position=5 or --output-position 5; or NULL. */
static const char *option_in(const char *command, const char *brief, const char *full)
{
    const char *found = strstr(command, full);
    if (found)
        return found + strlen(full) + (found[strlen(full)] == '=');
    found = strstr(command, brief);
    return found ? found + strlen(brief) : NULL;
}

/* The image comes last but one. ddrescue does not quote, so a name with blanks is known by its end only. */
static void read_command(struct parser *parser, char *command)
{
    const char *from = option_in(command, " -i", " --input-position");
    const char *to = option_in(command, " -o", " --output-position");
    if (to && isdigit((unsigned char)to[strspn(to, BLANKS)]))
        parser->shift = position_of(to) - (from ? position_of(from) : 0);

    const char *words[2] = { "", "" };
    char *rest;
    for (const char *word = strtok_r(command, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest))
        if (word[0] != '-' && word[strspn(word, "0123456789")]) {
            words[0] = words[1];
            words[1] = word;
        }
    const char *slash = strrchr(words[0], '/');
    parser->map->image = arena_printf(parser->arena, "%s", slash ? slash + 1 : words[0]);
}

static uint64_t in_image(const struct parser *parser, uint64_t position)
{
    return parser->shift < 0 ? position - MIN(position, (uint64_t)-parser->shift)
                             : position + (uint64_t)parser->shift;
}

static void unread_until(struct parser *parser, uint64_t end)
{
    if (end > parser->read_end)
        (void)LIST_ADD(parser->arena, parser->map->unread, (struct byte_range){ parser->read_end, end });
}

static bool read_line(struct parser *parser, char *line)
{
    const char *text = line + strspn(line, BLANKS);
    if (*text == '#' || *text == '\0') {
        parser->signed_by_ddrescue |= strstr(text, "file. Created by GNU ddrescue") != NULL;
        if (!parser->has_status && strncmp(line, command_label, sizeof command_label - 1) == 0)
            read_command(parser, line + sizeof command_label - 1);
        return true;
    }
    uint64_t position, size;
    if (!take_number(&text, &position))
        return false;
    if (!parser->has_status)
        return (parser->has_status = has_status(text, "?*/-FG+"));
    if (!take_number(&text, &size) || !has_status(text, "?*/-+") || position < parser->next)
        return false;
    parser->next = position + size;
    parser->has_block = true;
    if (has_status(text, "+")) {
        unread_until(parser, in_image(parser, position));
        parser->read_end = in_image(parser, parser->next);
    }
    return true;
}

bool mapfile_parse(struct arena *arena, struct view text, struct mapfile *map)
{
    *map = (struct mapfile){ .image = "" };
    struct parser parser = { .arena = arena, .map = map };
    bool sound = true;
    for (size_t at = after_mark(text), end; sound && at < text.size; at = end + 1) {
        for (end = at; end < text.size && text.data[end] != '\n' && text.data[end] != '\r';)
            end++;
        char line[LONGEST_LINE];
        *bytes_append((uint8_t *)line, text.data + at, MIN(end - at, sizeof line - 1)) = '\0';
        sound = read_line(&parser, line);
    }
    unread_until(&parser, UINT64_MAX);
    /* What ddrescue prints on a terminal gets saved as a .log too, and that has no status line. */
    return parser.has_block ? sound || parser.signed_by_ddrescue
                            : parser.has_status && parser.signed_by_ddrescue;
}
