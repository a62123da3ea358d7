/*
 * Programs that are saved as numbered lines of tokens. Each kind says how one line is framed; following the
 * lines, and finding them again after damage, is the same for all of them and for both checking and listing.
 */
#ifndef FLOPSY_LINES_H
#define FLOPSY_LINES_H

#include "analyzer/content/transcript.h"
#include "analyzer/content/validator.h"

enum { TELLING_LINES = 3 }; /* so many do not follow each other by chance */

enum line_state {
    LINE_WHOLE,
    LINE_END, /* the mark after the last line */
    LINE_CUT, /* the data ends inside it */
    LINE_BROKEN,
};

struct line {
    enum line_state state;
    size_t at;
    size_t next;     /* where it ends; if it is broken, where the fault shows */
    uint16_t number; /* of a cut or broken line too, if that much is there */
    uint16_t origin; /* the address of the file's first byte, by this line's link; 0 if lines have no links */
};

struct program {
    struct view data;
    size_t first;  /* the first line */
    bool headless; /* `first` is only where to start looking */
    const struct line_format *format;
};

struct line_format {
    bool linked;     /* a line begins with the address of the next, and not with its own length */
    uint8_t text_at; /* in a line */
    uint8_t telling; /* lines in a row that show a program where there is no header */
    uint8_t padding; /* bytes after the end that are not worth a remark */
    /* `before` is the line before it, or NULL. */
    struct line (*frame)(const struct program *program, size_t at, const struct line *before);
    /* Whether the tokens of a whole line make sense. Asked only where its place is in doubt. */
    bool (*is_tidy)(const struct program *program, const struct line *line);
};

struct line_run {
    uint32_t lines;
    struct line last, stop; /* the last that follows the others, and what stands after it */
};

/* The lines from `at` on, as long as they follow each other. */
struct line_run lines_follow(const struct program *program, size_t at);

/* The same from the first line, but it goes on past interruptions, of which it tells `content`. */
struct line_run lines_check(const struct program *program, struct content *content);

/* Tells `content` of a stop that is not the program's end. */
void lines_break_off(const struct program *program, const struct line *stop, struct content *content);

/* Looks for lines near the start of a file that has no header, and sets `first`. */
bool lines_find_headless(struct program *program, const struct transcript *out, size_t reach);

/* A walk over every line that can be listed. Set the first three fields, and leave the rest zero. */
struct listing {
    const struct program *program;
    struct transcript *out;
    bool survey; /* nothing is written: the dialect is still to be found */
    struct line line;
    struct line anchor;     /* the last line that followed the one before it */
    uint32_t lines, joined; /* in all, and in a row; `joined` is 0 for a line that is out of place */
    bool linked_up;         /* two lines have joined */
    size_t at, doubt_end;
};

/* Steps to the next line, whole or cut, and writes its number and a remark on any hole before it. */
bool listing_next(struct listing *listing);

/* The tokens of a line; those of a cut line end anywhere. */
static inline struct view line_text(const struct program *program, const struct line *line)
{
    const size_t from = line->at + program->format->text_at;
    const bool closing_zero = program->format->linked && line->state == LINE_WHOLE;
    return (struct view){ program->data.data + from, line->next - closing_zero - from };
}

/* Each lists the lines of its kind in a file whose start is lost, and writes nothing if there are none. */
void atari_basic_show_headless(struct view data, struct transcript *out);
void mac65_show_headless(struct view data, struct transcript *out);
void cbm_basic_show_headless(struct view data, struct transcript *out);
void microsoft_basic_show_headless(struct view data, struct transcript *out);

#endif
