#include "analyzer/content/readable.h"

#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/lines.h"
#include "analyzer/content/prose.h"

enum {
    MOST_GROWTH = 32, /* a byte can be a long name, but not every byte */
    SPARE_ROOM = 4096,
    HINT_TEXT = 2048, /* a hint is looked for in so much of the text */
};

static struct view part(struct view data, size_t from, size_t to)
{
    return (struct view){ data.data + from, to - from };
}

/* The size of the byte-order mark, if there is one. */
static size_t find_charset(const struct original *file, enum charset *charset)
{
    const struct view data = file->data;
    if (file->machine == MACHINE_PC && (view_has(data, 0, "\xEF\xBB\xBF") || view_has(data, 0, "\xFF\xFE"))) {
        *charset = data.data[0] == 0xFF ? CHARSET_UTF16LE : CHARSET_UTF8;
        return data.data[0] == 0xFF ? 2 : 3;
    }
    /* A text that was copied from a PC has line feeds and none of the Atari's line ends. */
    const bool foreign = file->charset == CHARSET_ATASCII && data.size &&
                         memchr(data.data, '\n', data.size) && !memchr(data.data, ATASCII_EOL, data.size);
    *charset = foreign ? CHARSET_CP437 : file->charset;
    return 0;
}

static void add_text(struct transcript *out, enum charset charset, size_t from, size_t to)
{
    if (from >= to || out->full)
        return;
    /* No character set takes more than two bytes for one of UTF-8, so this is enough to fill the transcript.
     */
    const struct view text =
        charset_text(out->arena, charset, part(out->file->data, from, MIN(to, from + 2 * out->limit)));
    if (out->size > 0) {
        transcript_append(out, text.data, text.size);
    } else if (text.size > 0) { /* most texts have no gap, and need no second copy */
        out->bytes = (uint8_t *)text.data;
        out->size = text.size;
        out->room = text.size + 1;
        out->limit = MAX(out->limit, text.size);
    }
}

static void show_plain_text(struct transcript *out)
{
    enum charset charset;
    const size_t size = out->file->data.size;
    for (size_t at = find_charset(out->file, &charset), marked = at; at < size && !out->full;) {
        const struct gap gap = transcript_next_gap(out, marked);
        add_text(out, charset, at, (size_t)gap.offset);
        if (gap.size == 0)
            break;
        transcript_mark_gap(out, gap);
        marked = (size_t)(gap.offset + gap.size);
        at = transcript_gap_is_blank(out, gap) ? marked : (size_t)gap.offset;
    }
}

static bool is_utf16_text(struct view data)
{
    size_t at = 2;
    while (at + 2 <= MIN(data.size, 64) && (le16(data.data + at) >= ' ' || strchr("\t\n\r", data.data[at])) &&
           le16(data.data + at) != 0 && data.data[at + 1] < 0x05)
        at += 2;
    return view_has(data, 0, "\xFF\xFE") && at > 2 && at + 2 > MIN(data.size, 64);
}

/* Goes by the first stretch that is left, since the start may be lost. */
static bool is_plain_text(const struct transcript *out)
{
    enum { SAMPLE = 2 * SNIFF_BYTES };
    const struct original *file = out->file;
    const struct gap first = transcript_next_gap(out, 0);
    const size_t from = first.offset == 0 && transcript_gap_is_blank(out, first) ? (size_t)first.size : 0;
    const struct gap next = transcript_next_gap(out, from);
    const size_t to = transcript_gap_is_blank(out, next) ? (size_t)next.offset : file->data.size;
    const char *type = content_validate(file->machine, part(file->data, from, MIN(to, from + SAMPLE))).type;
    return (type && strcmp(type, "text") == 0) || (file->machine == MACHINE_PC && is_utf16_text(file->data));
}

/* For what the first bytes do not show, in the order in which they are tried. */
static const struct {
    enum machine machine;
    void (*show)(struct view data, struct transcript *out);
} second_looks[] = {
    { MACHINE_ATARI, atari_basic_show_headless },
    { MACHINE_ATARI, mac65_show_headless },
    { MACHINE_COMMODORE, cbm_basic_show_headless },
    { MACHINE_PC, microsoft_basic_show_headless },
};

static struct transcript transcribe(struct arena *arena, const struct original *file, size_t limit)
{
    struct transcript out = { .arena = arena, .file = file, .limit = limit, .shown = file->data.size };
    if (file->data.size == 0)
        return out;
    struct content content;
    const struct validator *kind = content_identify(file->machine, file->data, &content);
    if (kind && kind->show) {
        kind->show(file->data, &out);
        return out;
    }
    if (content.has_signature)
        return out;
    for (size_t i = 0; i < COUNT_OF(second_looks) && out.size == 0; i++)
        if (second_looks[i].machine == file->machine)
            second_looks[i].show(file->data, &out);
    if (out.size > 0 || !is_plain_text(&out))
        return out;
    if (file->machine == MACHINE_PC)
        wordstar_show_if_marked(file->data, &out);
    if (out.size == 0)
        show_plain_text(&out);
    return out;
}

static size_t limit_for(const struct original *file)
{
    return MIN(file->data.size, SIZE_MAX / MOST_GROWTH / 4) * MOST_GROWTH + SPARE_ROOM;
}

static struct view text_of(struct transcript *out)
{
    if (out->full) {
        out->full = false;
        out->limit += SPARE_ROOM;
        out->shown = 0;
        transcript_remark(out, "the rest is too long to show");
    }
    if (out->size > 0 && out->room > out->size)
        out->bytes[out->size] = '\0';
    return out->size > 0 && !out->full ? (struct view){ out->bytes, out->size } : (struct view){ 0 };
}

struct view readable_part(struct arena *arena, const struct original *file, size_t *shown)
{
    struct transcript out = transcribe(arena, file, limit_for(file));
    const struct view text = text_of(&out);
    *shown = text.data ? out.shown : 0;
    return text;
}

struct view readable_form(struct arena *arena, const struct original *file)
{
    size_t shown;
    return readable_part(arena, file, &shown);
}

struct view readable_anyhow(struct arena *arena, const struct original *file)
{
    const struct view form = readable_form(arena, file);
    if (form.data)
        return form;
    enum charset charset;
    const size_t mark = find_charset(file, &charset);
    return charset_text(arena, charset, mark ? part(file->data, mark, file->data.size) : file->data);
}

const char *readable_hint(struct arena *arena, const struct original *file)
{
    const struct transcript out = transcribe(arena, file, HINT_TEXT);
    if (out.size == 0)
        return NULL;
    const struct view text = { out.bytes, out.size };
    struct view words = part(text, out.title_at, out.title_end);
    for (size_t at = 0; words.size == 0 && at < text.size;) {
        const uint8_t *line_end = memchr(text.data + at, '\n', text.size - at);
        const size_t end = line_end ? (size_t)(line_end - text.data) : text.size;
        words = words_of_line(part(text, at, end));
        at = end + 1;
    }
    bool in_escape = false;
    char *hint = words.size ? arena_array(arena, 4 * HINT_CHARACTERS + 1, 1) : NULL;
    for (size_t at = 0, size = 0, count = 0; hint && at < words.size && count < HINT_CHARACTERS;) {
        uint32_t character = utf8_next(words, &at);
        /* Only a PC has braces of its own. */
        in_escape |= character == '{' && file->machine != MACHINE_PC;
        if (in_escape) {
            in_escape = character != '}';
            continue;
        }
        character = character == '\t' ? ' ' : character;
        if (character != ' ' || (count + 1 < HINT_CHARACTERS && size > 0 && hint[size - 1] != ' ')) {
            size += utf8_encode((uint8_t *)hint + size, character);
            count++;
        }
    }
    return hint;
}
