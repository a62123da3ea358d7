#include "analyzer/content/transcript.h"

#include "analyzer/base/charset_8bit.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

enum { INVERSE_VIDEO = 0x80, LONGEST_REMARK = 160, SHORTEST_WORD = 3 };

bool transcript_grow(struct transcript *out, size_t count)
{
    const size_t room = MIN(MAX(out->size + count, out->file->data.size) * 2 + 256, out->limit + 1);
    uint8_t *bytes = out->full || count > out->limit - out->size ? NULL : arena_bytes(out->arena, room);
    if (!bytes) {
        out->full = true;
        out->room = out->size;
        return false;
    }
    if (out->size)
        memcpy(bytes, out->bytes, out->size);
    out->bytes = bytes;
    out->room = room;
    return true;
}

void transcript_number(struct transcript *out, uint32_t number)
{
    char digits[10];
    size_t at = sizeof digits;
    do
        digits[--at] = (char)('0' + number % 10);
    while (number /= 10);
    transcript_append(out, digits + at, sizeof digits - at);
}

PRINTF_LIKE(2, 0) static void add_formatted(struct transcript *out, const char *format, va_list arguments)
{
    char text[LONGEST_REMARK];
    if (out && vsnprintf(text, sizeof text, format, arguments) > 0)
        transcript_append(out, text, strlen(text));
}

void transcript_printf(struct transcript *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_formatted(out, format, arguments);
    va_end(arguments);
}

void transcript_character(struct transcript *out, uint32_t character)
{
    uint8_t bytes[4];
    transcript_append(out, bytes, utf8_encode(bytes, character));
}

/* `name` may be NULL. */
static void add_escape(struct transcript *out, const char *name, uint8_t byte, size_t times)
{
    static const char digits[] = "0123456789ABCDEF";
    const char hex[] = { '$', digits[byte >> 4], digits[byte & 0xF], 0 };
    transcript_sign(out, '{');
    transcript_word(out, name ? name : hex);
    if (times > 1) {
        transcript_sign(out, '*');
        transcript_number(out, (uint32_t)times);
    }
    transcript_sign(out, '}');
}

void transcript_byte(struct transcript *out, uint8_t byte)
{
    add_escape(out, NULL, byte, 1);
}

/* One escape for the whole run of the byte at `at`. Returns the length of the run. */
static size_t escape_run(struct transcript *out, const char *name, struct view text, size_t at)
{
    size_t times = 1;
    while (at + times < text.size && text.data[at + times] == text.data[at])
        times++;
    add_escape(out, name, text.data[at], times);
    return times;
}

void transcript_code_page(struct transcript *out, struct view text)
{
    for (size_t at = 0, end = 0; out && at < text.size; at = end) {
        const enum charset charset = out->file->charset;
        bool plain = charset != CHARSET_DIN66003;
        for (end = at; end < text.size && text.data[end] != '\t'; end++)
            plain &= text.data[end] >= ' ' && text.data[end] <= '~';
        if (plain) {
            transcript_append(out, text.data + at, end - at);
        } else {
            const char *converted =
                charset_name(out->arena, charset, (struct view){ text.data + at, end - at });
            transcript_append(out, converted, strlen(converted));
        }
        if (end < text.size)
            transcript_sign(out, (char)text.data[end++]);
    }
}

void transcript_atascii(struct transcript *out, struct view text, bool quoted)
{
    bool inverse = false;
    for (size_t at = 0; out && at < text.size;) {
        const uint8_t byte = text.data[at];
        if (!inverse && byte >= ' ' && byte <= 'z' && byte != '"' && byte != '`') {
            transcript_sign(out, (char)text.data[at++]);
            continue;
        }
        const char *name = atascii_control_name(byte);
        if (name || (quoted && (byte & ~INVERSE_VIDEO) == '"')) {
            at += escape_run(out, name, text, at);
            continue;
        }
        if (inverse != (byte >= INVERSE_VIDEO))
            transcript_word(out, inverse ? "{/inv}" : "{inv}");
        inverse = byte >= INVERSE_VIDEO;
        transcript_character(out, atascii_character(text.data[at++]));
    }
    if (inverse)
        transcript_word(out, "{/inv}");
}

void transcript_petscii(struct transcript *out, struct view text, bool mixed_case)
{
    const enum petscii_style style = mixed_case ? PETSCII_MIXED : PETSCII_GRAPHICS;
    for (size_t at = 0; out && at < text.size;) {
        const uint8_t byte = text.data[at];
        if (byte >= ' ' && byte <= 'Z')
            transcript_sign(out, (char)(text.data[at++] | (mixed_case && byte >= 'A' ? 'a' - 'A' : 0)));
        else if (petscii_is_distinct(byte, style))
            transcript_character(out, petscii_character(text.data[at++], style));
        else
            at += escape_run(out, petscii_control_name(byte), text, at);
    }
}

void transcript_end_line(struct transcript *out)
{
    if (transcript_last(out) != '\n')
        transcript_sign(out, '\n');
}

void transcript_remark(struct transcript *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    transcript_end_line(out);
    transcript_sign(out, '{');
    add_formatted(out, format, arguments);
    transcript_word(out, "}\n");
    va_end(arguments);
}

/* Latin, Greek, Cyrillic and Japanese letters, but no frames or other signs. */
static bool is_letter(uint32_t c)
{
    return c < 0x80 ? isalpha((int)c) : (c >= 0xC0 && c < 0x2000) || c >= 0x3040;
}

struct view words_of_line(struct view line)
{
    size_t from = line.size, to = 0, run = 0;
    bool has_word = false;
    for (size_t at = 0; at < line.size;) {
        const size_t here = at;
        const uint32_t character = utf8_next(line, &at);
        const uint8_t *closing = character == '{' ? memchr(line.data + here, '}', line.size - here) : NULL;
        if (closing)
            at = (size_t)(closing - line.data) + 1;
        run = is_letter(character) ? run + 1 : 0;
        has_word |= run >= SHORTEST_WORD;
        if (run || (character >= '0' && character <= '9') || (character == '(' && !to))
            from = MIN(from, here);
        if (run || (character >= '0' && character <= '9') ||
            (to == here && character < 0x80 && strchr(".!?)\"", (int)character)))
            to = at;
    }
    return has_word ? (struct view){ line.data + from, to - from } : (struct view){ 0 };
}

void transcript_offer_title(struct transcript *out, size_t from)
{
    if (out->title_end || from >= out->size)
        return;
    const struct view words = words_of_line((struct view){ out->bytes + from, out->size - from });
    if (words.size) {
        out->title_at = (size_t)(words.data - out->bytes);
        out->title_end = out->title_at + words.size;
    }
}

struct gap transcript_next_gap(const struct transcript *out, size_t at)
{
    const struct original *file = out->file;
    uint32_t low = 0;
    for (uint32_t high = file->gap_count; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (file->gaps[middle].offset + file->gaps[middle].size > at)
            high = middle;
        else
            low = middle + 1;
    }
    for (; low < file->gap_count; low++) {
        const uint64_t from = MAX(file->gaps[low].offset, at);
        const uint64_t to = MIN(file->gaps[low].offset + file->gaps[low].size, file->data.size);
        if (from < to)
            return (struct gap){ from, to - from };
    }
    return (struct gap){ file->data.size, 0 };
}

bool transcript_gap_is_blank(const struct transcript *out, struct gap gap)
{
    return bytes_uniform(out->file->data.data + gap.offset, (size_t)gap.size);
}

void transcript_mark_gap(struct transcript *out, struct gap gap)
{
    transcript_remark(out, "%s: %" PRIu64 " bytes at offset %" PRIu64,
                      transcript_gap_is_blank(out, gap) ? "missing" : "in doubt", gap.size, gap.offset);
}
