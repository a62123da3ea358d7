#include "analyzer/content/readable.h"

#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/validator.h"

#include <ctype.h>

static struct view plain_text(struct arena *arena, const struct original *file)
{
    const struct view data = file->data;
    if (file->machine == MACHINE_PC && view_has(data, 0, "\xEF\xBB\xBF"))
        return charset_text(arena, CHARSET_UTF8, (struct view){ data.data + 3, data.size - 3 });
    if (file->machine == MACHINE_PC && view_has(data, 0, "\xFF\xFE"))
        return charset_text(arena, CHARSET_UTF16LE, (struct view){ data.data + 2, data.size - 2 });
    /* A text that was copied from a PC has line feeds and none of the Atari's line ends. */
    const bool foreign = file->charset == CHARSET_ATASCII && data.size &&
                         memchr(data.data, '\n', data.size) && !memchr(data.data, ATASCII_EOL, data.size);
    return charset_text(arena, foreign ? CHARSET_CP437 : file->charset, data);
}

struct view readable_form(struct arena *arena, const struct original *file)
{
    const struct content content = content_sniff(file->machine, file->data);
    return content.type && strcmp(content.type, "text") == 0 ? plain_text(arena, file) : (struct view){ 0 };
}

struct view readable_anyhow(struct arena *arena, const struct original *file)
{
    const struct view form = readable_form(arena, file);
    return form.data ? form : plain_text(arena, file);
}

const char *readable_hint(struct arena *arena, const struct original *file)
{
    struct original head = *file;
    head.data.size = MIN(head.data.size, SNIFF_BYTES);
    const struct view text = readable_form(arena, &head);
    size_t from = 0;
    while (from < text.size && !isalnum(text.data[from]))
        from++;
    size_t to = from;
    for (int count = 0; count < HINT_CHARACTERS && to < text.size && text.data[to] != '\n'; count++)
        utf8_next(text, &to);
    return to > from ? arena_printf(arena, "%.*s", (int)(to - from), text.data + from) : NULL;
}
