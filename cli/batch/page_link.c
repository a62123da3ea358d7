#include "cli/batch/page_link.h"

#include "recover/output/output.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

enum { PATH_ROOM = PATH_MAX + sizeof "/" };

/* From the root, and ending in a slash. `folder` is the first `length` bytes. */
static bool resolve(const char *folder, size_t length, char resolved[PATH_ROOM])
{
    char itself[PATH_MAX + sizeof "/."];
    snprintf(itself, sizeof itself, "%.*s%s.", (int)MIN(length, PATH_MAX), folder, length != 0 ? "/" : "");
    if (!realpath(itself, resolved))
        return false;
    if (resolved[1] != '\0')
        stpcpy(resolved + strlen(resolved), "/");
    return true;
}

static void add_way(struct buffer *link, const char *from, const char *to)
{
    size_t shared = 0;
    for (size_t i = 0; from[i] != '\0' && from[i] == to[i]; i++)
        shared = from[i] == '/' ? i + 1 : shared;
    for (const char *c = from + shared; *c; c++)
        buffer_text(link, *c == '/' ? "../" : "");
    for (const uint8_t *c = (const uint8_t *)to + shared; *c; c++)
        buffer_printf(link, (*c < 0x80 && isalnum(*c)) || strchr("/-_.", *c) ? "%c" : "%%%02X", *c);
}

bool link_page(struct report_style *style, struct buffer *link, const struct report_format *format,
               const char *path, const struct options *options, struct error *error)
{
    const char *out = options->output ? options->output : options->saved, *slash = strrchr(path, '/');
    char from[PATH_ROOM], to[PATH_ROOM];
    if (format != report_format_named("html") || (out && output_is_archive(out)))
        return true;
    style->saved_at = "";
    if (!out)
        return true;
    if (!resolve(out, strlen(out), to))
        return fail(error, "%s: the page cannot link to it: %s", out, strerror(errno));
    if (!resolve(path, slash ? (size_t)(slash + 1 - path) : 0, from))
        return fail_to_write(error, path);
    add_way(link, from, to);
    style->saved_at = buffer_string(link);
    return !link->failed || fail(error, "out of memory");
}
