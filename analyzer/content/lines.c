#include "analyzer/content/lines.h"

enum {
    LONGEST_LINE = 320,
    LARGEST_PROGRAM = 128 << 10,     /* twice what any of these machines could load */
    LONGEST_INTERRUPTION = 20 << 10, /* a cylinder; it bounds the cost of checking a wrong reading */
    BLANK_SECTOR = 120,
    SLIGHT_LINE = 10,
};

static struct line frame(const struct program *program, size_t at, const struct line *before)
{
    return program->format->frame(program, at, before);
}

static bool is_tidy(const struct program *program, const struct line *line)
{
    return line->state == LINE_WHOLE && program->format->is_tidy(program, line);
}

/* A program saved from another address keeps its old links, so they need only agree with each other. */
static bool follows(const struct program *program, const struct line *before, const struct line *line)
{
    return line->state == LINE_WHOLE &&
           (program->format->linked ? line->origin == before->origin : line->number >= before->number);
}

/* Authors changed one link or number to fool LIST. A wrong sector would spoil the next line too. */
static bool is_trick(const struct program *program, const struct line *before, const struct line *line)
{
    /* Noise without a zero in it runs several lines into one, which goes on far past where its link says. */
    const uint16_t overrun = (uint16_t)(before->origin - line->origin);
    if (!is_tidy(program, line) || (overrun > SLIGHT_LINE && overrun < line->next - line->at))
        return false;
    const struct line after = frame(program, line->next, before);
    const bool in_order = before->number < line->number && line->number < after.number;
    return follows(program, before, &after) && (in_order || !program->format->linked);
}

struct line_run lines_follow(const struct program *program, size_t at)
{
    struct line_run run = { .stop = frame(program, at, NULL) };
    while (run.stop.state == LINE_WHOLE) {
        if (run.lines == 0 || follows(program, &run.last, &run.stop))
            run.last = run.stop;
        else if (!is_trick(program, &run.last, &run.stop))
            break;
        run.lines++;
        run.stop = frame(program, run.stop.next, &run.last);
    }
    return run;
}

/* Whether a line is where the program should go on after `before`, though something lies between them. */
static bool is_in_place(const struct program *program, const struct line *before, const struct line *line)
{
    return before && follows(program, before, line) && line->number > before->number;
}

/* How much speaks for lines that begin with this one, counted in lines, and no further than `enough`. */
static uint32_t evidence_for(const struct program *program, struct line line, const struct line *before,
                             uint32_t enough)
{
    if (!is_tidy(program, &line))
        return 0;
    uint32_t evidence = !is_in_place(program, before, &line) ? 1 : program->format->linked ? 3 : 2;
    for (uint32_t steps = 0; evidence < enough && steps < 4 * enough; steps++) {
        const struct line after = frame(program, line.next, &line);
        if (after.state == LINE_END)
            return evidence + 1;
        if (!is_in_place(program, &line, &after) || !is_tidy(program, &after))
            break;
        /* A table of rising numbers can pass for lines of a byte or two. */
        evidence += before || after.next - after.at >= SLIGHT_LINE;
        line = after;
    }
    return evidence;
}

struct search {
    size_t from, to;
    const struct line *before; /* or NULL */
    bool only_in_place;
};

static bool find_lines(const struct program *program, struct search search, struct line *found)
{
    const uint32_t enough = search.before ? TELLING_LINES : program->format->telling;
    const size_t to = MIN(search.to, MIN(program->data.size, LARGEST_PROGRAM));
    for (size_t at = search.from; at < to; at++) {
        *found = frame(program, at, NULL);
        if (found->state == LINE_WHOLE &&
            (!search.only_in_place || is_in_place(program, search.before, found)) &&
            evidence_for(program, *found, search.before, enough) >= enough)
            return true;
    }
    return false;
}

/* A blank sector reads as the end mark. So does the real end, where zeros follow it. */
static bool may_be_blank(const struct program *program, const struct line *end)
{
    struct view rest;
    return program->format->linked && view_slice(program->data, end->at + 1, BLANK_SECTOR, &rest) &&
           bytes_all(rest.data, rest.size, 0);
}

static bool resumes(const struct program *program, const struct line *last, const struct line *stop,
                    struct line *found)
{
    const struct search search = { stop->at + 1, stop->at + LONGEST_INTERRUPTION, last, true };
    return (stop->state != LINE_END || may_be_blank(program, stop)) && find_lines(program, search, found);
}

struct line_run lines_check(const struct program *program, struct content *content)
{
    struct line_run run = lines_follow(program, program->first);
    struct line found;
    while (run.lines > 0 && resumes(program, &run.last, &run.stop, &found)) {
        content_interrupted(content, run.stop.at, found.at);
        const uint32_t earlier = run.lines;
        run = lines_follow(program, found.at);
        run.lines += earlier;
    }
    return run;
}

void lines_break_off(const struct program *program, const struct line *stop, struct content *content)
{
    if (stop->state == LINE_CUT)
        content_runs_out(content, program->data);
    else
        content_breaks(content, stop->state == LINE_BROKEN ? stop->next : stop->at);
}

bool lines_find_headless(struct program *program, const struct transcript *out, size_t reach)
{
    const struct gap gap = transcript_next_gap(out, 0);
    const size_t from = gap.offset == 0 && transcript_gap_is_blank(out, gap) ? (size_t)gap.size : 0;
    struct line found;
    program->first = SIZE_MAX; /* so that no place is taken for a line's start without a reason */
    program->headless = true;
    if (!find_lines(program,
                    (struct search){ .from = from, .to = (gap.offset ? 0 : (size_t)gap.size) + reach },
                    &found))
        return false;
    program->first = found.at;
    return true;
}

/* Where the first blank gap begins that touches the bytes from `at` to `to`; else `to`. Notes other gaps. */
static size_t readable_until(struct listing *listing, size_t at, size_t to)
{
    for (struct gap gap;
         (gap = transcript_next_gap(listing->out, MAX(at, listing->doubt_end))).size && gap.offset < to;) {
        if (transcript_gap_is_blank(listing->out, gap))
            return (size_t)gap.offset;
        if (!listing->survey)
            transcript_mark_gap(listing->out, gap);
        listing->doubt_end = (size_t)(gap.offset + gap.size);
    }
    return to;
}

static bool take(struct listing *listing, struct line line)
{
    listing->line = line;
    if (line.state == LINE_WHOLE && listing->joined > 0)
        listing->anchor = line;
    listing->at = line.next;
    listing->lines++;
    if (!listing->survey) {
        transcript_end_line(listing->out);
        transcript_number(listing->out, line.number);
        transcript_sign(listing->out, ' ');
    }
    return true;
}

/* Of the bytes from the listing's place up to `to`, which hold no lines. */
static void mark_hole(const struct listing *listing, size_t to)
{
    struct transcript *out = listing->out;
    const size_t at = listing->at;
    if (listing->survey)
        return;
    if (to > at) {
        transcript_remark(out, "damaged: %zu bytes at offset %zu cannot be listed", to - at, at);
        out->shown = MIN(out->shown, at);
    } else {
        transcript_remark(out, "damaged: the lines do not join at offset %zu", at);
    }
}

static bool finish(const struct listing *listing, const struct line *stop)
{
    const size_t size = listing->program->data.size;
    if (listing->survey)
        return false;
    if (stop->state == LINE_END && size - MIN(stop->next, size) > listing->program->format->padding) {
        transcript_remark(listing->out, "%zu bytes of code or data follow", size - stop->next);
        listing->out->shown = MIN(listing->out->shown, stop->next);
    } else if (stop->state == LINE_END && stop->next > size) {
        transcript_remark(listing->out, "the program is %zu bytes shorter than it says", stop->next - size);
    } else if (stop->state != LINE_END && listing->at < size) {
        transcript_remark(listing->out, "the last %zu bytes cannot be listed", size - listing->at);
        listing->out->shown = MIN(listing->out->shown, listing->at);
    } else if (stop->state != LINE_END) {
        transcript_remark(listing->out, "the rest of the program is missing");
    }
    transcript_end_line(listing->out);
    return false;
}

/*
 * LOAD mends the links, so where they never agreed, a line is listed if it makes sense. Where they did, one
 * that is out of place begins as the program's own and may end as something else, and the next is not
 * trusted.
 */
static bool can_be_listed(struct listing *listing, const struct line *before, const struct line *line)
{
    const struct program *program = listing->program;
    if (!before || follows(program, before, line) || follows(program, &listing->anchor, line)) {
        listing->joined++;
        listing->linked_up |= listing->joined > 1;
        return true;
    }
    if (!is_trick(program, before, line)) {
        if (!is_tidy(program, line) || (program->format->linked && line->number <= before->number) ||
            (listing->linked_up && listing->joined == 0))
            return false;
        if (listing->linked_up && !listing->survey)
            transcript_remark(listing->out, "in doubt: the next line, at offset %zu, is out of place",
                              line->at);
    }
    listing->joined = 0;
    return true;
}

bool listing_next(struct listing *listing)
{
    const struct program *program = listing->program;
    const struct line *before = listing->lines ? &listing->line : NULL;
    if (!before) {
        listing->at = program->first;
        if (program->headless && !listing->survey) {
            transcript_remark(listing->out, "the start is missing: lines were found from offset %zu",
                              program->first);
            listing->out->shown = 0;
        }
    }
    if (listing->out->full)
        return false;

    const size_t at = listing->at, size = program->data.size;
    struct line line = { .state = LINE_BROKEN, .at = at }, found;
    if (!before || before->state == LINE_WHOLE) {
        line = frame(program, at, before);
        const bool framed = line.state == LINE_WHOLE || line.state == LINE_END;
        const size_t reach = MIN(framed ? line.next : at + LONGEST_LINE, size);
        const size_t until = readable_until(listing, at, reach);
        if (line.state == LINE_WHOLE && until == reach && can_be_listed(listing, before, &line))
            return take(listing, line);
        if (line.state == LINE_END && until == reach &&
            !(before && resumes(program, &listing->anchor, &line, &found)))
            return finish(listing, &line);
        const bool has_stump = line.state != LINE_END && (until < reach || line.state == LINE_CUT);
        if (has_stump && until > at + program->format->text_at && (!before || line.number > before->number))
            return take(listing,
                        (struct line){ LINE_CUT, at, until, line.number, before ? before->origin : 0 });
        line.state = LINE_BROKEN;
    }
    for (size_t from = at;
         find_lines(program, (struct search){ from, size, before ? &listing->anchor : NULL, false }, &found);
         from = found.at + 1) {
        const struct gap gap = transcript_next_gap(listing->out, found.at);
        if (gap.offset < found.next && transcript_gap_is_blank(listing->out, gap))
            continue;
        mark_hole(listing, found.at);
        listing->joined = 1;
        return take(listing, found);
    }
    return finish(listing, &line);
}
