/*
 * WordStar: ASCII with printer codes. Up to version 4 it sets bit 7 on the last letter of each word that it
 * has wrapped; later versions begin with a header, and keep notes and styles between two $1D.
 */
#include "analyzer/content/prose.h"

#include <ctype.h>

enum {
    MARK = 0x80,
    SOFT_RETURN = '\r' | MARK,
    SOFT_SPACE = ' ' | MARK,
    BINDING_SPACE = 0x0F,
    ESCAPE = 0x1B, /* a character of the code page follows, and then $1C */
    END_OF_ESCAPE = 0x1C,
    SEQUENCE = 0x1D,
};

static bool is_small(uint8_t byte)
{
    return byte >= 'a' && byte <= 'z';
}

/* $1D, the length of what follows, a type, its data, the length again, and $1D. */
static struct prose_step read_sequence(struct transcript *out, struct view rest)
{
    enum { TYPE = 3, FRAME = 7, NOTE_TEXT = 9, FOOTNOTE = 3, COMMENT = 6, TAB = 9 };
    const size_t size = rest.size >= FRAME ? TYPE + (size_t)le16(rest.data + 1) : 0;
    if (size < FRAME || size > rest.size || rest.data[size - 1] != SEQUENCE)
        return (struct prose_step){ .size = 1, .odd = true };
    if (rest.data[TYPE] == TAB)
        transcript_sign(out, '\t');
    if (out && rest.data[TYPE] >= FOOTNOTE && rest.data[TYPE] <= COMMENT) {
        transcript_word(out, "{note: ");
        for (size_t at = NOTE_TEXT; at + 3 < size; at++) {
            const uint8_t plain = rest.data[at] % MARK;
            if (rest.data[at] == SEQUENCE)
                at += 2 + (size_t)le16(rest.data + at + 1);
            else if (isprint(plain) || plain == '\r')
                transcript_sign(out, (char)(plain == '\r' ? ' ' : plain));
        }
        transcript_sign(out, '}');
    }
    return (struct prose_step){ .size = size };
}

/* Soft spaces, returns and hyphens only shape the page, so a paragraph becomes one line. */
static struct prose_step read(struct transcript *out, struct view rest)
{
    const uint8_t byte = rest.data[0], plain = byte % MARK;
    const uint8_t next = rest.size > 1 ? rest.data[1] : 0;
    if (byte == SEQUENCE)
        return read_sequence(out, rest);
    if (byte == ESCAPE && rest.size > 2 && rest.data[2] == END_OF_ESCAPE) {
        transcript_code_page(out, (struct view){ rest.data + 1, 1 });
        return (struct prose_step){ .size = 3 };
    }
    if (plain == '\r' || plain == '\n') {
        if (byte != SOFT_RETURN)
            transcript_sign(out, '\n');
        return (struct prose_step){ .size = plain == '\r' && (next % MARK) == '\n' ? 2 : 1 };
    }
    if (plain == '\t' || plain == BINDING_SPACE)
        transcript_sign(out, plain == '\t' ? '\t' : ' ');
    else if (out && isprint(plain) && byte != SOFT_SPACE)
        transcript_code_page(out, (struct view){ &plain, 1 });
    /* Only a word's last letter is marked, and printer codes come singly. */
    const bool odd =
        byte == 0 || (byte > SOFT_SPACE && isalpha(plain) && isalpha(next % MARK)) ||
        (plain < ' ' && byte >= MARK && next >= MARK && next != SOFT_SPACE && next != SOFT_RETURN);
    return (struct prose_step){ .size = 1, .odd = odd, .last = byte == END_OF_TEXT };
}

static bool has_header(struct view data)
{
    return view_has(data, 0, "\x1D\x7D") && data.size > 4 && le16(data.data + 2) == 0;
}

/* In a code page, bytes with bit 7 stand anywhere in a word, and few different ones end words. */
static bool is_marked(struct view text)
{
    if (!memchr(text.data, SOFT_RETURN, text.size))
        return false;
    uint32_t endings = 0;
    size_t marks = 0, strays = 0, soft_returns = 0;
    for (size_t at = 1; at + 1 < text.size && text.data[at] != END_OF_TEXT; at++) {
        const uint8_t byte = text.data[at], before = text.data[at - 1], next = text.data[at + 1] % MARK;
        if (byte == 0 && !soft_returns)
            return false;
        if (byte < MARK || byte == SOFT_SPACE)
            continue;
        if (byte == SOFT_RETURN && next == '\n') {
            soft_returns++;
        } else if (is_small(byte ^ MARK) && isalpha(before) && next <= ' ') {
            marks++;
            endings |= 1U << (byte - MARK - 'a');
        } else {
            strays += next > ' ';
        }
    }
    return soft_returns > 0 && strays * 4 < marks && __builtin_popcount(endings) >= 2;
}

static bool sniff(struct view head, struct content *content)
{
    if (has_header(head))
        return content->has_signature = true;
    if (!is_marked(head))
        return false;
    struct content trial = *content;
    prose_validate(head, read, 0, &trial);
    return trial.fit != FIT_BROKEN;
}

static void validate(struct view data, struct content *content)
{
    prose_validate(data, read, 0, content);
}

static void show(struct view data, struct transcript *out)
{
    prose_write(out, read, 0, data.size);
}

void wordstar_show_if_marked(struct view data, struct transcript *out)
{
    if (is_marked(data))
        show(data, out);
}

const struct validator content_wordstar = {
    ON_PC,          "wordstar",           "ws",         "a WordStar document", .may_trail = true,
    .sniff = sniff, .validate = validate, .show = show,
};
