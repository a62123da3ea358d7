#include "analyzer/input/list.h"

#include "analyzer/base/recode.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_BLOCK = 64 << 10, LARGEST_LIST = 512 << 20 };

static int read_all(const char *name, struct buffer *text)
{
    const bool standard = strcmp(name, "-") == 0;
    const int fd = standard ? STDIN_FILENO : open(name, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return errno;
    int number = 0;
    for (ssize_t got = -1; got != 0 && number == 0;) {
        if (text->size > LARGEST_LIST || !buffer_reserve(text, READ_BLOCK))
            number = text->failed ? ENOMEM : EFBIG;
        else if ((got = read(fd, text->data + text->size, READ_BLOCK)) >= 0)
            text->size += (size_t)got;
        else if (errno != EINTR)
            number = errno;
    }
    if (!standard)
        close(fd);
    return number;
}

static bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

static struct view trimmed(struct view line)
{
    static const char *const blanks[] = { " ", "\t", "\xC2\xA0", "\xEF\xBB\xBF", "\x1A" };
    for (size_t i = 0; i < COUNT_OF(blanks);) {
        const size_t length = strlen(blanks[i]);
        const bool leads = view_has(line, 0, blanks[i]);
        if (leads || (line.size >= length && view_has(line, line.size - length, blanks[i]))) {
            line = (struct view){ line.data + (leads ? length : 0), line.size - length };
            i = 0;
        } else {
            i++;
        }
    }
    return line;
}

/* A spreadsheet ends each row with a separator for every empty cell. */
static struct view without_empty_cells(struct view line)
{
    for (;;) {
        if (line.size >= 2 && view_has(line, line.size - 2, "\"\""))
            line.size -= 2;
        else if (line.size > 0 && strchr(",;\t", line.data[line.size - 1]))
            line.size--;
        else
            return line;
    }
}

static struct view unquoted(struct view line)
{
    const bool quoted = line.size > 2 && (line.data[0] == '"' || line.data[0] == '\'') &&
                        line.data[line.size - 1] == line.data[0];
    return quoted ? (struct view){ line.data + 1, line.size - 2 } : line;
}

static const char *path_of_line(struct arena *arena, struct view line)
{
    const char *literal = arena_printf(arena, "%.*s", (int)line.size, (const char *)line.data);
    const struct view bare = unquoted(without_empty_cells(trimmed(line)));
    bool plain = bare.size == line.size;
    for (size_t i = 0; i < bare.size; i++)
        plain &= bare.data[i] != '\\' && bare.data[i] <= SCHAR_MAX;
    if (plain || exists(literal))
        return literal;

    struct buffer other = { 0 };
    buffer_add(&other, bare.data, bare.size);
    if (!exists(buffer_string(&other)))
        for (size_t i = 0; i < other.size; i++)
            other.data[i] = other.data[i] == '\\' ? '/' : other.data[i];
    struct buffer western = { 0 };
    struct buffer *best = &other;
    if (!exists(buffer_string(&other)) && recode(WESTERN_ENCODING, buffer_view(&other), &western) == RECODED)
        best = &western;
    const char *path = exists(buffer_string(best)) ? arena_printf(arena, "%s", buffer_string(best)) : literal;
    arena->exhausted |= other.failed || western.failed;
    buffer_free(&other);
    buffer_free(&western);
    return path;
}

static bool split(struct arena *arena, struct view text, bool null_separated, string_list *paths)
{
    size_t start = view_has(text, 0, "\xEF\xBB\xBF") ? 3 : 0;
    for (size_t at = start; at <= text.size; at++) {
        const bool ends = at == text.size || text.data[at] == '\0' ||
                          (!null_separated && (text.data[at] == '\n' || text.data[at] == '\r'));
        if (!ends)
            continue;
        if (!null_separated && at < text.size && text.data[at] == '\0')
            return false;
        const struct view line = { text.data + start, at - start };
        if (null_separated && line.size != 0)
            (void)LIST_ADD(arena, *paths,
                           arena_printf(arena, "%.*s", (int)line.size, (const char *)line.data));
        else if (without_empty_cells(trimmed(line)).size != 0)
            (void)LIST_ADD(arena, *paths, path_of_line(arena, line));
        start = at + 1;
    }
    return true;
}

bool list_read(struct arena *arena, const char *name, bool null_separated, string_list *paths,
               struct error *error)
{
    struct buffer text = { 0 }, converted = { 0 };
    const int number = read_all(name, &text);
    const char *encoding = (null_separated ? marked_encoding : wide_encoding)(buffer_view(&text));
    const bool decoded = !encoding || recode(encoding, buffer_view(&text), &converted) == RECODED;
    if (strcmp(name, "-") == 0)
        name = "standard input";
    if (number != 0 || converted.failed)
        fail(error, "%s: the list cannot be read: %s", name, strerror(number ? number : ENOMEM));
    else if (!decoded)
        fail(error, "%s: the list begins as %s, but cannot be decoded", name, encoding);
    else if (!split(arena, buffer_view(encoding ? &converted : &text), null_separated, paths))
        fail(error, "%s: the list holds a NUL; if that ends each name, give -0", name);
    else if (arena->exhausted)
        fail(error, "%s: out of memory", name);
    buffer_free(&text);
    buffer_free(&converted);
    return !error->message[0];
}
