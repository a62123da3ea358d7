/*
 * AtariWriter: ATASCII in which a control key, often with a number, is a command to the printer, and inverse
 * video is underlined. A document begins with a line of such commands for its margins.
 */
#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/prose.h"

#include <ctype.h>

#define CONTROL(letter) ((letter) - '@')

/* Bottom, paragraph spacing, font, indent, justify, left, columns, right, spacing, top, page length, and so
 * on. */
static bool takes_number(uint8_t byte)
{
    return byte >= CONTROL('A') && byte <= CONTROL('Z') && strchr("BDGIJLMNOQRSTY", byte + '@');
}

/* The size of the command with a number that stands at `at`, with the space that closes it; or 0. */
static size_t setting_size(struct view text, size_t at)
{
    size_t end = at + 1;
    if (at >= text.size || !takes_number(text.data[at]))
        return 0;
    while (end < text.size && isdigit(text.data[end]))
        end++;
    return end == at + 1 ? 0 : end - at + (end < text.size && text.data[end] == ' ');
}

static struct prose_step read(struct transcript *out, struct view rest)
{
    const uint8_t byte = rest.data[0];
    const size_t setting = setting_size(rest, 0);
    if (setting)
        return (struct prose_step){ .size = setting };
    if (byte == ATASCII_TAB || byte == CONTROL('P'))
        transcript_sign(out, '\t');
    else if (out && byte > CONTROL('Z'))
        transcript_character(out, atascii_character(byte));
    return (struct prose_step){ .size = 1, .odd = byte == 0 || (byte >= 0x80 && byte < ATASCII_EOL) };
}

/* Where the text begins; 0 if the file does not open with the settings. */
static size_t text_start(struct view data)
{
    enum { TELLING_SETTINGS = 4 };
    size_t at = 0, count = 0;
    for (size_t size; (size = setting_size(data, at)) > 0; count++)
        at += size;
    return count < TELLING_SETTINGS ? 0 : at + (at < data.size && data.data[at] == ATASCII_EOL);
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return text_start(head) > 0;
}

static void validate(struct view data, struct content *content)
{
    prose_validate(data, read, 0, content);
}

static void show(struct view data, struct transcript *out)
{
    prose_write(out, read, text_start(data), data.size);
}

const struct validator content_atariwriter = {
    ON_ATARI,       "atariwriter",        "txt",        "an AtariWriter document", .signature = true,
    .sniff = sniff, .validate = validate, .show = show,
};
